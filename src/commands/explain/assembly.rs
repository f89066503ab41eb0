//! Fills in a machine's templates for a typed tree, whose registers have not been allocated.

use burg_core::explain::TextTree;
use burg_core::tile::{Cover, Host, NodeId, Step};
use burg_grammar::tables::{Alias, Constraint, Expr, Machine, Path, Piece, RegisterId, Tables};

/// By step, its instructions. `%n` is the tree's `Reg(n)`, and `%tn` is a temporary.
pub fn lines(
    tables: &Tables,
    machine: &Machine,
    term: &TextTree,
    cover: &Cover,
) -> Vec<Vec<String>> {
    let mut writer = Writer { tables, machine, term, results: Vec::new(), temporaries: 0 };
    cover.steps.iter().map(|&step| writer.step(step)).collect()
}

struct Writer<'a> {
    tables: &'a Tables,
    machine: &'a Machine,
    term: &'a TextTree,
    /// How the steps that await their users are written as operands.
    results: Vec<String>,
    temporaries: usize,
}

/// What the fields of one rule's templates stand for.
struct Fields {
    root: NodeId,
    inputs: Vec<String>,
    out: String,
    second: String,
    temporaries: Vec<String>,
}

impl Writer<'_> {
    fn step(&mut self, Step { rule, node }: Step) -> Vec<String> {
        let encoding = &self.machine.encodings[rule.index()];
        let lhs = self.tables.rules[rule.index()].lhs;
        let is_class = self.machine.classes.iter().any(|class| class.nonterminal == lhs);
        let inputs = self.results.split_off(self.results.len() - encoding.inputs.len());
        let tied = encoding.inputs.iter().position(|input| *input == Constraint::Tied);
        let out = match (encoding.alias, tied) {
            (Some(Alias::Root), _) => format!("%{}", self.leaf(node)),
            (Some(Alias::Input(at)), _) => inputs[usize::from(at)].clone(),
            (None, Some(at)) => inputs[at].clone(),
            (None, None) if is_class => self.register(encoding.output),
            (None, None) => String::new(),
        };
        let second = encoding.second.map_or(String::new(), |(_, fixed)| self.register(fixed));
        let temporaries = encoding.temporaries.iter().map(|_| self.register(None)).collect();
        let fields = Fields { root: node, inputs, out, second, temporaries };
        let lines = self.fill(&encoding.lines, &fields);
        self.results.push(if is_class { fields.out } else { self.fill(&encoding.text, &fields) });
        lines.lines().map(|line| line.trim().to_string()).collect()
    }

    fn register(&mut self, fixed: Option<RegisterId>) -> String {
        if let Some(fixed) = fixed {
            return self.machine.registers[usize::from(fixed.0)].spelling(64).into();
        }
        self.temporaries += 1;
        format!("%t{}", self.temporaries)
    }

    /// What was written in a leaf, or else what it is taken for.
    fn leaf(&self, node: NodeId) -> String {
        let operator = self.tables.operator(self.term.forest.symbol(node));
        let unwritten = || if operator.valued { "0".into() } else { operator.name.to_lowercase() };
        self.term.payloads.written(node).unwrap_or_else(unwritten)
    }

    fn fill(&self, template: &[Piece], fields: &Fields) -> String {
        let at = |path| self.term.forest.at(fields.root, path);
        let integer = |expr: &Expr| expr.evaluate(|path| self.term.payloads.value(at(Path(path))));
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.to_string(),
            Piece::End => "\n".into(),
            Piece::Label(_) => "label".into(),
            Piece::Out(_) => fields.out.clone(),
            Piece::Second(_) => fields.second.clone(),
            Piece::Input(at, _) => fields.inputs[usize::from(*at)].clone(),
            Piece::Temporary(at, _) => fields.temporaries[usize::from(*at)].clone(),
            Piece::Node(path) => self.leaf(at(*path)),
            Piece::Integer(expr) => integer(expr).to_string(),
            Piece::Pool(expr) => format!("pool_{:x}", integer(expr)),
        };
        template.iter().map(piece).collect()
    }
}

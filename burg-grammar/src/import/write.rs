//! Writes a specification in burg's syntax, and remembers where each piece came from.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cost::{Cost, simple};
use super::parse::{Pattern, Rule, Specification};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::Span;

const LINE: usize = 100;
const COST_COLUMN: usize = 44;
const COMMENT_COLUMN: usize = 54;

#[derive(Default)]
pub(super) struct Translation {
    pub text: String,
    /// Where each piece starts in `text`, and its place in the original.
    pieces: Vec<(u32, Span)>,
    line_start: usize,
}

impl Translation {
    /// The place in the original of a token of `text`.
    pub(super) fn origin(&self, token: Span) -> Span {
        let after = self.pieces.partition_point(|&(start, _)| start <= token.start);
        self.pieces[..after].last().map_or(Span { start: 0, end: 0, ..token }, |piece| piece.1)
    }

    fn put(&mut self, text: &str, origin: Span) {
        self.pieces.push((self.text.len() as u32, origin));
        self.text.push_str(text);
    }

    fn column(&self) -> usize {
        self.text.len() - self.line_start
    }

    fn pad(&mut self, column: usize) {
        self.text.push_str(&" ".repeat(column.saturating_sub(self.column()).max(1)));
    }

    fn end_line(&mut self, text: &str) {
        self.text.push_str(text);
        self.text.push('\n');
        self.line_start = self.text.len();
    }
}

struct Writer<'a> {
    specification: &'a Specification<'a>,
    /// The names of the terminals and the nonterminals.
    taken: FxHashSet<&'a str>,
    /// The first use of a terminal sets its arity.
    arities: FxHashMap<&'a str, usize>,
    /// The terminals whose integer some range tests.
    valued: FxHashSet<&'a str>,
    /// The name of each range's class, and a rule that has it.
    classes: IndexMap<(i64, i64), (String, &'a Rule<'a>)>,
    /// For each cost that needs a method, its name and the rules that call it.
    methods: IndexMap<&'a str, (String, Vec<&'a Rule<'a>>)>,
    out: Translation,
}

pub(super) fn write(specification: &Specification, report: &mut Diagnostics) -> Translation {
    let nonterminals = specification.rules.iter().map(|rule| rule.lhs.text);
    let mut writer = Writer {
        specification,
        taken: nonterminals.chain(specification.terminals.keys().copied()).collect(),
        arities: FxHashMap::default(),
        valued: FxHashSet::default(),
        classes: IndexMap::new(),
        methods: IndexMap::new(),
        out: Translation::default(),
    };
    specification.rules.iter().for_each(|rule| writer.survey(rule));
    writer.operators();
    writer.declarations();
    specification.rules.iter().for_each(|rule| writer.rule(rule));
    report.extend(writer.methods.values().map(|(name, rules)| warning(name, rules)));
    writer.out
}

/// Says what the method `name`, which `rules` call, must do.
fn warning(name: &str, rules: &[&Rule]) -> Diagnostic {
    let Rule { cost, expression, .. } = rules[0];
    let (kind, note) = match cost.number() {
        Some(number) => {
            ("guard", format!("it must hold where the cost is {number}, and not `LBURG_MAX`"))
        }
        None => (
            "method",
            "it must give the cost, or `None` for `LBURG_MAX`; tables cannot be built".into(),
        ),
    };
    let message =
        format!("the cost `{}` is computed in C, and becomes the {kind} `{name}`", expression.text);
    let warning = Diagnostic::warning(expression.span, message).note(note);
    if rules.len() > 1 { warning.note(format!("{} rules have it", rules.len())) } else { warning }
}

impl<'a> Writer<'a> {
    fn survey(&mut self, rule: &'a Rule) {
        let mut pending = vec![&rule.pattern];
        while let Some(pattern) = pending.pop() {
            self.arities.entry(pattern.name.text).or_insert(pattern.kids.len());
            pending.extend(pattern.kids.iter().rev());
        }
        if let Some(range @ (low, high)) = rule.cost.range() {
            let mut name = format!("from_{low}_to_{high}").replace('-', "minus_");
            while self.taken.contains(&*name) {
                name.push('_');
            }
            self.classes.entry(range).or_insert((name, rule));
            self.valued.insert(rule.pattern.name.text);
        }
        if rule.cost.needs_method() {
            let (text, number) = (rule.expression.text, self.methods.len() + 1);
            let name = match (rule.cost == Cost::Computed, simple(text)) {
                (true, Some(name)) => format!("cost_of_{name}"),
                (true, _) => format!("cost_{number}"),
                (false, Some(name)) => format!("is_{name}"),
                (false, _) => format!("guard_{number}"),
            };
            self.methods.entry(text).or_insert((name, Vec::new())).1.push(rule);
        }
    }

    fn operators(&mut self) {
        for (&name, &span) in &self.specification.terminals {
            let fields = match self.arities.get(name) {
                None | Some(0) if self.valued.contains(name) => "(i64)",
                None | Some(0) => "",
                Some(1) => "(_)",
                Some(_) => "(_, _)",
            };
            if self.out.column() > 0 && self.out.column() + name.len() + fields.len() + 3 > LINE {
                self.out.end_line(";");
            }
            let lead = if self.out.column() == 0 { "operator " } else { ", " };
            self.out.put(&format!("{lead}{name}{fields}"), span);
        }
        if self.out.column() > 0 {
            self.out.end_line(";");
        }
        self.out.end_line("");
    }

    fn declarations(&mut self) {
        let rules = &self.specification.rules;
        for (&(low, high), (name, first)) in &self.classes {
            let users = rules.iter().filter(|rule| rule.cost.range() == Some((low, high)));
            let mut operators: Vec<_> = users.map(|rule| rule.pattern.name.text).collect();
            operators.sort_unstable();
            operators.dedup();
            let class = format!("const {name}: {} = {low}..={high}", operators.join(" | "));
            self.out.put(&class, first.expression.span);
            self.out.end_line(";");
        }
        if let Some(goal) = self.specification.start.or(rules.first().map(|rule| rule.lhs)) {
            self.out.put(&format!("goal {}", goal.text), goal.span);
            self.out.end_line(";\n");
        }
    }

    fn rule(&mut self, rule: &Rule) {
        let (cost, expression) = (&rule.cost, rule.expression);
        self.out.put(&format!("{}: ", rule.lhs.text), rule.lhs.span);
        let class = cost.range().map(|range| self.classes[&range].0.clone());
        self.pattern(&rule.pattern, class.as_deref().unwrap_or("_"));
        self.out.pad(COST_COLUMN);
        let call = || format!("{{ self.{}() }}", self.methods[expression.text].0);
        let clauses = match cost.number() {
            _ if cost.is_never() => "if false".into(),
            Some(number) if cost.needs_method() => format!("cost {number} if {}", call()),
            Some(number) => format!("cost {number}"),
            None => format!("cost {}", call()),
        };
        self.out.put(&clauses, expression.span);
        let mut comment = rule.action.to_string();
        if !comment.starts_with('"') {
            comment.insert_str(0, "rule ");
        }
        if cost.needs_method() || cost.is_never() {
            comment = format!("{comment} {}", expression.text);
        }
        self.out.text.push(';');
        self.out.pad(COMMENT_COLUMN);
        self.out.end_line(&format!("// {}", comment.replace(char::is_control, " ")));
    }

    /// `field` goes in a leaf that holds an integer.
    fn pattern(&mut self, pattern: &Pattern, field: &str) {
        self.out.put(pattern.name.text, pattern.name.span);
        for (at, kid) in pattern.kids.iter().enumerate() {
            self.out.text.push_str(if at == 0 { "(" } else { ", " });
            self.pattern(kid, "_");
        }
        if !pattern.kids.is_empty() {
            self.out.put(")", pattern.end);
        } else if self.valued.contains(pattern.name.text) && self.arities[pattern.name.text] == 0 {
            self.out.put(&format!("({field})"), pattern.end);
        }
    }
}

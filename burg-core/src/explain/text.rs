//! A tree written as text, such as `ADD(MEM(A), CNST(4))`.

use std::ops::Range;

use burg_grammar::tables::{Operator, OperatorId, Production, RuleId, Tables};
use rustc_hash::FxHashMap;

use crate::tile::{Forest, Host, NodeId};

/// A tree in a forest of its own.
#[derive(Debug, Default)]
pub struct TextTree {
    /// Its nodes.
    pub forest: Forest,
    /// The last of them.
    pub root: NodeId,
    /// The forest's host.
    pub payloads: Payloads,
}

/// What the nodes of a [`TextTree`] carry. It has no Rust to run, so a computed cost refuses its rule.
#[derive(Debug, Default)]
pub struct Payloads {
    /// The answer to every Rust guard.
    pub assume: bool,
    /// The rules whose Rust guard or cost a tiler asked for.
    pub asked: Vec<RuleId>,
    /// By node.
    nodes: Vec<Payload>,
}

#[derive(Clone, Debug, Default)]
struct Payload {
    value: i64,
    written: Option<String>,
    /// The first subtree that equals this one.
    twin: NodeId,
}

/// A fault in the text of a tree.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct TextError {
    /// Where it is in the text.
    pub bytes: Range<usize>,
    /// What is wrong.
    pub message: String,
}

impl TextTree {
    /// Reads a tree of any depth. A constant that is left out is 0.
    pub fn parse(tables: &Tables, text: &str) -> Result<TextTree, TextError> {
        let named =
            tables.operators.iter().enumerate().map(|(id, it)| (&*it.name, OperatorId::new(id)));
        let mut reader = Reader {
            tables,
            operators: named.collect(),
            text,
            token: 0..0,
            open: Vec::new(),
            twins: FxHashMap::default(),
            term: TextTree::default(),
        };
        reader.term.payloads.nodes.push(Payload::default());
        reader.read()?;
        Ok(reader.term)
    }
}

impl Payloads {
    /// The constant or the name that was written at a node.
    pub fn written(&self, node: NodeId) -> Option<String> {
        self.nodes[node.index()].written.clone()
    }

    fn ask(&mut self, rule: RuleId) {
        if let Err(at) = self.asked.binary_search(&rule) {
            self.asked.insert(at, rule);
        }
    }
}

impl Host for Payloads {
    fn value(&self, node: NodeId) -> i64 {
        self.nodes[node.index()].value
    }

    fn same(&self, _: &Forest, a: NodeId, b: NodeId) -> bool {
        self.nodes[a.index()].twin == self.nodes[b.index()].twin
    }

    fn guard(&mut self, _: &Forest, rule: RuleId, _: NodeId) -> bool {
        self.ask(rule);
        self.assume
    }

    fn cost(&mut self, _: &Forest, rule: RuleId, _: NodeId) -> Option<u64> {
        self.ask(rule);
        None
    }
}

/// An operator or a list whose operands are being read.
struct Open {
    operator: OperatorId,
    name: Range<usize>,
    kids: Vec<NodeId>,
    value: Option<i64>,
    word: Option<String>,
}

struct Reader<'a> {
    tables: &'a Tables,
    operators: FxHashMap<&'a str, OperatorId>,
    text: &'a str,
    token: Range<usize>,
    open: Vec<Open>,
    twins: FxHashMap<(OperatorId, i64, Option<String>, [NodeId; 2]), NodeId>,
    term: TextTree,
}

const PUNCTUATION: [char; 5] = ['(', ')', '[', ']', ','];

impl<'a> Reader<'a> {
    fn read(&mut self) -> Result<(), TextError> {
        self.advance();
        loop {
            if self.operand()? {
                continue;
            }
            while let Some(open) = self.open.last() {
                let closer = if open.operator == Operator::CONS { "]" } else { ")" };
                if self.eat(",") {
                    break;
                } else if !self.eat(closer) {
                    return Err(self.expected(&format!("`,` or `{closer}`")));
                }
                self.close()?;
            }
            if self.open.is_empty() {
                return if self.peek().is_empty() {
                    Ok(())
                } else {
                    Err(self.expected("nothing more"))
                };
            }
        }
    }

    /// Reads a payload or a leaf, or else the start of a tree, and then gives true.
    fn operand(&mut self) -> Result<bool, TextError> {
        let (word, name) = (self.peek(), self.token.clone());
        let operator = match self.operators.get(word) {
            Some(&operator) => operator,
            None if word == "[" && !self.open.is_empty() => Operator::CONS,
            None if word.is_empty() || word.starts_with(PUNCTUATION) => {
                return Err(self.expected("a tree"));
            }
            None => return self.payload().map(|()| false),
        };
        self.advance();
        self.open.push(Open { operator, name, kids: Vec::new(), value: None, word: None });
        let more = if word == "[" { !self.eat("]") } else { self.eat("(") && !self.eat(")") };
        if !more {
            self.close()?;
        }
        Ok(more)
    }

    /// Any operator can have an integer, and a leaf that needs none can have a name.
    fn payload(&mut self) -> Result<(), TextError> {
        let (word, operators) = (self.peek(), &self.tables.operators);
        let near = operators.iter().find(|known| known.name.eq_ignore_ascii_case(word));
        let hint = near.map_or(String::new(), |near| format!("; did you mean `{}`?", near.name));
        let undefined = self.fault(format!("undefined operator `{}`{hint}", word.escape_debug()));
        let not_integer = self.expected("a 64-bit integer");
        let open = self.open.last_mut().filter(|open| open.operator != Operator::CONS);
        let open = open.ok_or(undefined.clone())?;
        let operator = &operators[open.operator.index()];
        match integer(word) {
            Some(value) => _ = open.value.get_or_insert(value),
            None if operator.arity > 0 => return Err(undefined),
            None if operator.valued && open.value.is_none() => return Err(not_integer),
            None => open.word = Some(word.into()),
        }
        self.advance();
        Ok(())
    }

    fn close(&mut self) -> Result<(), TextError> {
        let Some(Open { operator, name, mut kids, value, word }) = self.open.pop() else {
            return Ok(());
        };
        let node = if operator == Operator::CONS {
            let nil = self.push(Operator::NIL, &[], None, None);
            kids.into_iter().rfold(nil, |tail, head| self.push(operator, &[head, tail], None, None))
        } else {
            let wanted = children(self.tables, operator, kids.len());
            if wanted != kids.len() {
                let (text, plural) = (&self.text[name.clone()], if wanted == 1 { "" } else { "s" });
                let message =
                    format!("`{text}` takes {wanted} subtree{plural}, but has {} here", kids.len());
                return Err(TextError { bytes: name, message });
            }
            while kids.len() > 2 {
                let last = kids.split_off(kids.len() - 2);
                kids.push(self.push(Operator::REST, &last, None, None));
            }
            self.push(operator, &kids, value, word)
        };
        self.term.root = node;
        self.open.last_mut().into_iter().for_each(|parent| parent.kids.push(node));
        Ok(())
    }

    fn push(
        &mut self,
        id: OperatorId,
        kids: &[NodeId],
        value: Option<i64>,
        word: Option<String>,
    ) -> NodeId {
        let TextTree { forest, payloads, .. } = &mut self.term;
        let written = value.map(|value| value.to_string()).or(word.clone());
        let (value, kids) =
            (value.unwrap_or(0), [0, 1].map(|at| kids.get(at).copied().unwrap_or_default()));
        let node = forest.push(self.tables.operators[id.index()].symbol(value), kids);
        let shape = (id, value, word, kids.map(|kid| payloads.nodes[kid.index()].twin));
        payloads.nodes.push(Payload {
            value,
            written,
            twin: *self.twins.entry(shape).or_insert(node),
        });
        node
    }

    fn peek(&self) -> &'a str {
        &self.text[self.token.clone()]
    }

    fn advance(&mut self) {
        let rest = self.text[self.token.end..].trim_start();
        let word = rest.find(|c: char| c.is_whitespace() || PUNCTUATION.contains(&c));
        let start = self.text.len() - rest.len();
        self.token = start..start + word.map_or(rest.len(), |length| length.max(1));
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        if found {
            self.advance();
        }
        found
    }

    fn fault(&self, message: String) -> TextError {
        TextError { bytes: self.token.clone(), message }
    }

    fn expected(&self, what: &str) -> TextError {
        self.fault(match self.peek() {
            "" => format!("expected {what}, found the end of the tree"),
            found => format!("expected {what}, found `{}`", found.escape_debug()),
        })
    }
}

/// A register's number can have the `%` that it is shown with.
fn integer(word: &str) -> Option<i64> {
    let word = word.strip_prefix('%').unwrap_or(word);
    let (sign, digits) = word.strip_prefix('-').map_or((1, word), |digits| (-1, digits));
    let size = digits.strip_prefix("0x").map_or(digits.parse(), |hex| u64::from_str_radix(hex, 16));
    let value = sign * i128::from(size.ok()?);
    (value >= i64::MIN.into()).then_some(value as i64)
}

/// How many children an operator has. Past two only its rules tell, and with none `given` will do.
fn children(tables: &Tables, id: OperatorId, given: usize) -> usize {
    let productions = |id: OperatorId| {
        let Operator { first, cuts, .. } = &tables.operators[id.index()];
        tables.normal.productions[first.index()..][..=cuts.len()]
            .iter()
            .flat_map(|list| list.iter())
    };
    let arity = tables.operators[id.index()].arity.into();
    if arity < 2 {
        return arity;
    }
    let rest =
        |above: &&Production| productions(Operator::REST).find(|rest| rest.lhs == above.kids[1]);
    let first = productions(id).next();
    first.map_or(given.max(2), |_| 1 + std::iter::successors(first, rest).count())
}

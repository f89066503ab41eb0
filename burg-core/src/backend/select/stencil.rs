//! The instruction that some rules make together, with blanks for its registers and constants.
//!
//! A rule for a class or a statement makes one instruction. The rules for its operands, such as an
//! address or a condition, become part of that instruction, so nothing can come between a compare
//! and the branch that reads its flags. A program combines rules in only a few hundred ways, so
//! each stencil is cut once and kept.

use std::rc::Rc;

use burg_grammar::isa::skeleton::{INTEGER, REGISTER, SYMBOL, Slot};
use burg_grammar::tables::{Constraint, Encoding, Expr, Path, Piece as Template, RuleId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cover::{Applied, Covering, Goal};
use super::listing::{Form, Piece};
use super::trees::Trees;
use crate::backend::syntax::Syntaxes;
use crate::ir::{Op, Type};
use crate::regalloc::{Class, Reg};
use crate::tile::NodeId;

/// Its operands are its results, its inputs but for a tied one, and its extras.
pub(super) struct Stencil<'a> {
    pub encoding: &'a Encoding,
    /// None for a statement.
    pub class: Option<Class>,
    /// One for each input.
    pub constraints: Vec<Constraint>,
    /// Whether it has two inputs, and they may change places.
    pub commutes: bool,
    pub extras: Vec<Extra>,
    pub form: Rc<Form>,
    blanks: Vec<Blank<'a>>,
}

/// A register that an instruction overwrites as it works.
#[derive(Clone, Copy)]
pub(super) enum Extra {
    Temporary(Class),
    Clobber(Reg),
}

/// A value to print, as seen from the node of one of the rules.
type Blank<'a> = (usize, Field<'a>);

#[derive(Clone, Copy)]
enum Field<'a> {
    Node(Path),
    Expr(&'a Expr),
}

/// A value that an instruction reads from a register, and its node.
pub(super) type Input = (Goal, NodeId);
pub(super) type Inputs = SmallVec<[Input; 4]>;

#[derive(Default)]
pub(super) struct Stencils<'a> {
    known: FxHashMap<Vec<u32>, Rc<Stencil<'a>>>,
    /// The rules and inputs of the last instruction in prefix order, each with its type.
    key: Vec<u32>,
    nodes: Vec<NodeId>,
}

/// In a key, an input. A rule is its number, and the type is in the low bits of either.
const INPUT: u32 = 1 << 16;
const TYPE_BITS: u32 = Type::ALL.len().next_power_of_two().ilog2();

impl<'a> Stencils<'a> {
    /// The stencil for the instruction whose own rule is `root`. It adds to `inputs` and `values`
    /// what the blanks stand for.
    #[inline]
    pub(super) fn find(
        &mut self,
        covering: &mut Covering<'a>,
        root: Applied,
        inputs: &mut Inputs,
        values: &mut Vec<i64>,
    ) -> Rc<Stencil<'a>> {
        self.key.clear();
        self.nodes.clear();
        self.gather(covering, root, inputs);
        let stencil =
            self.known.get(&self.key).cloned().unwrap_or_else(|| self.cut(covering, root, inputs));
        let trees = &covering.trees;
        for &(part, field) in &stencil.blanks {
            let value = |path| trees.info(trees.forest.at(self.nodes[part], path)).value;
            values.push(match field {
                Field::Node(path) => value(path),
                Field::Expr(expr) => expr.evaluate(|path| value(Path(path))),
            });
        }
        stencil
    }

    fn gather(&mut self, covering: &mut Covering, applied: Applied, inputs: &mut Inputs) {
        self.push(&covering.trees, applied.rule.0.into(), applied.node);
        for (at, leaf) in covering.leaves(applied.rule).enumerate() {
            let (goal, node) = covering.below(applied, (at, leaf));
            if covering.class(leaf.nonterminal).is_some() {
                self.push(&covering.trees, INPUT, node);
                inputs.push((goal, node));
            } else {
                let operand = covering.apply(goal);
                self.gather(covering, operand, inputs);
            }
        }
    }

    #[inline]
    fn push(&mut self, trees: &Trees, what: u32, node: NodeId) {
        self.key.push(what << TYPE_BITS | trees.info(node).ty as u32);
        self.nodes.push(node);
    }

    #[cold]
    fn cut(&mut self, covering: &Covering<'a>, root: Applied, inputs: &[Input]) -> Rc<Stencil<'a>> {
        let (encoding, trees) = (covering.encoding(root.rule), &covering.trees);
        let class = covering.class(covering.grammar.tables.rules[root.rule.index()].lhs);
        let operands = u16::from(class.is_some()) + u16::from(encoding.second.is_some());
        let mut cutter = Cutter {
            covering,
            key: &self.key,
            nodes: &self.nodes,
            draft: Draft { operands, ..Draft::default() },
        };
        cutter.parse();
        cutter.lines(0);
        let Draft { constraints, extras, blanks, form, .. } = cutter.draft;
        let commutes = commutes(trees, root.node, inputs);
        let form = form.into();
        let stencil =
            Rc::new(Stencil { encoding, class, constraints, commutes, extras, form, blanks });
        self.known.insert(self.key.clone(), stencil.clone());
        stencil
    }
}

/// Whether `inputs` are just the two children of `node`, whose operator is commutative.
fn commutes(trees: &Trees, node: NodeId, inputs: &[Input]) -> bool {
    let [(_, a), (_, b)] = *inputs else { return false };
    let kids = trees.forest.kids(node);
    trees.info(node).op.is_commutative() && (kids == [a, b] || kids == [b, a])
}

/// An entry of a key.
enum KeyEntry<'a> {
    /// With its position among the operands.
    Input(u16),
    /// With the parts for its leaves, and the position of its first temporary.
    Rule(&'a Encoding, Vec<usize>, u16),
}

/// A stencil, as it is being cut.
#[derive(Default)]
struct Draft<'a> {
    parts: Vec<KeyEntry<'a>>,
    /// How many operands there are before the extras.
    operands: u16,
    constraints: Vec<Constraint>,
    extras: Vec<Extra>,
    blanks: Vec<Blank<'a>>,
    form: Form,
    /// The unfinished line, and what goes in each of its holes.
    text: String,
    holes: Vec<Piece>,
}

struct Cutter<'c, 'a> {
    covering: &'c Covering<'a>,
    key: &'c [u32],
    nodes: &'c [NodeId],
    draft: Draft<'a>,
}

impl<'a> Cutter<'_, 'a> {
    /// Reads the next rule of the key, and what stands at its leaves.
    fn parse(&mut self) {
        let own = self.draft.parts.len();
        let encoding = self.covering.encoding(RuleId((self.key[own] >> TYPE_BITS) as u16));
        self.draft.parts.push(KeyEntry::Input(0));
        let leaves = encoding.inputs.iter().map(|&constraint| {
            let leaf = self.draft.parts.len();
            if self.key[leaf] >> TYPE_BITS == INPUT {
                self.draft.input(constraint)
            } else {
                self.parse()
            }
            leaf
        });
        self.draft.parts[own] = KeyEntry::Rule(encoding, leaves.collect(), 0);
    }

    /// Writes the instructions of a rule's operands, and then its own.
    fn lines(&mut self, part: usize) {
        let KeyEntry::Rule(encoding, ref leaves, _) = self.draft.parts[part] else { return };
        leaves.clone().into_iter().for_each(|leaf| self.lines(leaf));
        let Draft { parts, operands, extras, form, .. } = &mut self.draft;
        if let KeyEntry::Rule(_, _, temporaries) = &mut parts[part] {
            *temporaries = *operands + extras.len() as u16;
        }
        extras.extend(encoding.temporaries.iter().map(|&class| Extra::Temporary(Class(class))));
        extras.extend(encoding.clobbers.iter().map(|&register| Extra::Clobber(register.into())));
        form.bytes += encoding.bytes;
        self.render(part, &encoding.lines, 0);
    }

    /// `outer` is the width that the user of an operand asked for, or 0.
    fn render(&mut self, part: usize, template: &'a [Template], outer: u8) {
        let (trees, nodes) = (&self.covering.trees, self.nodes);
        let operand = |at: u16, asked: u8, part: usize| {
            let given = [asked, outer].into_iter().find(|&bits| bits != 0);
            Piece::Operand(at, given.unwrap_or(trees.info(nodes[part]).ty.bits() as u8))
        };
        for piece in template {
            let draft = &mut self.draft;
            let KeyEntry::Rule(_, ref leaves, temporaries) = draft.parts[part] else { return };
            match *piece {
                Template::Text(ref text) => draft.text.push_str(text),
                Template::End => draft.end(self.covering.target.syntaxes()),
                Template::Label(bits) => draft.push(Piece::Label(bits)),
                Template::Out(bits) => draft.push(operand(0, bits, part)),
                Template::Second(bits) => draft.push(operand(1, bits, part)),
                Template::Temporary(at, bits) => {
                    draft.push(operand(temporaries + u16::from(at), bits, part))
                }
                Template::Integer(ref expr) => {
                    draft.blank(Piece::Integer, (part, Field::Expr(expr)))
                }
                Template::Pool(ref expr) => draft.blank(Piece::Pool, (part, Field::Expr(expr))),
                Template::Node(path) => {
                    let op = trees.info(trees.forest.at(nodes[part], path)).op;
                    draft.blank(blank_for(op), (part, Field::Node(path)));
                }
                Template::Input(at, bits) => {
                    let leaf = leaves[usize::from(at)];
                    match draft.parts[leaf] {
                        KeyEntry::Input(position) => draft.push(operand(position, bits, leaf)),
                        KeyEntry::Rule(encoding, ..) => {
                            self.render(leaf, &encoding.text, if bits == 0 { outer } else { bits })
                        }
                    }
                }
            }
        }
    }
}

fn blank_for(leaf: Op) -> Piece {
    match leaf {
        Op::Frame => Piece::Frame,
        _ if leaf.floats() && leaf != Op::Const => Piece::Symbol,
        _ => Piece::Integer,
    }
}

impl<'a> Draft<'a> {
    fn input(&mut self, constraint: Constraint) {
        let tied = constraint == Constraint::Tied;
        self.parts.push(KeyEntry::Input(if tied { 0 } else { self.operands }));
        self.operands += u16::from(!tied);
        self.constraints.push(constraint);
    }

    fn push(&mut self, piece: Piece) {
        self.text.push(match piece {
            Piece::Operand(..) | Piece::Frame => REGISTER,
            Piece::Integer => INTEGER,
            _ => SYMBOL,
        });
        self.holes.push(piece);
    }

    fn end(&mut self, syntaxes: &Syntaxes) {
        let (syntax, slots) = syntaxes.line(&self.text);
        self.form.pieces.extend(slots.iter().map(|slot| match *slot {
            Slot::Hole(at) => self.holes[at].clone(),
            Slot::Literal(value) => Piece::Literal(value),
        }));
        self.form.pieces.push(Piece::End(syntax));
        self.text.clear();
        self.holes.clear();
    }

    fn blank(&mut self, piece: Piece, blank: Blank<'a>) {
        self.push(piece);
        self.blanks.push(blank);
    }
}

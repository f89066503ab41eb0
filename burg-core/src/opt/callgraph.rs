//! Which functions of a module name which.

use crate::ids::IdVec;
use crate::ir::{Datum, Function, Module, Symbol};

id! {
    /// A position in `Module::functions`.
    pub(super) FunctionId
}

pub(super) struct CallGraph {
    definitions: IdVec<Symbol, Option<FunctionId>>,
    /// For each function, one entry for each use of a function's address, in a call or not.
    named: IdVec<FunctionId, Vec<FunctionId>>,
    /// The functions that must stay even if no other names them.
    roots: Vec<FunctionId>,
}

impl CallGraph {
    pub(super) fn new(module: &Module) -> CallGraph {
        let mut definitions = IdVec::filled(module.symbols.len(), None);
        let mut roots = Vec::new();
        for (id, function) in (0..).map(FunctionId).zip(&module.functions) {
            definitions[function.name] = Some(id);
            if function.linkage.export || function.linkage.section.is_some() {
                roots.push(id);
            }
        }
        for item in module.data.iter().flat_map(|data| &data.items) {
            if let Datum::Address { symbol, .. } = *item {
                roots.extend(definitions[symbol]);
            }
        }
        let named = module.functions.iter().map(|function| named(function, &definitions)).collect();
        CallGraph { definitions, named, roots }
    }

    pub(super) fn definition(&self, symbol: Symbol) -> Option<FunctionId> {
        self.definitions[symbol]
    }

    /// The functions that the roots lead to, each after those that it names, but for cycles.
    fn postorder(&self) -> Vec<FunctionId> {
        let mut seen = IdVec::filled(self.named.len(), false);
        let mut order = Vec::with_capacity(self.named.len());
        let mut stack = vec![(None, self.roots.iter())];
        while let Some((id, rest)) = stack.last_mut() {
            if let Some(&next) = rest.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
                stack.push((Some(next), self.named[next].iter()));
            } else {
                order.extend(*id);
                stack.pop();
            }
        }
        order
    }

    /// The functions in use, in groups that name only those of earlier groups, but for cycles.
    pub(super) fn layers(&self) -> Vec<Vec<FunctionId>> {
        let mut layers = Vec::new();
        let mut layers_up_to = IdVec::filled(self.named.len(), 0);
        for id in self.postorder() {
            let below =
                self.named[id].iter().map(|&callee| layers_up_to[callee]).max().unwrap_or(0);
            layers_up_to[id] = below + 1;
            layers.resize(layers.len().max(below + 1), Vec::new());
            layers[below].push(id);
        }
        layers
    }

    /// How often the functions in use name each function. Being a root counts twice.
    pub(super) fn uses(&self) -> IdVec<FunctionId, u32> {
        let mut uses = IdVec::filled(self.named.len(), 0);
        self.roots.iter().for_each(|&root| uses[root] += 2);
        self.postorder().iter().flat_map(|&id| &self.named[id]).for_each(|&id| uses[id] += 1);
        uses
    }
}

fn named(function: &Function, definitions: &IdVec<Symbol, Option<FunctionId>>) -> Vec<FunctionId> {
    let mut named = Vec::new();
    let mut note =
        |value| named.extend(function.nodes[value].symbol().and_then(|s| definitions[s]));
    function.blocks.iter().for_each(|block| function.for_each_use(block, &mut note));
    named
}

/// Drops the local functions that nothing uses.
pub(super) fn drop_unused(module: &mut Module) {
    let uses = CallGraph::new(module).uses();
    let mut uses = uses.iter();
    module.functions.retain(|_| uses.next() != Some(&0));
}

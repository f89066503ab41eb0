//! Which functions of a module name which.

use rayon::prelude::*;

use crate::collections::{IdSet, IdVec};
use crate::ir::{Function, Module, Op, Symbol};

id! {
    /// A position in `Module::functions`.
    pub(super) FunctionId
}

pub(super) struct CallGraph {
    definitions: IdVec<Symbol, Option<FunctionId>>,
    /// For each function, an entry for each call that it makes, and for any other address it takes.
    pub named: IdVec<FunctionId, Vec<FunctionId>>,
    /// The functions that must stay even if no other names them.
    roots: Vec<FunctionId>,
}

impl CallGraph {
    pub(super) fn new(module: &Module) -> CallGraph {
        let mut definitions = IdVec::filled(module.symbols.len(), None);
        let mut roots = Vec::new();
        for (id, function) in (0..).map(FunctionId).zip(&module.functions) {
            definitions[function.name] = Some(id);
            if function.linkage.export
                || function.linkage.used
                || function.linkage.section.is_some()
            {
                roots.push(id);
            }
        }
        roots.extend(module.named_outside_code().filter_map(|symbol| definitions[symbol]));
        let mut graph = CallGraph { definitions, named: IdVec::default(), roots };
        let named = module.functions.par_iter().map(|function| graph.named_by(function));
        graph.named = named.collect::<Vec<_>>().into();
        graph
    }

    pub(super) fn definition(&self, symbol: Symbol) -> Option<FunctionId> {
        self.definitions[symbol]
    }

    /// The entries of [`CallGraph::named`] for `function`. Garbage in its arena counts too.
    pub(super) fn named_by(&self, function: &Function) -> Vec<FunctionId> {
        let (mut named, mut called) = (Vec::new(), Vec::new());
        for (value, node) in function.nodes.entries() {
            let (list, address) = match node.op {
                Op::Global | Op::Extern => (&mut named, value),
                Op::Invoke => (&mut called, node.args[0]),
                _ => continue,
            };
            let callee = function.nodes[address].symbol().and_then(|to| self.definitions[to]);
            list.extend(callee.map(|callee| (address, callee)));
        }
        called.sort_unstable();
        named.retain(|pair| called.binary_search(pair).is_err());
        named.into_iter().chain(called).map(|(_, callee)| callee).collect()
    }

    /// The `wanted` functions that `starts` lead to through others that are, each after those that
    /// it names, but for cycles.
    fn postorder(
        &self,
        starts: &[FunctionId],
        wanted: impl Fn(FunctionId) -> bool,
    ) -> Vec<FunctionId> {
        let mut seen = IdSet::new(self.named.len());
        let mut order = Vec::with_capacity(self.named.len());
        let mut stack = vec![(None, starts.iter())];
        while let Some((id, rest)) = stack.last_mut() {
            if let Some(&next) = rest.find(|&&next| wanted(next) && seen.insert(next)) {
                stack.push((Some(next), self.named[next].iter()));
            } else {
                order.extend(*id);
                stack.pop();
            }
        }
        order
    }

    /// The `wanted` functions, in groups that name only those of earlier groups, but for cycles.
    pub(super) fn layers(&self, wanted: &IdSet<FunctionId>) -> Vec<Vec<FunctionId>> {
        let mut layers = Vec::new();
        let mut layers_up_to = IdVec::filled(self.named.len(), 0);
        for id in self.postorder(&wanted.iter().collect::<Vec<_>>(), |id| wanted[id]) {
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
        let in_use = self.postorder(&self.roots, |_| true);
        in_use.iter().flat_map(|&id| &self.named[id]).for_each(|&id| uses[id] += 1);
        uses
    }
}

//! Attributes, after Farnum's Sal: equations that patterns select, run on demand.

use std::any::Any;
use std::rc::Rc;

use burg_grammar::tables::rewrite::{AlternativeId, Group};

use super::cache::{CellId, Contexts};
use super::matches::{Matches, Trail};
use super::values::{Boxed, Value};
use super::{Graph, Node, RewriteError, Rewriter};

type Equation<'a, T> = &'a dyn Fn(u16, &Trail) -> Option<T>;

impl<R: Rewriter> Graph<R> {
    #[doc(hidden)]
    pub fn attribute<T: Any + Clone + Default>(
        &self,
        rewriter: &R,
        attribute: usize,
        node: Node,
    ) -> T {
        let id = self.solve(rewriter, attribute, node);
        self.cache.borrow_mut().read(id)
    }

    fn solve(&self, rewriter: &R, attribute: usize, node: Node) -> CellId {
        let cache = || self.cache.borrow_mut();
        let id = cache().cell(attribute, node);
        let Some(base) = cache().demand(id) else { return id };
        loop {
            let Some((attribute, node)) = cache().begin(base, &self.store) else { return id };
            let value = rewriter.evaluate(self, attribute, node);
            cache().end(value);
        }
    }

    /// `value`, unless an attribute has been found to have no fixed point.
    #[doc(hidden)]
    pub fn checked<T>(&self, value: T) -> Result<T, RewriteError> {
        let Some(attribute) = self.cache.borrow_mut().take_failure() else { return Ok(value) };
        Err(RewriteError::Diverges(R::tables().attributes[attribute].name.to_string()))
    }

    /// The value from the first equation that applies.
    #[doc(hidden)]
    pub fn first<T: Value + Default>(
        &self,
        attribute: usize,
        node: Node,
        equation: Equation<T>,
    ) -> Boxed {
        let mut value = None;
        self.equations(attribute, node, &mut |id, trail| {
            value = equation(id.0, trail);
            value.is_some()
        });
        Box::new(value.unwrap_or_default())
    }

    /// The value from each match of each equation.
    #[doc(hidden)]
    pub fn all<T: Value + PartialEq>(
        &self,
        attribute: usize,
        node: Node,
        equation: Equation<T>,
    ) -> Boxed {
        let mut values = Vec::new();
        self.equations(attribute, node, &mut |id, trail| {
            values.extend(equation(id.0, trail));
            false
        });
        Box::new(values)
    }

    /// Offers each match that could define a node, in the order of the equations, until one is enough.
    fn equations(
        &self,
        attribute: usize,
        node: Node,
        enough: &mut dyn FnMut(AlternativeId, &Trail) -> bool,
    ) {
        let groups = &R::tables().attributes[attribute];
        let contexts = groups.inherited.map(|group| self.contexts(attribute, group));
        let mut inherited = contexts.iter().filter_map(|all| all.get(&node)).flatten().peekable();
        let own = R::tables().candidates(groups.synthesized, self.store[node].state);
        for id in own.map(Some).chain([None]) {
            while let Some((earlier, trail)) =
                inherited.next_if(|(other, _)| id.is_none_or(|id| *other < id))
            {
                if enough(*earlier, trail) {
                    return;
                }
            }
            if id.is_some_and(|id| self.any_match(id, node, &mut |trail| enough(id, trail))) {
                return;
            }
        }
    }

    fn any_match(
        &self,
        id: AlternativeId,
        node: Node,
        enough: &mut dyn FnMut(&Trail) -> bool,
    ) -> bool {
        let mut matches =
            Matches::new(R::tables().alternatives[id.index()].part.unwrap_or_default(), node);
        std::iter::from_fn(|| matches.next(&self.store).map(&mut *enough))
            .any(|is_enough| is_enough)
    }

    /// Matches the inherited equations of an attribute against the whole graph.
    fn contexts(&self, attribute: usize, group: Group) -> Rc<Contexts> {
        let mut cache = self.cache.borrow_mut();
        cache.read_everything();
        let found = cache.contexts.entry(attribute);
        found.or_insert_with(|| Rc::new(self.find_contexts(group))).clone()
    }

    fn find_contexts(&self, group: Group) -> Contexts {
        let (tables, mut contexts) = (R::tables(), Contexts::default());
        let nodes = self.store.postorder(self.root).into_iter();
        for node in nodes.filter(|&node| !self.store[node].is_hidden()) {
            for id in tables.candidates(group, self.store[node].state) {
                let target = tables.alternatives[id.index()].target;
                self.any_match(id, node, &mut |trail| {
                    let shared = Rc::new(trail.clone());
                    for &(_, defined) in trail.0.iter().filter(|&&(slot, _)| Some(slot) == target) {
                        contexts.entry(defined).or_default().push((id, shared.clone()));
                    }
                    false
                });
            }
        }
        contexts.values_mut().for_each(|matches| matches.sort_by_key(|&(id, _)| id));
        contexts
    }
}

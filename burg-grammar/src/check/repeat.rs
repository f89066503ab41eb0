//! A name used twice in a pattern means equal subtrees.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Binding, Pattern, Schema, Shape};
use crate::diagnostic::{Diagnostic, Result};

type Firsts = FxHashMap<Rc<str>, Pattern>;

/// Marks each later use of a name as a repeat of the first, and gives a bare one the first's shape.
pub(super) fn fill(pattern: &mut Pattern, schema: &Schema) -> Result<()> {
    let mut firsts = Firsts::default();
    mark(pattern, schema, &mut firsts)?;
    copy(pattern, &firsts)
}

fn mark(pattern: &mut Pattern, schema: &Schema, firsts: &mut Firsts) -> Result<()> {
    for binding in std::mem::take(&mut pattern.bindings) {
        let Some(first) = firsts.get(&binding.name.text) else {
            pattern.bindings.push(binding.clone());
            firsts.insert(binding.name.text, pattern.clone());
            continue;
        };
        let whole = |pattern: &Pattern, binding: &Binding| match &pattern.shape {
            Shape::Node { operators, .. } if binding.field.is_some() => {
                operators.iter().all(|&id| schema.operator(id).fields.len() == 1)
            }
            _ => true,
        };
        if !whole(pattern, &binding)
            || !first.bindings.last().is_some_and(|bound| whole(first, bound))
        {
            let message = format!("`{}` names a field twice", binding.name.text);
            return Err(Diagnostic::error(binding.name.span, message).help(
                "only subtrees can be equal; give the fields two names and compare them in a guard",
            ));
        }
        if let (Shape::Node { operators, .. }, Shape::Node { operators: others, .. }) =
            (&pattern.shape, &first.shape)
            && !operators.iter().any(|id| others.contains(id))
        {
            let message =
                format!("`{}` names two subtrees that cannot be equal", binding.name.text);
            return Err(
                Diagnostic::error(binding.name.span, message).note("they have different operators")
            );
        }
        pattern.repeats = Some(binding.name);
    }
    pattern.kids_mut().iter_mut().try_for_each(|kid| mark(kid, schema, firsts))
}

fn copy(pattern: &mut Pattern, firsts: &Firsts) -> Result<()> {
    let Shape::Again(name) = pattern.shape.clone() else {
        return pattern.kids_mut().iter_mut().try_for_each(|kid| copy(kid, firsts));
    };
    let plain = |first: &&Pattern| !first.nodes().any(|node| matches!(node.shape, Shape::Again(_)));
    let Some(first) = firsts.get(&name.text).filter(plain) else {
        let message = format!("`{}` cannot be repeated, as it holds a repeat itself", name.text);
        return Err(Diagnostic::error(name.span, message));
    };
    *pattern = first.clone();
    unbind(pattern);
    pattern.repeats = Some(name);
    Ok(())
}

fn unbind(pattern: &mut Pattern) {
    pattern.bindings.clear();
    pattern.kids_mut().iter_mut().for_each(unbind);
}

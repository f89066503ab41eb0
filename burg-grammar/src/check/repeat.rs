//! A name used twice in a pattern means equal subtrees.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Binding, Pattern, Schema, Shape};
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::ast::Name;

type Firsts = FxHashMap<Rc<str>, Pattern>;

/// Marks each later use of a name as a repeat of the first, and gives a bare one the first's shape.
pub(super) fn fill(pattern: &mut Pattern, schema: &Schema) -> Result<()> {
    let mut firsts = Firsts::default();
    mark(pattern, schema, &mut firsts)?;
    refuse_unreduced(pattern, None)?;
    copy(pattern, &firsts)
}

/// A repeat is not reduced, so its leaves have neither a result to name nor a register.
fn refuse_unreduced(pattern: &Pattern, inside: Option<&Name>) -> Result<()> {
    let inside = inside.or(pattern.repeats.as_ref());
    let label = pattern.bindings.first().map(|bound| &bound.name);
    match (&pattern.shape, inside) {
        (Shape::Same(first), _) => {
            label.or(pattern.repeats.as_ref()).map_or(Ok(()), |name| Err(second_name(name, first)))
        }
        (Shape::Leaf(_, Some(_)), Some(first)) => {
            Err(error!(first.span, "only the first `{first}` can name a register"))
        }
        (Shape::Leaf(..), Some(first)) => {
            label.map_or(Ok(()), |name| Err(second_name(name, first)))
        }
        _ => pattern.kids.iter().try_for_each(|kid| refuse_unreduced(kid, inside)),
    }
}

fn second_name(name: &Name, first: &Name) -> Diagnostic {
    error!(name.span, "`{name}` cannot be bound in a repeat of `{first}`")
        .help(format!("only the first `{}` is reduced, so name what you need there", first.text))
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
            return Err(error!(binding.name.span, "`{}` names a field twice", binding.name.text).help(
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
        // A node repeats one subtree, so both of its names must be of that one.
        let is_shared = |own: &Name| first.bindings.iter().any(|bound| bound.name.text == own.text);
        if let Some(own) = pattern.repeats.as_ref().filter(|own| !is_shared(own)) {
            return Err(second_name(own, &binding.name));
        }
        pattern.repeats = Some(binding.name);
    }
    pattern.kids.iter_mut().try_for_each(|kid| mark(kid, schema, firsts))
}

fn copy(pattern: &mut Pattern, firsts: &Firsts) -> Result<()> {
    let Shape::Same(name) = pattern.shape.clone() else {
        return pattern.kids.iter_mut().try_for_each(|kid| copy(kid, firsts));
    };
    let plain = |first: &&Pattern| !first.nodes().any(|node| matches!(node.shape, Shape::Same(_)));
    let Some(first) = firsts.get(&name.text).filter(plain) else {
        bail!(name.span, "`{name}` cannot be repeated, as it holds a repeat itself");
    };
    *pattern = first.clone();
    unbind(pattern);
    pattern.repeats = Some(name);
    Ok(())
}

fn unbind(pattern: &mut Pattern) {
    pattern.bindings.clear();
    pattern.kids.iter_mut().for_each(unbind);
}

//! The action of a derived rule, which runs those of its stages in turn.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::Tiler;
use super::rules::{Fragment, input, parameters};
use crate::codegen::link;
use crate::lower::{Bound, Lowered, Target};
use crate::tables::{Built, Derivation, Element, OperatorId, Path, Payload, Rule, Stage};

impl Tiler<'_> {
    /// A method for each action that some derived rule runs.
    pub(super) fn stage_methods(&self, lowered: &Lowered) -> TokenStream {
        let (tables, header) = (&lowered.tables, &self.header);
        let stages = tables.derivations.iter().flat_map(|derivation| derivation.stages.iter());
        let ids = stages.map(|stage| stage.rule.index());
        let by_origin: BTreeMap<_, _> = ids.map(|id| (tables.rules[id].origin, id)).collect();
        let method = |id: usize| {
            let method = self.method(Fragment::Stage, &tables.rules[id], &lowered.variants[id])?;
            let span = self.grammar.span(self.origin(&tables.rules[id]));
            Some(self.rust.attributed(span, quote!(#header { #method })))
        };
        by_origin.into_values().filter_map(method).collect()
    }

    /// An expression for the result of a derived rule. A result is cloned for all but its last use.
    pub(super) fn stages(
        &self,
        rule: &Rule,
        derivation: &Derivation,
        lowered: &Lowered,
    ) -> TokenStream {
        let (leaves, count) = (rule.inputs().count(), derivation.stages.len());
        let mut left: Vec<_> = (0..leaves + count).map(|at| derivation.uses(at as u16)).collect();
        let mut take = |&at: &u16| {
            let (at, name) = (usize::from(at), result(at.into()));
            left[at] -= 1;
            if left[at] > 0 {
                quote!(burg_core::__core::clone::Clone::clone(&#name))
            } else {
                quote!(#name)
            }
        };
        let mut body: TokenStream = (0..leaves)
            .map(|at| (result(at), input(at)))
            .map(|(result, input)| quote!(let #result = #input;))
            .collect();
        for (stage, at) in derivation.stages.iter().zip(leaves..) {
            let (names, values) = ((0..).map(input), stage.inputs.iter().map(&mut take));
            let bound = names.zip(values).map(|(name, value)| quote!(let #name = #value;));
            let call = self.stage_call(rule, derivation, stage, lowered);
            let name = result(at);
            let action = self.action(&lowered.tables.rules[stage.rule.index()], call);
            body.extend(quote!(let #name = { #(#bound)* #action };));
        }
        let last = take(&derivation.result);
        quote!({ #body #last })
    }

    fn stage_call(
        &self,
        derived: &Rule,
        derivation: &Derivation,
        stage: &Stage,
        lowered: &Lowered,
    ) -> Option<TokenStream> {
        let rule = &lowered.tables.rules[stage.rule.index()];
        let variant = &lowered.variants[stage.rule.index()];
        let argument = |bound: &Bound| match (&bound.target, derivation.at(stage.node, bound.path))
        {
            (&Target::Input(at), _) => quote::ToTokens::into_token_stream(input(at)),
            (&Target::Field(ref operators, at), &Built::Node(operator, ref payloads, _)) => {
                let at = self.grammar.schema.own_field(operator, operators, at);
                let value = match payloads[at] {
                    Payload::Integer(value) => self.literal(operator, at, value),
                    Payload::Field(path, field) => {
                        self.copied(operator_at(derived, path, lowered), path, field)
                    }
                    Payload::Unknown => {
                        unreachable!("the search gives a rule the fields that it names")
                    }
                };
                let integer = quote!(burg_core::rewrite::__derive::Integer);
                match self.common_type(operators) {
                    Some(_) => quote!(#integer::narrow(#integer::widen(#value))),
                    None => value,
                }
            }
            _ => unreachable!("the search uses no action that names a node"),
        };
        let arguments =
            parameters(variant, Fragment::Stage.of(self.origin(rule))?).into_iter().map(argument);
        let name = self.method_name(Fragment::Stage, rule);
        Some(quote!(Self::#name(tiler, #(#arguments),*)))
    }

    /// A number, as the type of the field that holds it.
    fn literal(&self, operator: OperatorId, field: usize, value: i64) -> TokenStream {
        let ty = link::field_type(self.rust, &self.grammar.schema, operator, field);
        let value = Literal::i64_suffixed(value);
        match &*ty.to_string() {
            "bool" => quote!(#value != 0),
            "char" => quote!(burg_core::__core::char::from_u32(#value as u32).unwrap_or_default()),
            _ => quote!(#value as #ty),
        }
    }

    fn copied(&self, operator: OperatorId, Path(path): Path, field: u8) -> TokenStream {
        let field = link::field(
            &self.grammar.schema,
            operator,
            field.into(),
            &quote!(flat.at(root, #path)),
        );
        quote!(burg_core::__core::clone::Clone::clone(#field))
    }
}

fn result(at: usize) -> Ident {
    format_ident!("__result{at}")
}

/// The operator at a path of a derived rule's pattern.
fn operator_at(rule: &Rule, wanted: Path, lowered: &Lowered) -> OperatorId {
    let mut pending = vec![Path::ROOT];
    for element in rule.pattern.iter() {
        let (Some(path), Element::Node(symbols)) = (pending.pop(), element) else { continue };
        if path == wanted {
            return lowered.tables.symbols[symbols[0].index()];
        }
        pending.extend(
            (0..lowered.symbols.arities[symbols[0].index()])
                .rev()
                .map(|kid| path.child(kid.into())),
        );
    }
    unreachable!("a field is copied from a node of the pattern")
}

//! A method for each action, guard and cost, whose parameters are the names in the rule's pattern.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::Tiler;
use crate::check::Rule;
use crate::codegen::link;
use crate::lower::{Bound, Lowered, Target, Variant};
use crate::syntax::ast::{Cost, Guard, Tokens};
use crate::tables::{self, OperatorId};

/// A part of a rule that is in Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fragment {
    Action,
    Guard,
    Cost,
    /// The action again, for a derived rule: it is given its fields, since there is no node.
    Stage,
}

impl Fragment {
    pub(super) fn of(self, rule: &Rule) -> Option<&Tokens> {
        let rule = rule.written.as_ref()?;
        match (self, &rule.guard, &rule.cost) {
            (Fragment::Action | Fragment::Stage, ..) => rule.action.as_ref(),
            (Fragment::Guard, Some(Guard::Rust(code)), _)
            | (Fragment::Cost, _, Some(Cost::Rust(code))) => Some(code),
            _ => None,
        }
    }
}

/// The bindings that `code` may use, in an order that every variant of the rule shares.
pub(super) fn parameters<'a>(variant: &'a Variant, code: &Tokens) -> Vec<&'a Bound> {
    let mut bindings: Vec<_> =
        variant.bindings.iter().filter(|bound| code.mentions(&bound.name.text)).collect();
    bindings.sort_by_key(|bound| bound.name.as_str());
    bindings
}

/// The rules that were not derived.
fn written(lowered: &Lowered) -> impl Iterator<Item = (&tables::Rule, &Variant)> {
    lowered.tables.rules[..lowered.tables.written()].iter().zip(&lowered.variants)
}

pub(super) fn input(at: usize) -> Ident {
    format_ident!("__input{at}")
}

impl Tiler<'_> {
    pub(super) fn rule_methods(&self, lowered: &Lowered) -> TokenStream {
        let (mut items, mut last, header) = (TokenStream::new(), None, &self.header);
        for (rule, variant) in written(lowered) {
            if last.replace(rule.origin) != Some(rule.origin) {
                let parts = [Fragment::Action, Fragment::Guard, Fragment::Cost].into_iter();
                let methods: TokenStream =
                    parts.filter_map(|part| self.method(part, rule, variant)).collect();
                let span = self.grammar.span(self.origin(rule));
                items.extend(
                    (!methods.is_empty())
                        .then(|| self.rust.attributed(span, quote!(#header { #methods }))),
                );
            }
        }
        items
    }

    /// The rule of the grammar that this one is a variant of.
    pub(super) fn origin(&self, rule: &tables::Rule) -> &Rule {
        &self.grammar.rules[rule.origin as usize]
    }

    pub(super) fn method_name(&self, part: Fragment, rule: &tables::Rule) -> Ident {
        let place = self.rust.named_after(self.grammar.span(self.origin(rule)));
        format_ident!("{place}_{}_{}", format!("{part:?}").to_lowercase(), rule.origin)
    }

    pub(super) fn method(
        &self,
        part: Fragment,
        rule: &tables::Rule,
        variant: &Variant,
    ) -> Option<TokenStream> {
        let code = part.of(self.origin(rule))?;
        let (mut declared, mut prologue) = (Vec::new(), TokenStream::new());
        for bound in parameters(variant, code) {
            let name =
                self.rust.ident(&bound.name).map(|name| quote!(#name)).unwrap_or_else(|error| {
                    prologue.extend(error);
                    quote!(_)
                });
            let ty = match (&bound.target, part) {
                (&Target::Input(at), Fragment::Action | Fragment::Stage) => {
                    self.result(rule.inputs().nth(at)?)
                }
                (&Target::Field(ref operators, at), Fragment::Stage) => {
                    match self.common_type(operators) {
                        Some(ty) => ty,
                        None => link::field_type(
                            self.rust,
                            &self.grammar.schema,
                            *operators.first()?,
                            at,
                        ),
                    }
                }
                _ => self.options.tree.node(),
            };
            prologue.extend(self.rebind(bound, &name).filter(|_| part != Fragment::Stage));
            declared.push(quote!(#name: #ty));
        }
        let body = self.rust.block(code);
        let result = self.result(rule.lhs);
        let tree = &self.options.tree;
        let (receiver, result, body) = match (part, &self.options.error) {
            (Fragment::Action | Fragment::Stage, None) => (quote!(&mut self), result, body),
            (Fragment::Action | Fragment::Stage, Some(_)) => {
                (quote!(&mut self), self.fallible(result), self.succeed(quote!({ #body })))
            }
            (Fragment::Guard, _) => (quote!(&self), quote!(bool), body),
            (Fragment::Cost, _) => (
                quote!(&self),
                quote!(
                    impl burg_core::__core::convert::Into<burg_core::__core::option::Option<u64>>
                ),
                body,
            ),
        };
        let name = self.method_name(part, rule);
        let bounds = &tree.bounds;
        let lifetimes = tree.lifetimes();
        Some(quote! {
            fn #name<#lifetimes>(#receiver, #(#declared),*) -> #result where #bounds {
                #prologue
                #body
            }
        })
    }

    /// A constant class can span several variants of the tree type. Then no one field holds its
    /// integer, and this is the type that it is given.
    pub(super) fn common_type(&self, operators: &[OperatorId]) -> Option<TokenStream> {
        let schema = &self.grammar.schema;
        let variant = |&id: &OperatorId| schema.name(id).split('.').next();
        let several = operators.iter().any(|id| variant(id) != variant(&operators[0]));
        several.then(|| link::integer_type(self.rust, schema, schema.widest(operators)))
    }

    /// Turns a parameter from the node that it names into the subtree or the field.
    fn rebind(&self, bound: &Bound, name: &TokenStream) -> Option<TokenStream> {
        let schema = &self.grammar.schema;
        Some(match bound.target {
            Target::Input(_) => return None,
            Target::Subtree(ref operators) => {
                let subtree = link::subtree(schema, *operators.first()?, name);
                quote!(let #name = #subtree;)
            }
            Target::Field(ref operators, _) if let Some(ty) = self.common_type(operators) => {
                let integer = quote!(burg_core::__derive::Node::integer(#name));
                quote!(let #name: #ty = burg_core::rewrite::__derive::Integer::narrow(#integer);)
            }
            Target::Field(ref operators, at) => {
                let id = *operators.first()?;
                let field = link::field(schema, id, at, name);
                // In steps, so that a type that is not `Clone` is reported at the name.
                let span = name.clone().into_iter().next()?.span();
                let copy = quote_spanned!(span=> burg_core::__core::clone::Clone::clone(#name));
                quote!(let #name = #field; let #name = #copy;)
            }
        })
    }

    /// A call of a part of a rule, on `tiler` and at the node `root` of `flat`.
    pub(super) fn call(
        &self,
        part: Fragment,
        rule: &tables::Rule,
        variant: &Variant,
    ) -> Option<TokenStream> {
        let arguments = parameters(variant, part.of(self.origin(rule))?).into_iter().map(|bound| {
            match (&bound.target, part, bound.path.0) {
                (&Target::Input(at), Fragment::Action, _) => {
                    quote::ToTokens::into_token_stream(input(at))
                }
                (Target::Input(at), ..) if self.is_list(rule.inputs().nth(*at)) => self
                    .rust
                    .error(bound.name.span, "only an action can use a list; name the whole node"),
                (.., path) => quote!(flat.at(root, #path)),
            }
        });
        let name = self.method_name(part, rule);
        Some(quote!(Self::#name(tiler, #(#arguments),*)))
    }

    pub(super) fn is_list(&self, nonterminal: Option<tables::Nonterminal>) -> bool {
        nonterminal.is_some_and(|at| self.grammar.nonterminals[at.index()].each.is_some())
    }

    /// The `Code` that labelling calls.
    pub(super) fn code(&self, lowered: &Lowered) -> TokenStream {
        let [guards, costs] = [Fragment::Guard, Fragment::Cost].map(|part| {
            let arms = written(lowered).zip(0u16..).filter_map(|((rule, variant), id)| {
                self.call(part, rule, variant).map(|call| quote!(#id => #call.into(),))
            });
            quote!(|tiler, flat, rule, root| match rule.0 { #(#arms)* _ => burg_core::__core::default::Default::default() })
        });
        // Values need `PartialEq` only if some rule uses a name twice.
        let mut nodes = self.grammar.rules.iter().flat_map(|rule| rule.pattern.nodes());
        let equal = match nodes.find_map(|node| node.repeats.as_ref()) {
            Some(name) => {
                let equality = link::equality(&self.grammar.schema, self.rust.span(name.span));
                self.rust.attributed(name.span, equality)
            }
            None => quote!(|_, _, _| true),
        };
        let (checks, node) = (self.type_checks(lowered), self.options.tree.node());
        quote! {
            let _ = |node: #node| { #checks };
            burg_core::__derive::Code { guard: #guards, cost: #costs, equal: { #equal } }
        }
    }

    /// Checks the declared type of each field that Rust code uses. The code sees the true type, so
    /// that a wrong one gives one message.
    fn type_checks(&self, lowered: &Lowered) -> TokenStream {
        let mut fields = std::collections::BTreeSet::new();
        for (rule, variant) in written(lowered) {
            let fragments = [Fragment::Action, Fragment::Guard, Fragment::Cost]
                .map(|own| own.of(self.origin(rule)));
            for bound in fragments.into_iter().flatten().flat_map(|code| parameters(variant, code))
            {
                if let Target::Field(operators, at) = &bound.target
                    && self.common_type(operators).is_none()
                {
                    fields.extend(operators.first().map(|&id| (id, *at)));
                }
            }
        }
        fields
            .into_iter()
            .map(|(id, at)| link::type_check(self.rust, &self.grammar.schema, id, at))
            .collect()
    }
}

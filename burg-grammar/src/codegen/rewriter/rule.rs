//! A method for each rule and each equation, whose parameters are the bindings that it uses.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Rewriter;

use crate::codegen::link;
use crate::rewrite::{Effect, Expected, Guard, Rule, Target};
use crate::syntax::ast::Tokens;
use crate::tables::rewrite::FieldKind;

impl Rewriter<'_> {
    /// What holds the nodes.
    pub(super) fn graph(&self) -> TokenStream {
        if self.hosted { quote!(self) } else { quote!(graph) }
    }

    pub(super) fn node_type(&self) -> TokenStream {
        if self.hosted { quote!(<Self as __burg::Terms>::Node) } else { quote!(__burg::Node) }
    }

    pub(super) fn method_name(&self, index: usize) -> Ident {
        format_ident!("{}_rewrite_{index}", self.rust.named_after(self.rules.rules[index].span))
    }

    /// The variable for a binding.
    pub(super) fn variable(&self, rule: &Rule, binding: usize) -> TokenStream {
        let hidden = format_ident!("__binding{binding}");
        rule.captures.bindings[binding]
            .name
            .as_ref()
            .map_or(quote!(#hidden), |name| self.ident(name))
    }

    /// Rust code from the grammar, in which each attribute is a function of a node.
    pub(super) fn block(&self, rule: &Rule, code: &Tokens) -> TokenStream {
        let (attributes, code) = (self.attribute_functions(rule, code), self.rust.block(code));
        quote!({ #attributes #code })
    }

    fn attribute_functions(&self, rule: &Rule, code: &Tokens) -> TokenStream {
        let bound = rule.captures.bindings.iter().filter_map(|binding| binding.name.as_ref());
        let bound: Vec<_> = bound.map(|name| name.as_str()).collect();
        let names = self.rules.attributes.iter().map(|own| &own.name).enumerate();
        let named =
            names.filter(|(_, name)| code.mentions(&name.text) && !bound.contains(&name.as_str()));
        let functions = named.map(|(index, name)| {
            let (name, ty) = (self.ident(name), self.attribute_type(index));
            quote!(let #name = |node: __burg::Node| -> #ty { graph.attribute(self, #index, node) };)
        });
        functions.collect()
    }

    pub(super) fn method(&self, index: usize, rule: &Rule) -> TokenStream {
        let (name, node, used) = (self.method_name(index), self.node_type(), rule.used());
        let parameters = used.iter().map(|&binding| {
            let lists = 0..rule.captures.depth(binding);
            let variable = self.variable(rule, binding);
            let ty = lists.fold(node.clone(), |ty, _| quote!(::std::vec::Vec<#ty>));
            quote!(#variable: #ty)
        });
        let fields = used.iter().map(|&binding| self.rebind(rule, binding));
        let tests = rule
            .captures
            .tests
            .iter()
            .map(|(binding, expected)| self.test(rule, *binding, expected));
        let (receiver, result, body) = match &rule.effect {
            Effect::Replace { replacement, action } => {
                let graph = (!self.hosted).then(|| quote!(graph: &mut __burg::Graph<Self>,));
                let new = self.replacement(rule, replacement);
                let action = action.as_ref().map(|code| self.block(rule, code));
                let action = action.iter();
                // What Rust makes of the graph is the rule's own business.
                let is_plain = !replacement.rust().iter().any(|code| code.mentions("graph"));
                let check = (is_plain && !self.hosted && self.schema.has_effects()).then(|| {
                    quote!(if !graph.keeps_effects(__new) {
                        return burg_core::__core::option::Option::None;
                    })
                });
                (
                    quote!(&mut self, #graph),
                    node.clone(),
                    quote!({ let __new = #new; #check #(#action;)* __new }),
                )
            }
            Effect::Define { value, .. } => {
                let attribute = self.rules.attributes.iter().find(|own| own.rules.contains(&index));
                let ty = attribute.map(|attribute| self.rust.ty(&attribute.ty)).unwrap_or_default();
                (quote!(&self, graph: &__burg::Graph<Self>,), ty, self.block(rule, value))
            }
        };
        let (attributes, guard) = self.guard(rule);
        quote! {
            #[inline]
            fn #name(#receiver #(#parameters),*) -> burg_core::__core::option::Option<#result> {
                #(#fields)* #(#tests)* #attributes
                if #guard { burg_core::__core::option::Option::Some(#body) } else { burg_core::__core::option::Option::None }
            }
        }
    }

    /// What must come before the condition, and the condition. A `let` in it binds for the body.
    fn guard(&self, rule: &Rule) -> (TokenStream, TokenStream) {
        match &rule.guard {
            None => (quote!(), quote!(true)),
            Some(Guard::Integer(expr)) => (quote!(), {
                let value = self.integer(rule, expr);
                quote!(#value != 0)
            }),
            Some(Guard::Rust(code)) if is_let_condition(code) => {
                (self.attribute_functions(rule, code), self.rust.condition(code))
            }
            Some(Guard::Rust(code)) => (quote!(), self.block(rule, code)),
        }
    }

    /// Turns a parameter from the node that it names into the field.
    fn rebind(&self, rule: &Rule, binding: usize) -> Option<TokenStream> {
        let (variable, graph) = (self.variable(rule, binding), self.graph());
        let field = match rule.captures.bindings[binding].target {
            Target::Subtree | Target::Operator(_) => return None,
            Target::Integer(id) => {
                let ty = link::integer_type(self.rust, self.schema, id);
                quote!(<#ty as __burg::Integer>::narrow(__burg::Terms::integer(#graph, #variable)))
            }
            Target::Value(id, at) => {
                let info = self.schema.operator(id);
                let ty = link::field_type(self.rust, self.schema, id, at);
                let before = info.kinds().take(at).filter(|&kind| kind == FieldKind::Value).count();
                quote!(graph.value::<#ty>(#variable, #before))
            }
        };
        let each = |inner, _| quote!(#variable.into_iter().map(|#variable| #inner).collect::<::std::vec::Vec<_>>());
        let value = (0..rule.captures.depth(binding)).fold(field, each);
        Some(quote!(let #variable = #value;))
    }

    fn test(&self, rule: &Rule, binding: usize, expected: &Expected) -> TokenStream {
        let (variable, graph) = (self.variable(rule, binding), self.graph());
        let other = match expected {
            &Expected::Binding(other, _) => self.variable(rule, other),
            Expected::Rust(code) => self.block(rule, code),
        };
        let equal = match (&rule.captures.bindings[binding].target, expected) {
            (Target::Subtree, _) => quote!(__burg::Terms::same(#graph, *#variable, #other)),
            (Target::Integer(_), Expected::Binding(..)) => {
                quote!((__burg::Integer::widen(*#variable) == __burg::Integer::widen(#other)))
            }
            (&Target::Value(id, at), &Expected::Binding(_, repeat)) => link::equal(
                self.schema,
                id,
                at,
                [variable.clone(), quote!(&#other)],
                self.rust.span(repeat),
            ),
            _ => quote!((*#variable == #other)),
        };
        let each = |inner, _| quote!(#variable.iter().all(|#variable| #inner));
        let holds = (0..rule.captures.depth(binding)).fold(equal, each);
        quote!({ let #variable = &#variable; if !#holds { return burg_core::__core::option::Option::None; } })
    }
}

/// Whether it is `let pattern = value`, alone or in a chain of `&&`, and not a statement.
fn is_let_condition(code: &Tokens) -> bool {
    let tokens = &code.tokens;
    let chained = tokens.windows(2).any(|pair| pair[0].is("&&") && pair[1].is("let"));
    let has_let = tokens.first().is_some_and(|first| first.is("let") || chained && !first.is("if"));
    has_let
        && code.cursor().until("", &[";"], false).is_ok_and(|all| all.tokens.len() == tokens.len())
}

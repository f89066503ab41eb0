//! The code that builds a replacement, from left to right and children first.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Rewriter;

use crate::codegen::{link, source};
use crate::rewrite::{Build, Head, Rule, Target, Template};
use crate::syntax::Kind;
use crate::tables::rewrite::FieldKind;
use crate::tables::{Expr, Operator, OperatorId, Postfix};

impl Rewriter<'_> {
    pub(super) fn replacement(&self, rule: &Rule, template: &Template) -> TokenStream {
        Builder { rewriter: self, rule, level: 0 }.build(template)
    }

    pub(super) fn integer(&self, rule: &Rule, expr: &Expr) -> TokenStream {
        let mut stack = Vec::new();
        for term in expr.0.iter() {
            let operands = stack.split_off(stack.len() - term.operands());
            let applied = |op: TokenStream| quote!(#op.apply(#(#operands),*));
            stack.push(match *term {
                Postfix::Integer(value) => quote!((#value)),
                Postfix::Variable(binding) => {
                    let variable = self.variable(rule, binding as usize);
                    quote!(__burg::Integer::widen(#variable))
                }
                Postfix::Unary(op) => applied(source::baked(&op)),
                Postfix::Binary(op) => applied(source::baked(&op)),
                Postfix::Select => {
                    quote!((match (#(#operands),*) { (0, _, value) | (_, value, _) => value }))
                }
            });
        }
        quote!(#(#stack)*)
    }
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    rewriter: &'a Rewriter<'a>,
    rule: &'a Rule,
    /// How many iterators are around it.
    level: usize,
}

impl Builder<'_> {
    /// An expression; or for a part of a list, statements that add to `__list`.
    fn build(self, template: &Template) -> TokenStream {
        let Builder { rewriter, rule, level } = self;
        let (inside, parts) = (Builder { level: level + 1, ..self }, &template.parts);
        match &template.shape {
            &Build::Binding(binding) => {
                let variable = rewriter.variable(rule, binding);
                quote!(burg_core::__core::clone::Clone::clone(&#variable))
            }
            Build::Integer(expr) => {
                let value = rewriter.integer(rule, expr);
                quote!(__burg::Integer::narrow(#value))
            }
            Build::Rust(code) => match (rewriter.block(rule, code), &code.tokens[..]) {
                (text, [only]) if only.kind == Kind::String => {
                    quote!(burg_core::__core::convert::Into::into(#text))
                }
                (block, _) => block,
            },
            &Build::Node(head) => self.node(head, parts),
            Build::List => {
                let elements = self.elements(parts);
                quote!({ let mut __list = ::std::vec::Vec::new(); #elements graph.list(__list) })
            }
            Build::Repeat => self.repeat(template, quote!(0..__count), inside.elements(parts)),
            Build::Splice => {
                let nodes = self.build(&parts[0]);
                quote!(burg_core::__core::iter::Extend::<__burg::Node>::extend(&mut __list, #nodes);)
            }
            Build::Spine => {
                let (base, wrapper) = (self.build(&parts[1]), inside.build(&parts[0]));
                let wrap =
                    self.repeat(template, quote!((0..__count).rev()), quote!(__hole = #wrapper;));
                quote!({ let mut __hole = #base; #wrap __hole })
            }
            Build::Hole => quote!(__hole),
        }
    }

    fn elements(self, parts: &[Template]) -> TokenStream {
        let element = |part: &Template| match (self.build(part), &part.shape) {
            (statements, Build::Repeat | Build::Splice) => statements,
            (node, _) => quote!(__list.push(#node);),
        };
        parts.iter().map(element).collect()
    }

    /// Lists that differ in length keep the rule from applying.
    fn repeat(self, template: &Template, positions: TokenStream, body: TokenStream) -> TokenStream {
        let lists = template.lists(&self.rule.captures, self.level);
        let lists: Vec<_> =
            lists.into_iter().map(|list| self.rewriter.variable(self.rule, list)).collect();
        quote!({
            let __count = __burg::common_length(&[#(#lists.len()),*])?;
            for __at in #positions {
                #(let #lists = burg_core::__core::clone::Clone::clone(&#lists[__at]);)*
                #body
            }
        })
    }

    /// `bits`, wrapped to the integer of whichever of `operators` is in `__operator`.
    fn wrapped(self, operators: &[OperatorId], bits: TokenStream) -> TokenStream {
        let Rewriter { schema, rust, .. } = self.rewriter;
        let widest = schema.widest(operators).map(|id| schema.operator(id).values());
        let narrower = operators.iter().filter(|&&id| Some(schema.operator(id).values()) != widest);
        narrower.fold(bits.clone(), |otherwise, &id| {
            let (ty, id) = (link::integer_type(*rust, schema, Some(id)), id.0);
            let wrapped = quote!(__burg::Integer::widen(<#ty as __burg::Integer>::narrow(#bits)));
            quote!(if __operator == #id { #wrapped } else { #otherwise })
        })
    }

    fn node(self, Head { operator, like }: Head, parts: &[Template]) -> TokenStream {
        let (Rewriter { schema, rust, .. }, graph) = (self.rewriter, self.rewriter.graph());
        let info = schema.operator(operator);
        let operators = match like.map(|like| &self.rule.captures.bindings[like].target) {
            Some(Target::Operator(operators)) => &operators[..],
            _ => &[operator],
        };
        let mut fields = TokenStream::new();
        let mut integer = quote!(0);
        let mut kids = vec![];
        let mut values = vec![];
        for (at, part) in parts.iter().enumerate() {
            let (name, value) = (format_ident!("__field{at}"), self.build(part));
            let ty = match info.kind(at) {
                FieldKind::Integer => link::integer_type(*rust, schema, schema.widest(operators)),
                _ => link::field_type(*rust, schema, operator, at),
            };
            fields.extend(quote!(let #name: #ty = #value;));
            match info.kind(at) {
                FieldKind::Child | FieldKind::List => kids.push(name),
                FieldKind::Integer => {
                    integer = self.wrapped(operators, quote!(__burg::Integer::widen(#name)))
                }
                FieldKind::Value => values.push(name),
            }
        }
        while let [_, .., before, last] = &kids[..] {
            let rest = Operator::REST.0;
            fields.extend(
                quote!(let #before = __burg::Terms::make(#graph, #rest, 0, &[#before, #last]);),
            );
            kids.pop();
        }
        let like = like.map(|like| self.rewriter.variable(self.rule, like));
        let operator = operator.0;
        let operator =
            like.map_or(quote!(#operator), |like| quote!(__burg::Terms::operator(#graph, #like)));
        let values = (!values.is_empty())
            .then(|| quote!(graph.set_values(__node, [#(::std::boxed::Box::new(#values)),*]);));
        quote!({
            #fields
            let __operator = #operator;
            let __node = __burg::Terms::make(#graph, __operator, #integer, &[#(#kids),*]);
            #values
            __node
        })
    }
}

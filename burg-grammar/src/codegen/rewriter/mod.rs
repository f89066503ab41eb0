//! `#[derive(Rewriter)]`: static tables, and a method for each rule set and each attribute.

mod dispatch;
mod rule;
mod template;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{DeriveInput, LitStr};

use super::inline::Spans;
use super::options::{Options, TreeType, each_option};
use super::rust::{Rust, header};
use super::{copy, link, source};
use crate::check::{Field, Schema};
use crate::generate::Engine;
use crate::rewrite::{Lowered, Rules};
use crate::syntax::ast::Name;

use crate::{Generator, Outcome};

pub fn derive(input: TokenStream) -> TokenStream {
    let derive = |input: DeriveInput| {
        let options = Options::parse(&input.attrs, &input.generics).ok();
        let included = options
            .and_then(|options| copy::include("Rewriter", &input, options.grammar.as_ref()?));
        included.map_or_else(|| expand(&input, &[]), Ok)
    };
    syn::parse2(input).and_then(derive).unwrap_or_else(syn::Error::into_compile_error)
}

/// `places` are those of the tokens in the copy of the grammar, if there is one.
pub(super) fn expand(
    DeriveInput { attrs, ident, generics, .. }: &DeriveInput,
    places: &[Span],
) -> syn::Result<TokenStream> {
    let (file, options) = match hosted(attrs) {
        Some(file) => (file, None),
        None => {
            Options::parse(attrs, generics).and_then(|own| Ok((own.file()?.clone(), Some(own))))?
        }
    };
    let mut generator = Generator::new();
    generator.engine = Engine::Dynamic;
    let outcome = source::read(&generator, &file);
    if outcome.succeeded() && outcome.rewrites.rules.is_empty() {
        return Err(syn::Error::new(
            file.span(),
            "this grammar has no `rewrite` and no `attribute`",
        ));
    }
    let arguments = generics.split_for_impl().1;
    let tree = options.as_ref().map(|options| &options.tree);
    let items = items(
        &outcome,
        &source::spans(&outcome, places),
        tree,
        generics,
        &quote!(#ident #arguments),
    );
    let diagnostics = source::diagnostics(&outcome, file.span());
    Ok(quote!(#diagnostics #items))
}

/// The file of `#[burg(terms = "file")]`, for a type that holds the nodes itself and drives the
/// rules itself, as burg's own optimiser does.
fn hosted(attributes: &[syn::Attribute]) -> Option<LitStr> {
    let mut file = None;
    let read = each_option(attributes, |key, meta| match key {
        "terms" => meta.value()?.parse().map(|path| file = Some(path)),
        _ => Err(syn::Error::new(Span::call_site(), key)),
    });
    read.ok().and(file)
}

/// All that the type `ty` gets from the rewrite rules and attributes of a grammar, if it has any.
pub(super) fn items(
    outcome: &Outcome,
    spans: &Spans,
    tree: Option<&TreeType>,
    generics: &syn::Generics,
    ty: &TokenStream,
) -> TokenStream {
    if outcome.rewrites.rules.is_empty() {
        return TokenStream::new();
    }
    let rewriter = Rewriter {
        schema: &outcome.grammar.schema,
        rules: &outcome.rewrites.rules,
        rust: Rust { sources: &outcome.sources, spans },
        header: header(generics, ty.clone()),
        hosted: tree.is_none(),
    };
    let lowered = outcome.rewrites.lowered.as_ref().filter(|_| outcome.succeeded());
    let code = lowered.map(|lowered| rewriter.code(lowered));
    let interface = match tree {
        Some(tree) => rewriter.interface(lowered.is_some(), tree, generics, ty),
        None => lowered.map(Rewriter::host_interface).unwrap_or_default(),
    };
    quote! {
        const _: () = {
            extern crate alloc;
            use burg_core::rewrite::__derive as __burg;
            #code #interface
        };
    }
}

struct Rewriter<'a> {
    schema: &'a Schema,
    rules: &'a Rules,
    rust: Rust<'a>,
    header: TokenStream,
    /// Whether the type holds the nodes, in place of a `Graph`.
    hosted: bool,
}

impl Rewriter<'_> {
    fn code(&self, lowered: &Lowered) -> TokenStream {
        let (tables, header) = (source::baked(&lowered.tables), &self.header);
        let methods = self.rules.rules.iter().enumerate().map(|(index, rule)| {
            let method = self.method(index, rule);
            self.rust.attributed(rule.span, quote!(#header { #method }))
        });
        let apply = self.apply(lowered);
        let evaluate = (!self.hosted).then(|| self.evaluate(lowered));
        quote! {
            static __BURG_TABLES: burg_core::__tables::rewrite::Rewriting = #tables;
            #(#methods)*
            #header { #apply #evaluate }
        }
    }

    /// The host declares a type `Tables`, so that it can reach them without its own parameters.
    fn host_interface(lowered: &Lowered) -> TokenStream {
        let normal = source::baked(&lowered.normal);
        quote! {
            impl Tables {
                #[inline]
                fn tables() -> &'static burg_core::__tables::rewrite::Rewriting { &__BURG_TABLES }

                /// The patterns, from which tests can draw trees that match.
                #[cfg(test)]
                fn normal() -> burg_core::__tables::Normal { #normal }
            }
        }
    }

    /// A faulty grammar has its methods too, so that their uses give no further errors.
    fn interface(
        &self,
        sound: bool,
        tree: &TreeType,
        generics: &syn::Generics,
        ty: &TokenStream,
    ) -> TokenStream {
        let header = &self.header;
        let root = &tree.ty;
        let (parameters, _, bounds) = generics.split_for_impl();
        let body = |code: TokenStream| if sound { code } else { quote!(loop {}) };
        let linkage = body(self.linkage(tree));
        let tables = body(quote!(&__BURG_TABLES));
        let apply = body(quote!(self.__burg_apply(graph, alternative, node, trail)));
        let evaluate = body(quote!(self.__burg_evaluate(graph, attribute, node)));
        let sets =
            self.rules.sets.iter().enumerate().map(|(index, set)| self.set(index, &set.name));
        let attributes = (0..self.rules.attributes.len()).map(|index| self.accessor(index));
        quote! {
            #[automatically_derived]
            #[allow(unused_variables, private_interfaces, clippy::all, clippy::pedantic)]
            impl #parameters burg_core::Rewriter for #ty #bounds {
                type Tree = #root;

                #[inline]
                fn tables() -> &'static burg_core::__tables::rewrite::Rewriting { #tables }

                fn linkage() -> &'static __burg::Linkage { #linkage }

                #[inline]
                fn apply(
                    &mut self,
                    graph: &mut __burg::Graph<Self>,
                    alternative: u16,
                    node: __burg::Node,
                    trail: &__burg::Trail,
                ) -> burg_core::__core::option::Option<__burg::Node> { #apply }

                fn evaluate(&self, graph: &__burg::Graph<Self>, attribute: usize, node: __burg::Node)
                    -> __burg::Boxed { #evaluate }
            }
            #header { #(#sets)* #(#attributes)* }
        }
    }

    /// Checks that the grammar and the type agree, and maps the operators of each to the other's.
    fn linkage(&self, tree: &TreeType) -> TokenStream {
        let (schema, sources) = (self.schema, self.rust.sources);
        let declared = link::declared(schema, sources);
        let agreement = link::agreement(schema, sources, tree);
        let (root, name) = (&tree.ty, &tree.name);
        let node = quote!(<#root as burg_core::Tree>::Node<'_>);
        let operators = quote!(<#node as burg_core::__derive::Node>::OPERATORS);
        let ids = schema.visible();
        let fields =
            ids.flat_map(|id| (0..schema.operator(id).fields.len()).map(move |at| (id, at)));
        let typed =
            fields.filter(|&(id, at)| matches!(schema.operator(id).fields[at], Field::Payload(_)));
        let types = typed.map(|(id, at)| link::type_check(self.rust, schema, id, at));
        quote! {
            #declared #agreement
            const { __burg::agree_exactly(&__BURG_DECLARED, #name, #operators) };
            let _ = |node: #node| { #(#types)* };
            static LINKAGE: ::std::sync::OnceLock<__burg::Linkage> = ::std::sync::OnceLock::new();
            LINKAGE.get_or_init(|| __burg::Linkage::new(&__BURG_TABLES, &__BURG_DECLARED, #operators))
        }
    }

    fn ident(&self, name: &Name) -> TokenStream {
        self.rust.ident(name).map_or_else(|error| error, ToTokens::into_token_stream)
    }

    fn set(&self, index: usize, name: &Name) -> TokenStream {
        let method = self.ident(name);
        let doc = format!("Rewrites a tree or a graph by the rules `{}`.", name.text);
        quote! {
            #[doc = #doc]
            pub fn #method<__Subject: burg_core::rewrite::Subject<Self>>(&mut self, subject: __Subject)
                -> burg_core::__core::result::Result<__Subject::Output, burg_core::rewrite::RewriteError>
            {
                subject.rewrite(self, #index)
            }
        }
    }

    fn accessor(&self, index: usize) -> TokenStream {
        let name = &self.rules.attributes[index].name;
        let (method, ty) = (self.ident(name), self.attribute_type(index));
        let doc = format!("The attribute `{}` of a node.", name.text);
        quote! {
            #[doc = #doc]
            pub fn #method(&self, graph: &__burg::Graph<Self>, node: __burg::Node)
                -> burg_core::__core::result::Result<#ty, burg_core::rewrite::RewriteError>
            {
                graph.checked(graph.attribute(self, #index, node))
            }
        }
    }

    fn attribute_type(&self, index: usize) -> TokenStream {
        let attribute = &self.rules.attributes[index];
        let ty = self.rust.ty(&attribute.ty);
        if attribute.all { quote!(::std::vec::Vec<#ty>) } else { ty }
    }
}

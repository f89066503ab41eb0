//! `#[derive(Tiler)]` and `grammar!`: static tables, and the methods that tile with them.

mod actions;
mod derived;
mod graphs;
mod lookahead;
mod methods;
mod reducers;
mod rules;
mod trees;
mod views;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, DeriveInput, Generics, Token};

use methods::Bodies;

use super::inline::{self, Spans};
use super::options::Options;
use super::rust::{Rust, header};
use super::{copy, link, rewriter, source};
use crate::check::Grammar;
use crate::generate::{Engine, Input};
use crate::lower::Lowered;
use crate::tables::{Nonterminal, Splitting};
use crate::{Generator, Outcome};

pub fn derive(input: TokenStream) -> TokenStream {
    let derive = |input: DeriveInput| {
        let options = Options::parse(&input.attrs, &input.generics)?;
        // The rest may end up in a block, where the enum would be out of sight. It needs no tables.
        let (file, mut generator) = (options.file()?, generator(&options));
        generator.engine = Engine::Dynamic;
        let outcome = options.handle.as_ref().map(|_| source::read(&generator, file));
        let views =
            outcome.and_then(|outcome| views::declare(&options, &outcome, &Spans::default()));
        let rest = copy::include("Tiler", &input, file).map_or_else(|| expand(&input, &[]), Ok)?;
        Ok(quote!(#views #rest))
    };
    syn::parse2(input).and_then(derive).unwrap_or_else(syn::Error::into_compile_error)
}

/// `places` are those of the tokens in the copy of the grammar, if there is one.
pub(super) fn expand(
    DeriveInput { attrs, ident, generics, .. }: &DeriveInput,
    places: &[Span],
) -> syn::Result<TokenStream> {
    let options = Options::parse(attrs, generics)?;
    let outcome = source::read(&generator(&options), options.file()?);
    let arguments = generics.split_for_impl().1;
    let (ty, spans) = ((generics, quote!(#ident #arguments)), source::spans(&outcome, places));
    Ok(expansion(&options, ty, &outcome, &spans, options.file()?.span()))
}

/// `#[burg(..)] impl<..> Type where .. { grammar }`
pub fn inline(input: TokenStream) -> TokenStream {
    let expand = |input: ParseStream| {
        let attributes = input.call(Attribute::parse_outer)?;
        let keyword: Token![impl] = input.parse()?;
        let (mut generics, ty): (Generics, syn::Type) = (input.parse()?, input.parse()?);
        generics.where_clause = input.parse()?;
        let options = Options::parse(&attributes, &generics)?;
        if let Some(file) = &options.grammar {
            return Err(syn::Error::new(
                file.span(),
                "write `include \"..\";` in the grammar instead",
            ));
        }
        let body;
        syn::braced!(body in input);
        let (outcome, spans) = inline::read(&generator(&options), body.parse()?);
        let ty = ty.into_token_stream();
        let rewriter = rewriter::items(&outcome, &spans, Some(&options.tree), &generics, &ty);
        let tiler = match rewriter.is_empty() || !outcome.grammar.nonterminals.is_empty() {
            true => expansion(&options, (&generics, ty), &outcome, &spans, keyword.span),
            false => source::located(&outcome, &spans, keyword.span),
        };
        let views = views::declare(&options, &outcome, &spans);
        Ok(quote!(#views #tiler #rewriter))
    };
    expand.parse2(input).unwrap_or_else(syn::Error::into_compile_error)
}

fn generator(options: &Options) -> Generator {
    let mut generator = Generator::new();
    generator.derives = true;
    generator.engine = if options.dynamic { Engine::Dynamic } else { Engine::Automaton };
    generator.input =
        if options.graph || options.handle.is_some() { Input::Graphs } else { Input::ByEffects };
    generator
}

fn expansion(
    options: &Options,
    (generics, ty): (&Generics, TokenStream),
    outcome: &Outcome,
    spans: &Spans,
    at: Span,
) -> TokenStream {
    let rust = Rust { sources: &outcome.sources, spans };
    let diagnostics = source::located(outcome, spans, at);
    let lowered = outcome.lowered.as_ref().filter(|lowered| !lowered.tables.costings.is_empty());
    let splitting = lowered.and_then(|lowered| outcome.grammar.splitting(&lowered.tables));
    let (header, (parameters, _, bounds)) =
        (header(generics, ty.clone()), generics.split_for_impl());
    let assembly = assembly(options, outcome, at);
    let tiler = Tiler { options, header, grammar: &outcome.grammar, rust, splitting, assembly };
    let items = match (lowered, outcome.succeeded()) {
        (Some(lowered), true) => {
            let items = tiler.items(lowered);
            quote! {
                #items
                impl #parameters __burg::HasRules for #ty #bounds {
                    const TABLES: &'static burg_core::__tables::Tables = &__BURG_TABLES;
                }
            }
        }
        (None, true) => {
            syn::Error::new(at, "this grammar has no rules to tile with").into_compile_error()
        }
        (_, false) => tiler.methods(&Bodies::faulty()),
    };
    quote!(#diagnostics const _: () = { #items };)
}

/// The methods that make an `Assembly` for the grammar's registers, and that find the tiler's.
fn assembly(options: &Options, outcome: &Outcome, at: Span) -> TokenStream {
    let fault = |message| syn::Error::new(at, message).into_compile_error();
    let (field, body) = match (&options.assembly, outcome.bank.as_ref().map(source::baked)) {
        (Some(field), _) if !outcome.succeeded() => (field, quote!(loop {})),
        (Some(field), Some(bank)) => (
            field,
            quote! {
                static BANK: burg_core::__tables::RegisterBank = #bank;
                burg_core::assembly::Assembly::new(&BANK, blocks)
            },
        ),
        (None, None) => return TokenStream::new(),
        (Some(_), None) => return fault("`assembly` needs a `class` of registers in the grammar"),
        (None, Some(_)) => {
            let fault =
                fault("name the field that templates write to, as in `#[burg(assembly = code)]`");
            return quote!(#fault fn __burg_assembly(&mut self) -> &mut burg_core::assembly::Assembly { loop {} });
        }
    };
    quote! {
        /// Empty code for a function of so many blocks, with the grammar's registers.
        pub fn assembly(blocks: usize) -> burg_core::assembly::Assembly { #body }

        fn __burg_assembly(&mut self) -> &mut burg_core::assembly::Assembly { &mut self.#field }
    }
}

struct Tiler<'a> {
    options: &'a Options,
    header: TokenStream,
    grammar: &'a Grammar,
    rust: Rust<'a>,
    /// None for a tiler of trees.
    splitting: Option<Splitting>,
    /// The methods that templates need.
    assembly: TokenStream,
}

impl Tiler<'_> {
    fn items(&self, lowered: &Lowered) -> TokenStream {
        let Tiler { options: Options { tree, .. }, header, grammar, rust, .. } = self;
        let (lifetimes, node, bounds) = (tree.lifetimes(), tree.node(), &tree.bounds);
        let tables = source::baked(&lowered.tables);
        let declared = link::declared(&grammar.schema, rust.sources);
        let check = link::agreement(&grammar.schema, rust.sources, tree);
        let (late, early) = if tree.generic { (Some(check), None) } else { (None, Some(check)) };
        let (rules, staged) = (self.rule_methods(lowered), self.stage_methods(lowered));
        let (code, runner) = (self.code(lowered), self.runner(lowered));
        let methods = match &self.splitting {
            Some(splitting) => self.graph_methods(splitting),
            None => self.tree_methods(lowered),
        };
        quote! {
            extern crate alloc;
            use burg_core::__derive::{self as __burg, Sources as _};
            static __BURG_TABLES: burg_core::__tables::Tables = #tables;
            ::std::thread_local! {
                static __BURG_HOME: __burg::Home = const { __burg::Home::new(burg_core::__core::option::Option::None) };
            }
            const __BURG_LINK: __burg::Link =
                __burg::Link { tables: &__BURG_TABLES, declared: &__BURG_DECLARED, home: &__BURG_HOME };
            #declared #early #rules #staged #methods
            #header {
                fn __burg_code<#lifetimes>() -> __burg::Code<Self, #node> where #bounds {
                    #late
                    #code
                }

                #runner
            }
        }
    }

    fn nonterminals(&self) -> impl Iterator<Item = Nonterminal> + use<> {
        (0..self.grammar.nonterminals.len()).map(Nonterminal::new)
    }

    /// The type of what gives a `ty`, unless an action fails.
    fn fallible(&self, ty: TokenStream) -> TokenStream {
        self.options
            .error
            .iter()
            .fold(ty, |ty, error| quote!(burg_core::__core::result::Result<#ty, #error>))
    }

    /// A `value`, as what is [`Tiler::fallible`].
    fn succeed(&self, value: TokenStream) -> TokenStream {
        self.options
            .error
            .iter()
            .fold(value, |value, _| quote!(burg_core::__core::result::Result::Ok(#value)))
    }

    /// The value of a `call` that is [`Tiler::fallible`], in another that is.
    fn attempt(&self, call: TokenStream) -> TokenStream {
        self.options.error.iter().fold(call, |call, _| quote!(#call?))
    }

    /// What follows a call that is [`Tiler::fallible`], in a public method.
    fn failure(&self) -> Option<TokenStream> {
        self.options.error.as_ref().map(|_| quote!(.map_err(burg_core::TileError::Action)?))
    }

    /// The Rust type of a nonterminal's actions.
    fn result(&self, nonterminal: Nonterminal) -> TokenStream {
        let Some((_, info)) = self.grammar.nonterminals.get_index(nonterminal.index()) else {
            return quote!(());
        };
        match (&info.result, info.each.map(|each| self.result(each))) {
            (_, Some(each)) => quote!(::std::vec::Vec<#each>),
            (Some(ty), _) => self.rust.ty(ty),
            _ => quote!(()),
        }
    }
}

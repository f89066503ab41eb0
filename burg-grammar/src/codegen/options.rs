//! Reads `#[burg(..)]`: the options of a tiler or a rewriter, and the generics that its tree type brings.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Attribute, Error, Generics, Lifetime, LitStr, Result, Type};

/// Calls `each` with the name and the rest of every option in `#[burg(..)]`.
pub(super) fn each_option(
    attributes: &[Attribute],
    mut each: impl FnMut(&str, syn::meta::ParseNestedMeta) -> Result<()>,
) -> Result<()> {
    let mut ours = attributes.iter().filter(|attribute| attribute.path().is_ident("burg"));
    ours.try_for_each(|attribute| {
        attribute.parse_nested_meta(|meta| each(&meta.path.to_token_stream().to_string(), meta))
    })
}

const EXPECTED: &str =
    "expected `tree`, `grammar`, `error`, `dynamic`, `graph`, `handle` or `assembly`";

pub(super) struct Options {
    pub tree: TreeType,
    /// None for a grammar that is written in place.
    pub grammar: Option<LitStr>,
    pub error: Option<Type>,
    pub dynamic: bool,
    /// Whether a shared node is reduced once.
    pub graph: bool,
    /// If it is given, the derive declares the type of the trees, with these for children.
    pub handle: Option<Type>,
    /// The tiler's field that templates write to.
    pub assembly: Option<syn::Member>,
}

/// The type at the root of the trees.
pub(super) struct TreeType {
    /// With a name for each `'_`.
    pub ty: TokenStream,
    /// With `'static` for each lifetime, for constants.
    pub constant: TokenStream,
    /// Whether it names a type or constant parameter of the tiler.
    pub generic: bool,
    /// `'tree`, and those of its lifetimes that the tiler does not declare.
    lifetimes: Vec<Lifetime>,
    /// The `where` clause of a method that takes a tree.
    pub bounds: TokenStream,
    pub name: String,
    pub span: Span,
}

impl Options {
    /// `generics` are those of the type that has the attributes.
    pub(super) fn parse(attributes: &[Attribute], generics: &Generics) -> Result<Options> {
        let (mut tree, mut grammar, mut error, mut dynamic) = (None, None, None, false);
        let (mut graph, mut handle, mut assembly) = (false, None, None);
        each_option(attributes, |key, meta| {
            match key {
                "tree" => tree = Some(TreeType::new(&meta.value()?.parse()?, generics)),
                "grammar" => grammar = Some(meta.value()?.parse()?),
                "error" => error = Some(meta.value()?.parse()?),
                "dynamic" => dynamic = true,
                "graph" => graph = true,
                "handle" => handle = Some(meta.value()?.parse()?),
                "assembly" => assembly = Some(meta.value()?.parse()?),
                _ => return Err(meta.error(EXPECTED)),
            }
            Ok(())
        })?;
        let missing = "name the type of the trees, as in `#[burg(tree = Exp)]`";
        let tree = tree.ok_or_else(|| Error::new(Span::call_site(), missing))?;
        Ok(Options { tree, grammar, error, dynamic, graph, handle, assembly })
    }

    /// The path of the grammar, which a derive must have.
    pub(super) fn file(&self) -> Result<&LitStr> {
        let missing = "name the grammar's file, as in `#[burg(grammar = \"src/machine.burg\")]`";
        self.grammar.as_ref().ok_or_else(|| Error::new(Span::call_site(), missing))
    }
}

impl TreeType {
    fn new(written: &Type, generics: &Generics) -> TreeType {
        let mut lifetimes = vec![Lifetime::new("'tree", Span::call_site())];
        let ty = rename(written.to_token_stream(), &mut |name, is_lifetime| {
            if !is_lifetime
                || name == "static"
                || generics.lifetimes().any(|own| own.lifetime.ident == name)
            {
                return name;
            }
            let ident =
                if name == "_" { quote::format_ident!("__tree{}", lifetimes.len()) } else { name };
            if lifetimes.iter().all(|known| known.ident != ident) {
                lifetimes.push(Lifetime { apostrophe: ident.span(), ident: ident.clone() });
            }
            ident
        });
        let (mut generic, mut types, mut borrows) = (false, Vec::new(), Vec::new());
        let constant = rename(ty.clone(), &mut |name, is_lifetime| {
            if is_lifetime {
                borrows.push(Lifetime { apostrophe: name.span(), ident: name.clone() });
                return Ident::new("static", name.span());
            }
            types.extend(generics.type_params().map(|own| &own.ident).filter(|&own| *own == name));
            generic |= !types.is_empty() || generics.const_params().any(|own| own.ident == name);
            name
        });
        let borrows = quote!(#(#borrows +)*);
        let bounds = quote!(#ty: 'tree, #(#types: #borrows 'tree,)*);
        let name = written.to_token_stream().to_string().replace(' ', "");
        TreeType {
            ty,
            constant,
            generic,
            lifetimes,
            bounds,
            name,
            span: syn::spanned::Spanned::span(written),
        }
    }

    /// The lifetime parameters of a method that takes a tree.
    pub(super) fn lifetimes(&self) -> TokenStream {
        let lifetimes = &self.lifetimes;
        quote!(#(#lifetimes),*)
    }

    /// The type of a reference to any node.
    pub(super) fn node(&self) -> TokenStream {
        self.node_within("'tree")
    }

    pub(super) fn node_within(&self, lifetime: &str) -> TokenStream {
        let (ty, lifetime) = (&self.ty, Lifetime::new(lifetime, Span::call_site()));
        quote!(<#ty as burg_core::Tree>::Node<#lifetime>)
    }
}

/// Passes each identifier through `each`, which is told whether it is a lifetime's.
fn rename(tokens: TokenStream, each: &mut dyn FnMut(Ident, bool) -> Ident) -> TokenStream {
    let mut after_apostrophe = false;
    let renamed = tokens.into_iter().map(|token| {
        let apostrophe = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        match (token, std::mem::replace(&mut after_apostrophe, apostrophe)) {
            (TokenTree::Ident(name), is_lifetime) => each(name, is_lifetime).into(),
            (TokenTree::Group(group), _) => {
                Group::new(group.delimiter(), rename(group.stream(), each)).into()
            }
            (other, _) => other,
        }
    });
    renamed.collect()
}

//! Finds the children in the type of a field, from its syntax alone, and writes the way to them.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, GenericArgument, Index, PathArguments, Result, Type};

use super::model::Model;

/// The types that hold a list. Any other that holds a node must dereference to it.
const LISTS: [&str; 7] =
    ["Vec", "VecDeque", "SmallVec", "ArrayVec", "ThinVec", "TinyVec", "Option"];
const CELLS: [&str; 5] = ["RefCell", "Cell", "Mutex", "RwLock", "Weak"];

const MIXED: &str = "this tuple mixes children with values; make it a struct that derives `Tree`, and list that in `sorts(..)`";

/// The way from a field to the nodes in it.
#[derive(Clone)]
pub(super) enum Holder {
    Node,
    Id,
    /// It coerces to a reference to this sort.
    Alias(Box<Type>),
    /// A `Box` is not `shared`.
    Pointer {
        shared: bool,
        to: Box<Holder>,
    },
    List(Box<Holder>),
    Tuple(Vec<Holder>),
    Array(Box<Holder>, usize),
}

impl Model {
    /// None if the type holds no node.
    pub(super) fn holder(&self, ty: &Type) -> Result<Option<Holder>> {
        if self.ids.iter().any(|id| text(id) == text(ty)) {
            return Ok(Some(Holder::Id));
        }
        if self.is_self(ty)
            || self.sorts.iter().any(|sort| head(ty).is_some() && head(sort) == head(ty))
        {
            return Ok(Some(Holder::Node));
        }
        let fault = |why: &str| Err(Error::new_spanned(ty, format!("{why}; write `Tree` by hand")));
        let (outer, held) = (head(ty).unwrap_or_default(), self.holders(ty)?);
        let Some(inner) = held.iter().flatten().next().cloned().map(Box::new) else {
            return Ok(None);
        };
        Ok(Some(match ty {
            Type::Group(_) | Type::Paren(_) => *inner,
            Type::Tuple(_) => match held.into_iter().collect() {
                Some(parts) => Holder::Tuple(parts),
                None => return Err(Error::new_spanned(ty, MIXED)),
            },
            Type::Array(syn::TypeArray { len, .. }) if let Ok(len) = text(len).parse() => {
                Holder::Array(inner, len)
            }
            Type::Ptr(_) => return fault("a child cannot be behind a raw pointer"),
            _ if CELLS.contains(&&*outer) => {
                return fault(&format!("a child cannot be in a `{outer}`"));
            }
            // `SmallVec<[Exp; 2]>`
            _ if let ("SmallVec" | "TinyVec", Holder::Array(each, _)) = (&*outer, &*inner) => {
                Holder::List(each.clone())
            }
            _ if LISTS.contains(&&*outer) || matches!(ty, Type::Slice(_) | Type::Array(_)) => {
                if !inner.is_single() {
                    return fault("each element of a list must be one node");
                }
                Holder::List(inner)
            }
            _ => Holder::Pointer { shared: outer != "Box", to: inner },
        }))
    }

    fn holders(&self, ty: &Type) -> Result<Vec<Option<Holder>>> {
        parts(ty).into_iter().map(|part| self.holder(part)).collect()
    }
}

impl Holder {
    fn is_single(&self) -> bool {
        match self {
            Holder::Node | Holder::Id | Holder::Alias(_) => true,
            Holder::Pointer { to, .. } => to.is_single(),
            _ => false,
        }
    }

    pub(super) fn shares(&self) -> bool {
        match self {
            Holder::Node => false,
            Holder::Id | Holder::Alias(_) => true,
            Holder::Pointer { shared, to } => *shared || to.shares(),
            Holder::List(each) | Holder::Array(each, _) => each.shares(),
            Holder::Tuple(parts) => parts.iter().any(Holder::shares),
        }
    }

    /// The fields that a grammar sees in its place.
    pub(super) fn kinds(&self) -> Vec<&'static str> {
        match self {
            Holder::Node | Holder::Id | Holder::Alias(_) => vec!["Child"],
            Holder::Pointer { to, .. } => to.kinds(),
            Holder::List(_) => vec!["List"],
            Holder::Tuple(parts) => parts.iter().flat_map(Holder::kinds).collect(),
            Holder::Array(each, len) => each.kinds().repeat(*len),
        }
    }

    /// The children that `place` holds.
    pub(super) fn children(&self, place: TokenStream) -> Vec<Child> {
        let one = |node| vec![Child { nodes: node, is_list: false }];
        match self {
            Holder::Node => one(quote!(&#place)),
            Holder::Id => one(quote!(&__arena[burg_core::__core::clone::Clone::clone(&#place)])),
            Holder::Alias(sort) => one(quote!({ let node: &#sort = &#place; node })),
            Holder::Pointer { to, .. } => to.children(quote!((*#place))),
            Holder::List(each) => {
                let node = each.children(quote!((*each))).into_iter().map(|only| only.nodes);
                vec![Child { nodes: quote!(#place.iter().map(|each| #(#node)*)), is_list: true }]
            }
            Holder::Tuple(parts) => {
                let parts = parts.iter().zip((0..).map(Index::from));
                parts.flat_map(|(part, at)| part.children(quote!(#place.#at))).collect()
            }
            Holder::Array(each, len) => {
                (0..*len).flat_map(|at| each.children(quote!(#place[#at]))).collect()
            }
        }
    }
}

/// Code for a reference to a node, or for an iterator of them.
pub(super) struct Child {
    pub nodes: TokenStream,
    pub is_list: bool,
}

/// The holder of a field that is marked `child`.
pub(super) fn alias(ty: &Type, sort: Type) -> Holder {
    let one = Holder::Alias(sort.into());
    if head(ty).is_some_and(|name| LISTS.contains(&&*name)) {
        Holder::List(one.into())
    } else {
        one
    }
}

/// The types directly inside a type.
pub(super) fn parts(ty: &Type) -> Vec<&Type> {
    match ty {
        Type::Array(syn::TypeArray { elem, .. })
        | Type::Group(syn::TypeGroup { elem, .. })
        | Type::Paren(syn::TypeParen { elem, .. })
        | Type::Ptr(syn::TypePtr { elem, .. })
        | Type::Reference(syn::TypeReference { elem, .. })
        | Type::Slice(syn::TypeSlice { elem, .. }) => vec![elem],
        Type::Tuple(tuple) => tuple.elems.iter().collect(),
        Type::Path(path) => {
            let last = path.path.segments.last().filter(|last| last.ident != "PhantomData");
            let Some(PathArguments::AngleBracketed(list)) = last.map(|last| &last.arguments) else {
                return Vec::new();
            };
            let types = list.args.iter().filter_map(|argument| match argument {
                GenericArgument::Type(ty) => Some(ty),
                _ => None,
            });
            types.collect()
        }
        _ => Vec::new(),
    }
}

/// The last name of a path, without its arguments.
pub(super) fn head(ty: &Type) -> Option<String> {
    match ty {
        Type::Path(path) => Some(path.path.segments.last()?.ident.to_string()),
        Type::Group(group) => head(&group.elem),
        _ => None,
    }
}

pub(super) fn text(tokens: &impl ToTokens) -> String {
    tokens.to_token_stream().to_string()
}

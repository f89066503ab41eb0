//! What `#[derive(Tree)]` makes of a type: its variants, and what each field is to a grammar.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{
    Attribute, Data, DeriveInput, Error, GenericArgument, Member, PathArguments, Result, Type,
};

use crate::check::INTEGERS;

/// The types that hold a list. Any other that holds a node must dereference to it.
const LISTS: [&str; 7] =
    ["Vec", "VecDeque", "SmallVec", "ArrayVec", "ThinVec", "TinyVec", "Option"];
const CELLS: [&str; 5] = ["RefCell", "Cell", "Mutex", "RwLock", "Weak"];

pub(in crate::codegen) struct Model {
    pub input: DeriveInput,
    /// The types that nodes have: only `Self`, unless `sorts(..)` is given.
    pub sorts: Vec<Type>,
    pub arena: Option<Type>,
    pub ids: Vec<Type>,
    /// Whether rewriters must be able to build it.
    pub rewrite: bool,
    /// A struct has one.
    pub variants: Vec<Variant>,
}

pub(in crate::codegen) struct Variant {
    /// Empty for a struct that its fields name.
    pub name: String,
    /// `Self::Plus`, or `Self`.
    pub path: TokenStream,
    pub fields: Vec<Field>,
}

pub(in crate::codegen) struct Field {
    pub member: Member,
    pub ty: Type,
    pub role: Role,
}

pub(in crate::codegen) enum Role {
    Skipped,
    /// It adds to the operator's name.
    Operator,
    /// It gives the struct its operator and its fields.
    Flattened,
    Value,
    /// The node's integer. It is a `primitive`, or else converts with `Into<i64>`.
    Integer {
        primitive: bool,
    },
    Holds(Holder),
}

/// The way from a field to the nodes in it.
#[derive(Clone)]
pub(in crate::codegen) enum Holder {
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
    pub(in crate::codegen) fn parse(input: DeriveInput) -> Result<Model> {
        let (sorts, arena, ids, variants) = (Vec::new(), None, Vec::new(), Vec::new());
        let mut model = Model { input: input.clone(), sorts, arena, ids, rewrite: false, variants };
        model.options(&input.attrs)?;
        model.variants = match &input.data {
            Data::Enum(data) => {
                let variant = |syn::Variant { ident, attrs, fields, .. }: &syn::Variant| {
                    model.variant(name(ident, attrs)?, quote!(Self::#ident), fields)
                };
                data.variants.iter().map(variant).collect::<Result<_>>()?
            }
            Data::Struct(data) => vec![model.structure(&data.fields)?],
            Data::Union(_) => {
                return Err(Error::new_spanned(input.ident, "a union cannot be a tree"));
            }
        };
        Ok(model)
    }

    fn options(&mut self, attributes: &[Attribute]) -> Result<()> {
        each_option(attributes, |key, meta| {
            match key {
                "arena" => self.arena = Some(meta.value()?.parse()?),
                "id" => self.ids.push(meta.value()?.parse()?),
                "rewrite" => self.rewrite = true,
                "sorts" => {
                    let list;
                    syn::parenthesized!(list in meta.input);
                    self.sorts
                        .extend(list.parse_terminated(syn::parse::Parse::parse, syn::Token![,])?);
                }
                _ => {
                    return Err(
                        meta.error("expected `sorts(..)`, `arena = ..`, `id = ..` or `rewrite`")
                    );
                }
            }
            Ok(())
        })?;
        if self.sorts.is_empty() {
            self.sorts.push(syn::parse_quote!(Self));
        }
        match self.ids.first() {
            Some(id) if self.arena.is_none() => {
                Err(Error::new_spanned(id, "ids need `arena = ..`, the type that they index"))
            }
            _ => Ok(()),
        }
    }

    fn structure(&self, fields: &syn::Fields) -> Result<Variant> {
        let mut only = self.variant(String::new(), quote!(Self), fields)?;
        let names = |field: &Field| matches!(field.role, Role::Operator | Role::Flattened);
        if !only.fields.iter().any(names) {
            only.name = self.input.ident.unraw().to_string();
        }
        if let Some(at) = only.fields.iter().position(|field| matches!(field.role, Role::Flattened))
        {
            only.fields[..=at].rotate_right(1);
            let others =
                only.fields[1..].iter_mut().filter(|field| !matches!(field.role, Role::Operator));
            others.for_each(|field| field.role = Role::Skipped);
        }
        Ok(only)
    }

    fn variant(&self, name: String, path: TokenStream, written: &syn::Fields) -> Result<Variant> {
        let field = |(field, member): (&syn::Field, Member)| {
            Ok(Field { member, ty: field.ty.clone(), role: self.role(field)? })
        };
        let mut fields: Vec<_> =
            written.iter().zip(written.members()).map(field).collect::<Result<_>>()?;
        if !fields.iter().any(|field| matches!(field.role, Role::Integer { .. })) {
            let integer =
                |field: &&mut Field| matches!(field.role, Role::Value) && is_integer(&field.ty);
            if let Some(first) = fields.iter_mut().find(integer) {
                first.role = Role::Integer { primitive: true };
            }
        }
        Ok(Variant { name, path, fields })
    }

    fn role(&self, field: &syn::Field) -> Result<Role> {
        let mut role = None;
        each_option(&field.attrs, |key, meta| {
            role = Some(match key {
                "skip" => Role::Skipped,
                "operator" => Role::Operator,
                "flatten" if matches!(self.input.data, Data::Struct(_)) => Role::Flattened,
                "flatten" => return Err(meta.error("only a struct can `flatten` a field")),
                "value" => Role::Value,
                "integer" => Role::Integer { primitive: is_integer(&field.ty) },
                "child" => {
                    let sort = meta.input.peek(syn::Token![=]).then(|| meta.value()?.parse());
                    let sort = sort.transpose()?.unwrap_or_else(|| syn::parse_quote!(Self));
                    Role::Holds(alias(&field.ty, sort))
                }
                _ => {
                    let expected =
                        "expected `operator`, `flatten`, `skip`, `child`, `integer` or `value`";
                    return Err(meta.error(expected));
                }
            });
            Ok(())
        })?;
        role.map_or_else(|| Ok(self.holder(&field.ty)?.map_or(Role::Value, Role::Holds)), Ok)
    }

    /// None if the type holds no node.
    fn holder(&self, ty: &Type) -> Result<Option<Holder>> {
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
                None => return fault("this tuple mixes children with values"),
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

    pub(in crate::codegen) fn is_self(&self, ty: &Type) -> bool {
        head(ty).is_some_and(|name| name == "Self" || self.input.ident == name)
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
}

fn alias(ty: &Type, sort: Type) -> Holder {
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
            match path.path.segments.last().filter(|last| last.ident != "PhantomData") {
                Some(syn::PathSegment {
                    arguments: PathArguments::AngleBracketed(list), ..
                }) => {
                    let types = list.args.iter().filter_map(|argument| match argument {
                        GenericArgument::Type(ty) => Some(ty),
                        _ => None,
                    });
                    types.collect()
                }
                _ => Vec::new(),
            }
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

fn is_integer(ty: &Type) -> bool {
    INTEGERS.contains(&text(ty).as_str())
}

fn name(variant: &syn::Ident, attributes: &[Attribute]) -> Result<String> {
    let mut name = variant.unraw().to_string();
    each_option(attributes, |key, meta| match key {
        "name" => meta.value()?.parse().map(|given: syn::LitStr| name = given.value()),
        _ => Err(meta.error("expected `name = \"..\"`")),
    })?;
    Ok(name)
}

/// Calls `each` with the name and the rest of every option in `#[burg(..)]`.
pub(in crate::codegen) fn each_option(
    attributes: &[Attribute],
    mut each: impl FnMut(&str, syn::meta::ParseNestedMeta) -> Result<()>,
) -> Result<()> {
    let mut ours = attributes.iter().filter(|attribute| attribute.path().is_ident("burg"));
    ours.try_for_each(|attribute| attribute.parse_nested_meta(|meta| each(&text(&meta.path), meta)))
}

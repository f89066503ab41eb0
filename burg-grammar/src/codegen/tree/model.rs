//! What `#[derive(Tree)]` makes of a type: its variants, and what each field is to a grammar.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Error, Member, Result, Type};

use super::holder::{Holder, alias, head, text};
use crate::check::INTEGERS;
use crate::codegen::options::each_option;

pub(super) struct Model {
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

pub(super) struct Variant {
    /// Empty for a struct that its fields name.
    pub name: String,
    /// `Self::Plus`, or `Self`.
    pub path: TokenStream,
    pub fields: Vec<Field>,
}

pub(super) struct Field {
    pub member: Member,
    pub ty: Type,
    pub role: Role,
}

pub(super) enum Role {
    Skipped,
    /// Skipped, and a replacement takes it from the node that it replaces.
    Kept,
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

impl Model {
    pub(super) fn parse(input: DeriveInput) -> Result<Model> {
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
            let others = only.fields[1..]
                .iter_mut()
                .filter(|field| !matches!(field.role, Role::Operator | Role::Kept));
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
                "keep" => Role::Kept,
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
                    let expected = "expected `operator`, `flatten`, `skip`, `keep`, `child`, `integer` or `value`";
                    return Err(meta.error(expected));
                }
            });
            Ok(())
        })?;
        role.map_or_else(|| Ok(self.holder(&field.ty)?.map_or(Role::Value, Role::Holds)), Ok)
    }

    pub(super) fn is_self(&self, ty: &Type) -> bool {
        head(ty).is_some_and(|name| name == "Self" || self.input.ident == name)
    }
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

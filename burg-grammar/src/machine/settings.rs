//! Sections of `key = value;` settings. One in a later section replaces an earlier one, so that a
//! grammar can adjust one that it includes.

use crate::check::Grammar;
use crate::diagnostic::{Diagnostics, Result};
use crate::syntax::ast::Name;
use crate::syntax::{Cursor, Kind};

/// Matches a key against the settings' names, so that each is written once. An unknown key is an
/// error that suggests the nearest.
macro_rules! match_setting {
    ($key:ident { $($($name:literal)|+ => $read:expr,)* }) => {
        match $key.as_str() {
            $($($name)|+ => $read,)*
            text => return Err(Diagnostic::undefined($key.span, "setting", text, [$($($name),+),*])),
        }
    };
}
pub(super) use match_setting;

/// Calls `set` with the key of each setting, to read the rest. Gives the keys that were set.
pub(super) fn each_setting(
    grammar: &Grammar,
    keyword: &str,
    report: &mut Diagnostics,
    mut set: impl FnMut(&Name, &mut Cursor) -> Result<()>,
) -> Vec<Name> {
    let mut keys = Vec::new();
    for section in grammar.sections.settings.iter().filter(|own| own.keyword.as_str() == keyword) {
        let mut given = Vec::new();
        for (key, value) in &section.settings {
            let mut cursor = value.cursor();
            keys.push(key.clone());
            let read = once(key, &cursor, &mut given).and_then(|()| set(key, &mut cursor));
            report.keep(read.and_then(|()| cursor.expect_end()));
        }
    }
    keys
}

/// A section gives each setting once, or once for each class if a class follows the key.
fn once(key: &Name, cursor: &Cursor, given: &mut Vec<String>) -> Result<()> {
    let setting = match cursor.peek() {
        class if class.kind == Kind::Name => format!("{} {}", key.text, class.text),
        _ => key.text.to_string(),
    };
    if given.contains(&setting) {
        bail!(key.span, "this section gives `{setting}` twice");
    }
    given.push(setting);
    Ok(())
}

pub(super) fn choice<T: Copy>(cursor: &mut Cursor, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| cursor.eat(name));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("`{name}`")).collect();
        cursor.expected(&names.join(" or "))
    })
}

pub(super) fn flag(cursor: &mut Cursor) -> Result<bool> {
    choice(cursor, &[("true", true), ("false", false)])
}

pub(super) fn number<T: TryFrom<i64> + Copy>(
    grammar: &Grammar,
    cursor: &mut Cursor,
    wanted: &str,
    sound: impl Fn(T) -> bool,
) -> Result<T> {
    let expr = cursor.expr()?;
    let value = grammar.definitions.constant(&expr)?;
    let number = T::try_from(value).ok().filter(|&number| sound(number));
    number.ok_or_else(|| error!(expr.span, "this must be {wanted}, not {value}"))
}

//! What kind of section a name and some flags mean, as the GNU assembler has it.

use std::borrow::Cow;

/// What a `.section` directive says. The name alone implies the flags of the usual sections.
#[derive(Clone, Debug, Default)]
pub(crate) struct SectionName<'a> {
    pub name: Cow<'a, str>,
    /// Letters, as in `aw`.
    pub flags: Option<Cow<'a, str>>,
    pub contents: Option<Contents>,
    /// The size of each entry that a linker may merge, or 0.
    pub entry: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags {
    /// A bit for each of [`Flags::LETTERS`].
    pub letters: u8,
    pub contents: Contents,
    pub entry: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Contents {
    #[default]
    Bytes,
    /// They take no room in a file.
    Zeros,
    Note,
    /// Addresses of functions to call at the start, at the end, and before all.
    Constructors,
    Destructors,
    EarlyConstructors,
}

impl Contents {
    /// With the word for each in a directive.
    pub(crate) const ALL: [(Contents, &str); 6] = [
        (Contents::Bytes, "progbits"),
        (Contents::Zeros, "nobits"),
        (Contents::Note, "note"),
        (Contents::Constructors, "init_array"),
        (Contents::Destructors, "fini_array"),
        (Contents::EarlyConstructors, "preinit_array"),
    ];
}

impl Flags {
    /// Loaded, writable, executable, mergeable, of strings, thread-local, retained and excluded.
    pub(crate) const LETTERS: &str = "awxMSTRe";

    pub(crate) fn has(self, letter: char) -> bool {
        Flags::LETTERS.find(letter).is_some_and(|at| self.letters >> at & 1 != 0)
    }
}

/// The usual sections. One whose name is that of another, a dot and more is of the same kind.
const USUAL: [(&str, &str, Contents); 14] = [
    (".text", "ax", Contents::Bytes),
    (".init", "ax", Contents::Bytes),
    (".fini", "ax", Contents::Bytes),
    (".data", "aw", Contents::Bytes),
    (".sdata", "aw", Contents::Bytes),
    (".rodata", "a", Contents::Bytes),
    (".bss", "aw", Contents::Zeros),
    (".tdata", "awT", Contents::Bytes),
    (".tbss", "awT", Contents::Zeros),
    (".init_array", "aw", Contents::Constructors),
    (".fini_array", "aw", Contents::Destructors),
    (".preinit_array", "aw", Contents::EarlyConstructors),
    (".note.GNU-stack", "", Contents::Bytes),
    (".note", "", Contents::Note),
];

impl<'a> SectionName<'a> {
    pub(crate) fn usual(name: &'a str) -> SectionName<'a> {
        SectionName { name: name.into(), ..SectionName::default() }
    }

    pub(crate) fn new(name: &'a str, flags: &'a str, contents: Contents) -> SectionName<'a> {
        SectionName {
            name: name.into(),
            flags: Some(flags.into()),
            contents: Some(contents),
            entry: 0,
        }
    }

    pub(crate) fn resolve(&self) -> Result<Flags, String> {
        let is_kin = |usual: &str| {
            self.name
                .strip_prefix(usual)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let usual = USUAL.iter().find(|(name, ..)| is_kin(name));
        let (implied, contents) =
            usual.map_or(("", Contents::Bytes), |&(_, flags, contents)| (flags, contents));
        let mut letters = 0;
        for letter in implied.chars().chain(self.flags.as_deref().unwrap_or("").chars()) {
            let unknown = || {
                format!(
                    "a section's flags are some of `{}`, and not `{}`",
                    Flags::LETTERS,
                    letter.escape_debug()
                )
            };
            letters |= 1 << Flags::LETTERS.find(letter).ok_or_else(unknown)?;
        }
        let mut flags =
            Flags { letters, contents: self.contents.unwrap_or(contents), entry: self.entry };
        if flags.entry == 0 {
            // With no size for the entries there is nothing to merge.
            flags.letters &= !Flags::LETTERS.find('M').map_or(0, |at| 1 << at);
        }
        Ok(flags)
    }
}

//! Which rules `--line` chooses.

use burg_core::Target;
use burg_core::for_verify::TargetFacts;
use burg_grammar::tables::{Element, Rule};

use crate::Settings;

impl Settings {
    /// Whether to test the rule that starts there. The lines are not those of an included file.
    pub(super) fn chooses(&self, target: &Target, file: &str, line: u32) -> bool {
        self.lines.is_empty() || self.lines.contains(&line) && is_outermost(target, file)
    }

    /// One of the lines on which no rule starts, so that it would test nothing.
    pub fn stray_line(&self, target: &Target) -> Option<u32> {
        let rules = target.tables().rules.iter().filter(|rule| !is_implied(target, rule));
        let origins = rules.map(|rule| &target.tables().origins[rule.origin as usize]);
        let peepholes = target.machine().peepholes.iter().map(|rule| (&rule.file, rule.line));
        let places = origins.map(|origin| (&origin.file, origin.line)).chain(peepholes);
        let set = &target.machine().instructions;
        let declarations =
            set.declarations.iter().map(|one| (&set.files[usize::from(one.file)], one.line));
        let own = places.chain(declarations).filter(|(file, _)| is_outermost(target, file));
        let starts: Vec<_> = own.map(|(_, line)| line).collect();
        self.lines.iter().copied().find(|line| !starts.contains(line))
    }
}

fn is_outermost(target: &Target, file: &str) -> bool {
    target.machine().sources.first().is_some_and(|(name, _)| name == file)
}

/// Whether a `class` implies the rule, for a value that is in a register already.
fn is_implied(target: &Target, rule: &Rule) -> bool {
    let [Element::Node(symbols)] = &rule.pattern[..] else { return false };
    let is_register = |&symbol| target.tables().operator(symbol).name.starts_with("Reg.");
    target.class_of(rule.lhs).is_some() && symbols.iter().any(is_register)
}

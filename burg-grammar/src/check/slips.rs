//! Mistakes that would give many messages, none of which has the fix.

use super::{Grammar, Shape};
use crate::diagnostic::{Cause, Diagnostic, Diagnostics, Severity};
use crate::syntax::ast::{self, Form, Name, Tokens};
use crate::syntax::{Kind, Token};
use crate::tables::Nonterminal;

impl Grammar {
    /// `Add(a, b)` for `Add(a: reg, b: reg)` has one fault, and not one for each name.
    pub(super) fn merge_bare_operands(
        &self,
        rule: &ast::Rule,
        faults: Diagnostics,
    ) -> Vec<Diagnostic> {
        let bare = |fault: &Diagnostic| {
            let mut operands = rule.pattern.nodes().skip(1).filter(|node| node.label.is_none());
            let Form::Name(name) = &operands.find(|node| Some(node.span) == fault.span)?.form
            else {
                return None;
            };
            let is_letter =
                name.text.len() == 1 && self.nonterminals.keys().all(|own| own.len() > 1);
            let is_variable = is_letter || fault.help.is_none() && rule.mentions(name);
            let is_undefined = matches!(fault.cause, Cause::Undefined(_));
            (is_undefined && is_variable && !self.is_operator(name)).then_some(name.as_str())
        };
        let names: Vec<_> = faults.found.iter().filter_map(bare).collect();
        let (slips, mut others): (Vec<_>, Vec<_>) =
            faults.found.into_iter().partition(|fault| bare(fault).is_some());
        // A result of the rule's own kind is likeliest, unless it has none to give.
        let typed = self.nonterminals.iter().filter(|(_, info)| info.result.is_some());
        let own = typed.clone().find(|(name, _)| **name == rule.lhs.text);
        let guess = own.or(typed.clone().next()).map_or(&rule.lhs.text, |(name, _)| name);
        let mended = rule.text.split_inclusive(['(', ')', '[', ']', ',']).map(|piece| {
            let (word, end) = piece.split_at(piece.trim_end_matches([')', ']', ',']).len());
            if names.contains(&word.trim()) {
                format!("{word}: {guess}{end}")
            } else {
                piece.into()
            }
        });
        let help = format!("say what each operand derives, as in `{}`", mended.collect::<String>());
        others.extend(slips.into_iter().next().map(|first| first.help(help)));
        others
    }

    /// With no `addr -> Type;` the result of `addr` is `()`, which no action has a use for. It is an
    /// error only in a derive, since nothing else compiles the actions.
    pub(crate) fn check_result_types(&self, severity: Severity, report: &mut Diagnostics) {
        for rule in &self.rules {
            let Some(action) = rule.written.as_ref().and_then(|rule| rule.action.as_ref()) else {
                continue;
            };
            for node in rule.pattern.nodes() {
                let (&Shape::Leaf(leaf, _), Some(bound)) = (&node.shape, node.bindings.first())
                else {
                    continue;
                };
                let (info, name) = (&self.nonterminals[leaf.index()], self.name(leaf));
                if info.result.is_none()
                    && info.each.is_none()
                    && needs_value(action, &bound.name)
                    && self.gives_value(leaf)
                {
                    let error = error!(
                        bound.name.span,
                        "this action uses `{}`, but `{name}` has no result type", bound.name
                    );
                    let help =
                        format!("add `{name} -> Type;`, with the Rust type that its actions give");
                    report.push(Diagnostic {
                        severity,
                        cause: Cause::Shared(name.into()),
                        ..error.help(help)
                    });
                }
            }
        }
    }

    /// Whether some rule for it ends in an expression, or has a result to pass on.
    fn gives_value(&self, nonterminal: Nonterminal) -> bool {
        let is_typed = |shape: &Shape| matches!(shape, Shape::Leaf(leaf, _) if self.nonterminals[leaf.index()].result.is_some());
        self.rules.iter().filter(|rule| rule.lhs == nonterminal).any(|rule| {
            match rule.written.as_ref().and_then(|rule| rule.action.as_ref()) {
                Some(action) => action.tokens.last().is_some_and(|last| !last.is(";")),
                None => rule.pattern.nodes().any(|node| is_typed(&node.shape)),
            }
        })
    }
}

/// Whether `code` uses a name in a way that `()` cannot be meant for: not to return it, discard it
/// or bind it anew.
fn needs_value(code: &Tokens, name: &Name) -> bool {
    code.tokens.split(|token| token.is(";")).try_fold(false, |needed, statement| {
        let mentions = |tokens: &[Token]| {
            Tokens { tokens: tokens.to_vec(), span: code.span }.mentions(&name.text)
        };
        let rebinds = statement.iter().enumerate().any(|(at, token)| {
            let mut pattern = statement[at + 1..]
                .iter()
                .take_while(|token| !["=", "in", "|"].contains(&&*token.text));
            (token.is("let") || token.is("for") || token.is("|"))
                && pattern.any(|token| token.is(&name.text))
        });
        let is_idle = match statement {
            [only] => only.kind == Kind::Name,
            [first, second, ..] => {
                first.is("drop")
                    || first.is("_")
                    || first.is("let")
                        && (second.is("_")
                            || second.is("(")
                                && statement.get(2).is_some_and(|third| third.is(")")))
            }
            [] => true,
        };
        (!rebinds || needed).then(|| needed || !is_idle && mentions(statement))
    }) == Some(true)
}

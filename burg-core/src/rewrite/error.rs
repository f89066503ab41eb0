//! Why a tree was not rewritten.

use std::fmt::Write;

/// Why a tree was not rewritten, or an attribute has no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RewriteError {
    /// The rules passed their budget of steps. The graph is as the last step left it.
    #[error("`{set}` did not finish in {budget} steps; these rules kept firing:{}", listed(rules))]
    #[non_exhaustive]
    Budget {
        /// The name of the rule set.
        set: String,
        /// How many steps it was allowed.
        budget: usize,
        /// The place and the text of each rule among the last steps, the most frequent first.
        rules: Vec<String>,
    },
    /// The rules made too many nodes. The graph is as the last step left it.
    #[error(
        "`{set}` made {nodes} nodes, and the limit is {limit}; these rules kept firing:{}",
        listed(rules)
    )]
    #[non_exhaustive]
    Growth {
        /// The name of the rule set.
        set: String,
        /// How many nodes it made, counting each element of a new list.
        nodes: usize,
        /// How many it was allowed.
        limit: usize,
        /// As for [`RewriteError::Budget`].
        rules: Vec<String>,
    },
    /// A circular attribute, of the name given, reaches no fixed point.
    #[error("the attribute `{0}` keeps changing; around a cycle, its values may only grow")]
    Diverges(String),
    /// A node, of the operator given, is its own descendant.
    #[error("this is not a tree: one `{0}` contains itself")]
    Cycle(String),
    /// A rule made the subtree given, which the tree's type cannot hold. Further lines name the
    /// rules that are known to build a tree of the wrong sort.
    #[error("{}", misfit(.0))]
    Misfit(String),
    /// The tree's type cannot share subtrees, and their copies would pass this many nodes.
    #[error("too many nodes from repeating shared subtrees: the limit is {0}")]
    TooLarge(usize),
}

fn misfit(text: &str) -> String {
    let (subtree, rules) = text.split_at(text.find('\n').unwrap_or(text.len()));
    format!("the fields of `{subtree}` do not fit its type{rules}")
}

fn listed(rules: &[String]) -> String {
    rules.iter().fold(String::new(), |mut text, rule| {
        let _ = write!(text, "\n  {rule}");
        text
    })
}

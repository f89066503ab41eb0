//! Makes what it can of the C expression that gives an lburg rule its cost.

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Cost {
    pub constant: i64,
    /// The bounds of `range(a, low, high)`.
    pub range: Option<(i64, i64)>,
    /// What is left is computed, and becomes a guard.
    pub computed: bool,
}

impl Cost {
    /// `expression` is a sum. Only a `leaf` holds a constant for `range` to test.
    pub(super) fn read(expression: &str, leaf: bool) -> Cost {
        let text = compact(expression);
        let mut cost = Cost::default();
        if text.is_empty() {
            return cost;
        }
        if let Some(constant) = either(&text) {
            return Cost { constant, range: None, computed: true };
        }
        // `?` binds more loosely than `+`, so with one there is no sum.
        if split(bare(&text), '?').len() > 1 {
            return Cost { computed: true, ..cost };
        }
        for term in split(bare(&text), '+').into_iter().map(bare) {
            match (integer(term), range(term)) {
                (Some(value), _) => cost.constant = cost.constant.saturating_add(value),
                (_, Some(range)) if leaf && cost.range.is_none() => cost.range = Some(range),
                _ => cost.computed = true,
            }
        }
        cost
    }
}

/// A name for the guard that stands for `expression`, if that is as simple as `f(a)` or `!flag`.
pub(super) fn guard_name(expression: &str) -> Option<String> {
    let text = compact(expression);
    let call = bare(&text).strip_suffix("(a)").unwrap_or(bare(&text));
    let (prefix, name) = call.strip_prefix('!').map_or(("is_", call), |name| ("not_", name));
    let plain = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    plain.then(|| format!("{prefix}{name}"))
}

/// Without blanks and comments.
fn compact(expression: &str) -> String {
    let mut parts = expression.split("/*");
    let first = parts.next();
    let code: String =
        first.into_iter().chain(parts.filter_map(|part| Some(part.split_once("*/")?.1))).collect();
    code.split("//").next().unwrap_or("").split_whitespace().collect()
}

/// The `n` of `test ? n : LBURG_MAX`, or of the same the other way round.
fn either(text: &str) -> Option<i64> {
    let [_, arms] = split(bare(text), '?')[..] else { return None };
    match split(arms, ':')[..] {
        [cost, "LBURG_MAX"] | ["LBURG_MAX", cost] => integer(cost),
        _ => None,
    }
}

fn range(term: &str) -> Option<(i64, i64)> {
    let ["a", low, high] = split(term.strip_prefix("range(")?.strip_suffix(')')?, ',')[..] else {
        return None;
    };
    integer(low).zip(integer(high)).filter(|(low, high)| low <= high)
}

/// A literal of C's.
fn integer(text: &str) -> Option<i64> {
    let text = bare(text).to_ascii_lowercase();
    let (sign, digits) = text.strip_prefix('-').map_or((1, &*text), |digits| (-1, digits));
    let digits = digits.trim_end_matches(['u', 'l']);
    let octal = if digits.starts_with('0') { 8 } else { 10 };
    let (digits, radix) = digits.strip_prefix("0x").map_or((digits, octal), |hex| (hex, 16));
    i64::try_from(sign * i128::from(u64::from_str_radix(digits, radix).ok()?)).ok()
}

/// Without a pair of parentheses round the whole.
fn bare(text: &str) -> &str {
    let inner = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    inner.filter(|inner| depths(inner).all(|(_, _, depth)| depth >= 0)).unwrap_or(text)
}

/// The parts between the separators that lie outside all parentheses.
fn split(text: &str, separator: char) -> Vec<&str> {
    let cuts =
        depths(text).filter(|&(_, c, depth)| c == separator && depth == 0).map(|(at, ..)| at);
    let mut start = 0;
    cuts.chain([text.len()]).map(|end| &text[std::mem::replace(&mut start, end + 1)..end]).collect()
}

/// Each character, with its position and how many brackets are open after it.
fn depths(text: &str) -> impl Iterator<Item = (usize, char, i32)> {
    text.char_indices().scan(0, |depth, (at, c)| {
        *depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        Some((at, c, *depth))
    })
}

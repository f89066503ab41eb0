//! Ranges of integers, as patterns and constant classes write them.

use std::ops::RangeInclusive;

use super::Cursor;
use crate::diagnostic::Result;

pub(crate) type Ranges = Vec<Range>;

/// Both ends are inside it. Where an open end lies depends on the type that is tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub low: Option<i64>,
    pub high: Option<i64>,
}

impl Range {
    /// The bits that it holds, in signed order. One that passes `i64::MAX` is in two parts.
    pub(crate) fn parts(self, unsigned: bool) -> impl Iterator<Item = RangeInclusive<i64>> {
        let (least, most) = if unsigned { (0, -1) } else { (i64::MIN, i64::MAX) };
        let (low, high) = (self.low.unwrap_or(least), self.high.unwrap_or(most));
        let wrapped = (high < low).then_some(i64::MIN..=high);
        wrapped.into_iter().chain([low..=if high < low { i64::MAX } else { high }])
    }
}

impl From<RangeInclusive<i64>> for Range {
    fn from(range: RangeInclusive<i64>) -> Range {
        Range { low: Some(*range.start()), high: Some(*range.end()) }
    }
}

impl Cursor<'_> {
    pub(crate) fn at_ranges(&self) -> bool {
        self.at_integer() || self.peek().is("..=")
    }

    fn at_integer(&self) -> bool {
        self.at_literal() || self.peek().is("-")
    }

    /// `1 | 4..=7 | 256..`
    pub(crate) fn ranges(&mut self) -> Result<Ranges> {
        self.separated("|", Self::range)
    }

    fn range(&mut self) -> Result<Range> {
        let start = self.at;
        let low = (!self.peek().is("..=")).then(|| self.bound()).transpose()?;
        let high = if self.eat("..=") {
            Some(self.bound()?)
        } else if self.eat("..") {
            self.at_integer().then(|| self.bound()).transpose()?.map(|end| end - 1)
        } else {
            low
        };
        if low.zip(high).is_some_and(|(low, high)| high < low) {
            bail!(self.span_since(start), "this range is empty");
        }
        if low.zip(high).is_some_and(|(low, high)| high - low > u64::MAX.into()) {
            bail!(self.span_since(start), "this range has more numbers than 64 bits can hold");
        }
        Ok(Range { low: low.map(|end| end as i64), high: high.map(|end| end as i64) })
    }

    /// An integer as it is written, with its sign.
    fn bound(&mut self) -> Result<i128> {
        let negative = self.peek().is("-");
        self.integer().map(|bits| if negative { bits.into() } else { (bits as u64).into() })
    }
}

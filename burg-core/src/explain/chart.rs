//! A bar chart of one measure, with a bar for each tiler.

use std::fmt;

use super::Escaped;
use crate::tile::Strategy;

/// It displays as an HTML figure. The bars start at zero.
#[derive(Clone, Debug)]
pub(super) struct Chart {
    pub title: String,
    pub bars: Vec<(Strategy, f64)>,
}

impl fmt::Display for Chart {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "<figure><figcaption>{}</figcaption>", Escaped(&self.title))?;
        let longest = self.bars.iter().map(|&(_, value)| value).fold(f64::MIN_POSITIVE, f64::max);
        for (tiler, value) in &self.bars {
            let bar = format!(
                r#"<div class="bar" style="width: {:.1}%"></div>"#,
                100.0 * value / longest
            );
            write!(
                f,
                "<span>{tiler}</span><div>{bar}</div><data value=\"{value}\">{value}</data>"
            )?;
        }
        f.write_str("</figure>")
    }
}

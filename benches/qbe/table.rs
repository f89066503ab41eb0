//! A Markdown table of one measure: QBE's figure, then the other compilers' as ratios to it.

use crate::program::Compiler;

pub struct Table {
    title: String,
    /// QBE is first.
    pub compilers: Vec<Compiler>,
    /// A figure for each compiler that could give one.
    rows: Vec<(String, Vec<Option<f64>>)>,
}

impl Table {
    pub fn new(title: &str, others: &[Compiler]) -> Table {
        Table {
            title: title.into(),
            compilers: [&[Compiler::Qbe], others].concat(),
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, program: &str, figures: impl IntoIterator<Item = Option<f64>>) {
        self.rows.push((program.into(), figures.into_iter().collect()));
    }

    pub fn print(&self) {
        if self.rows.is_empty() {
            return;
        }
        let names =
            self.compilers[1..].iter().map(|compiler| format!(" {} / QBE |", compiler.name()));
        println!("\n| {} | QBE |{}", self.title, names.collect::<String>());
        println!("|---|{}", "--:|".repeat(self.compilers.len()));
        let ratio = |figures: &[Option<f64>], column: usize| Some(figures[column]? / figures[0]?);
        let columns = 1..self.compilers.len();
        for (program, figures) in &self.rows {
            let ratios: String =
                columns.clone().map(|column| cell(ratio(figures, column))).collect();
            println!("| {program} |{}{ratios}", cell(figures[0]));
        }
        let mean = |column| {
            let ratios: Vec<_> =
                self.rows.iter().filter_map(|(_, row)| ratio(row, column)).collect();
            let logarithm =
                ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
            cell((!ratios.is_empty()).then(|| logarithm.exp()))
        };
        println!("| geometric mean | |{}", columns.map(mean).collect::<String>());
    }
}

fn cell(figure: Option<f64>) -> String {
    match figure {
        Some(figure) if figure >= 100.0 => format!(" {figure:.0} |"),
        Some(figure) => format!(" {figure:.2} |"),
        None => " - |".into(),
    }
}

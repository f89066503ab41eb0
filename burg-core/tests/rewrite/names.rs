//! Which names of a pattern its Rust code is taken to use.

#[derive(burg_core::Tree, Debug, PartialEq)]
#[burg(rewrite)]
enum Text {
    Padded(usize, String),
    Lines(Vec<Text>),
}

struct Printer {
    lines: bool,
}

burg_core::grammar! {
    #[burg(tree = Text)]
    impl Printer {
        operator Padded(usize, String), Lines([_]);
        text -> String;

        text: Padded(width, word)  { format!("{word:>width$}") }
        text: Lines(lines: [text..]) if { self.lines }  { lines.join("\n") }

        rewrite pad once { Padded(width, word) => Padded(0, { format!("{word:>width$}") }); }
    }
}

#[test]
fn the_width_of_a_format_is_a_use() {
    let padded = Printer { lines: true }.pad(&Text::Padded(3, "a".into()));
    assert_eq!(padded, Ok(Text::Padded(0, "  a".into())));
}

#[test]
fn a_field_of_the_same_name_is_not_a_use() {
    let lines = Text::Lines(vec![Text::Padded(2, "a".into()), Text::Padded(0, "b".into())]);
    assert_eq!(Printer { lines: true }.tile(&lines).unwrap(), " a\nb");
}

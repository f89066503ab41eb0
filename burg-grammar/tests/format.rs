//! The formatter keeps every token and comment, and settles at once.

use burg_grammar::editor::format;

const MESSY: &str = r#"

  // Addresses.  
addr:r:reg="{r}";   // plain
index : Add( a:reg,k : imm )  if k>0     cost 1 = "{k}";
	// Last.
addr: A;



for (T,s) in (A,  "a"),
   (B, "b") {
reg: Neg( T ) cost 1 { let  x = f( 1 ,2 );
    x }
      #[allow(never_chosen)]
      reg: T   "{s}" ;
 // Nothing more.
  }
rewrite fold { priority 1 {
 Neg(Neg(x))=>x;
 Neg( 0 )   /* zero */   => 0 ;
}
}
"#;

const TIDY: &str = r#"// Addresses.
addr:  r: reg                               = "{r}";  // plain
index: Add(a: reg, k: imm)  if k>0  cost 1  = "{k}";
// Last.
addr:  A;

for (T,s) in (A,  "a"),
   (B, "b") {
    reg: Neg(T)  cost 1  { let  x = f( 1 ,2 );
        x }
    #[allow(never_chosen)]
    reg: T  "{s}";
    // Nothing more.
}
rewrite fold { priority 1 {
        Neg(Neg(x))         => x;
        Neg(0)   /* zero */ => 0;
    }
}
"#;

#[test]
fn it_indents_and_aligns_with_any_line_ending() {
    for (mark, ending) in [("", "\n"), ("\u{feff}", "\r\n"), ("", "\r")] {
        let saved = |text: &str| format!("{mark}{}", text.replace('\n', ending));
        assert_eq!(format("g.burg", &saved(MESSY)).unwrap(), saved(TIDY));
    }
    assert_eq!(format("g.burg", " \n").unwrap(), "");
}

#[test]
fn a_long_rule_starts_a_table_of_its_own() {
    let long = format!("r: {}  cost 1;\n", "N".repeat(60));
    let text = format!("r: A  cost 1;\n{long}");
    assert_eq!(format("g.burg", &text).unwrap(), text);
}

#[test]
fn a_real_grammar_keeps_its_tables() {
    let text = std::fs::read_to_string("../examples/mips64.burg").unwrap();
    let crushed: String =
        text.lines().map(|line| line.trim().replace(", b: ", ",b :") + "\n").collect();
    let [before, after] = [text, format("g.burg", &crushed).unwrap()].map(|text| {
        let (tables, machine) =
            burg_grammar::Generator::new().text("g.burg", &text).into_tables().unwrap();
        (tables.rules, tables.costings, machine.unwrap().encodings)
    });
    assert!(before == after);
}

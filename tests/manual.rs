//! The manual is true: its code builds and prints what it shows, its links lead somewhere, and its
//! limits and the highlighter's keywords keep up with the code.

mod scratch;

use burg_grammar::Generator;
use scratch::Crate;

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// What a command prints, with its errors first, and whether it succeeds.
fn run(user: &Crate, arguments: &[&str]) -> (String, bool) {
    let output = user.cargo(arguments).output().unwrap();
    (String::from_utf8([output.stderr, output.stdout].concat()).unwrap(), output.status.success())
}

#[test]
fn a_newcomer_can_follow_the_guide() {
    let (user, mut main, mut grammar) =
        (Crate::new("selector", false), String::new(), String::new());
    let mut runs = Vec::new();
    for (language, text) in blocks(include_str!("../docs/guide.md")) {
        match language {
            "rust" => main += &format!("{text}\n"),
            "burg" => grammar += &format!("{text}\n"),
            "console" => {
                user.write("src/main.rs", &main);
                user.write("src/machine.burg", &grammar);
                let (printed, succeeded) = run(&user, &["run"]);
                let mut lines = printed.lines();
                for shown in text.lines().skip(1) {
                    assert!(lines.any(|line| line.ends_with(shown)), "no `{shown}` in\n{printed}");
                }
                runs.push((succeeded, printed.contains("--> src/main.rs")));
            }
            _ => {}
        }
    }
    // Whether each succeeded, and whether rustc had anything to say.
    assert_eq!(runs, [(false, true), (true, false), (true, false), (true, true)]);
}

#[test]
fn the_chapter_on_ssa_prints_what_it_shows() {
    let chapter = include_str!("../docs/ssa.md");
    let all = |wanted| blocks(chapter).filter(move |block| block.0 == wanted).map(|block| block.1);
    let user = Crate::new("ssa", false);
    user.write("src/main.rs", &all("rust").collect::<Vec<_>>().join("\n"));
    user.write("src/machine.burg", all("burg").next().unwrap());
    let shown = all("console").next().unwrap().strip_prefix("$ cargo run\n").unwrap();
    assert_eq!(run(&user, &["run", "--features=burg-core/regalloc"]), (format!("{shown}\n"), true));
}

#[test]
fn a_tiler_alone_needs_neither_the_back_end_nor_the_command() {
    let user = Crate::new("lean", false);
    user.write("src/main.rs", "use burg_core::{Target, ir, regalloc};\nfn main() {}");
    let (tree, _) = run(&user, &["tree", "--prefix=none"]);
    let has = |name: &str| tree.lines().any(|line| line.starts_with(&format!("{name} ")));
    assert!(has("burg-macros"), "{tree}");
    let unwanted = [
        "burg-targets",
        "clap",
        "indicatif",
        "mimalloc",
        "rayon",
        "serde_json",
        "smallvec",
        "tempfile",
    ];
    assert_eq!(unwanted.into_iter().find(|name| has(name)), None);
    let (errors, _) = run(&user, &["build"]);
    let missing = "unresolved imports `burg_core::Target`, `burg_core::ir`, `burg_core::regalloc`";
    assert!(errors.contains(missing), "{errors}");
}

#[test]
fn every_grammar_in_the_reference_is_clean() {
    let pages = [
        include_str!("../docs/grammar.md"),
        include_str!("../docs/axioms.md"),
        include_str!("../docs/rewriting.md"),
        include_str!("../docs/ssa.md"),
    ];
    let grammars: Vec<_> =
        pages.into_iter().flat_map(blocks).filter(|block| block.0 == "burg").collect();
    assert!(grammars.len() > 8);
    for (_, grammar) in grammars {
        assert_eq!(Generator::new().text("page.burg", grammar).diagnostics(false), "");
    }
}

/// A limit that follows from how an instruction is stored.
fn declared_limit(what: &str) -> usize {
    use burg_grammar::tables::Declaration;
    match what {
        "operands of an instruction" => Declaration::OPERANDS,
        "forms in an instruction" => {
            (Declaration::VARIABLES - Declaration::OPERANDS) / Declaration::MEMBERS
        }
        "members of a form" => Declaration::MEMBERS,
        "bytes in an instruction" => Declaration::BYTES,
        _ => panic!("no limit on {what} is known"),
    }
}

#[test]
fn the_generators_limits_are_all_stated() {
    let page = include_str!("../docs/limits.md").replace(',', "");
    let limits: Vec<_> =
        include_str!("../burg-grammar/src/limits.rs").split("what: \"").skip(1).collect();
    assert!(limits.len() > 20);
    for limit in limits {
        let (what, rest) = limit.split_once('"').unwrap();
        let most = rest.split(['}', ':']).nth(1).unwrap().replace(['_', ',', ' ', '\n'], "");
        let most =
            if most.contains("Declaration") { declared_limit(what).to_string() } else { most };
        let (base, shift) = most.split_once("<<").unwrap_or((&most, "0"));
        let row = format!(
            "| {what} | {} |",
            base.parse::<u64>().unwrap() << shift.parse::<u32>().unwrap()
        );
        assert!(page.contains(&row.replace(',', "")), "docs/limits.md lacks {row}");
    }
}

#[test]
fn the_highlighter_knows_the_keywords_of_the_shipped_grammars() {
    let text = include_str!("../editors/burg.tmLanguage.json");
    let highlighter: serde_json::Value = serde_json::from_str(text).unwrap();
    assert_eq!(highlighter["scopeName"], "source.burg");
    let grammars =
        [include_str!("../burg-grammar/ir.burg"), include_str!("../targets/x86_64.burg")];
    let firsts =
        grammars.into_iter().flat_map(str::lines).filter_map(|line| line.split(' ').next());
    for word in firsts.filter(|word| !word.is_empty() && word.chars().all(char::is_alphabetic)) {
        assert!(text.split(['(', '|', ')']).any(|known| known == word), "`{word}`");
    }
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let read = |path: &std::path::Path| std::fs::read_to_string(path).unwrap();
    let files = std::fs::read_dir(root.join("docs")).unwrap().map(|file| file.unwrap().path());
    let pages: Vec<_> = files.filter(|path| path.extension().unwrap() == "md").collect();
    let readme = root.join("README.md");
    for page in pages.iter().chain([&readme]) {
        let name = page.file_name().unwrap().display();
        assert!(*page == readme || read(&readme).contains(&format!("(docs/{name})")), "{name}");
        let prose: String = read(page).split("\n```").step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{name} links to {link}");
            assert!(heading.is_empty() || has_heading(&read(&target), heading), "{name}: {link}");
        }
    }
}

fn has_heading(page: &str, anchor: &str) -> bool {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    let plain = |line: &str| line.replace(|c: char| !c.is_alphanumeric() && !" -".contains(c), "");
    headings.map(plain).any(|heading| heading.trim().to_lowercase().replace(' ', "-") == anchor)
}

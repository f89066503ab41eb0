//! No grammar, however mangled, makes the generator panic or fail without a word, and none that
//! parses is changed by the formatter in more than its blanks.

use burg_grammar::{Generator, editor};

/// Knuth's linear congruential generator for MMIX.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

fn words(text: &str) -> Vec<&str> {
    let pieces = text.split_inclusive(|c: char| !c.is_alphanumeric()).flat_map(|piece| {
        let (word, rest) =
            piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
        [word, rest]
    });
    pieces.filter(|piece| !piece.is_empty()).collect()
}

fn seeds() -> Vec<String> {
    let files = ["pass", "warn", "fail"]
        .map(|folder| std::fs::read_dir(format!("tests/{folder}")).unwrap());
    let mut paths: Vec<_> = files.into_iter().flatten().map(|file| file.unwrap().path()).collect();
    paths.retain(|path| {
        path.extension().is_some_and(|end| end == "burg") && !path.ends_with("diverges_slowly.burg")
    });
    paths.sort();
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// `BURG_MUTANTS` asks for a longer run.
#[test]
fn every_mutant_gets_tables_or_an_error() {
    let count = std::env::var("BURG_MUTANTS").map_or(1500, |count| count.parse().unwrap());
    let (seeds, mut random) = (seeds(), Random(1));
    let odd =
        ["é", "\0", "\r", "\\", "'", "0x8000000000000000", "optional ", "operator ", "@", "."];
    let all: Vec<_> = seeds.iter().flat_map(|seed| words(seed)).chain(odd.repeat(9)).collect();
    for _ in 0..count {
        let mut mutant = words(&seeds[random.below(seeds.len())]);
        for _ in 0..=random.below(3) {
            let (at, own) = (random.below(mutant.len()), mutant[random.below(mutant.len())]);
            match random.below(4) {
                0 => mutant[at] = "",
                1 => mutant[at] = own,
                2 => mutant[at] = all[random.below(all.len())],
                _ => mutant.insert(at, all[random.below(all.len())]),
            }
        }
        let text = mutant.concat();
        let sound = std::panic::catch_unwind(|| {
            let outcome = Generator::new().text("mutant.burg", &text);
            assert!(outcome.occurrences().iter().all(|own| !own.name.is_empty()));
            if let Ok(tidy) = editor::format("mutant.burg", &text) {
                let ink = |text: &str| text.split_whitespace().collect::<String>();
                assert_eq!(ink(&tidy), ink(&text));
                assert_eq!(editor::format("mutant.burg", &tidy).ok().as_ref(), Some(&tidy));
                assert_eq!(
                    Generator::new().text("mutant.burg", &tidy).succeeded(),
                    outcome.succeeded()
                );
            }
            let failed = outcome.diagnostics(false).lines().any(|line| line.starts_with("error"));
            let rewrites =
                outcome.succeeded() && (text.contains("rewrite") || text.contains("attribute"));
            failed != (rewrites || outcome.into_tables().is_some())
        });
        assert!(sound.unwrap_or(false), "{text}");
    }
}

//! The pages, in headless Chromium.

use std::io::ErrorKind;
use std::process::Command;

use serde_json::{Value, json};

use crate::missing;
use crate::support::{FIELD, Folder, assert_has, items};

const FLAGS: [&str; 7] = [
    "--headless",
    // It has no sandbox when run as root, as in a container.
    "--no-sandbox",
    "--disable-gpu",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1400,1000",
    "--dump-dom",
];

/// What `probe.js` sees on the page that a subcommand writes for some IL. None without Chromium.
fn probe(subcommand: &str, il: &str) -> Option<Value> {
    let folder = Folder::with(&[("a.ssa", il)]);
    folder.out(&format!("{subcommand} -t x86_64 --html a.html a.ssa"));
    let page = format!("{}<script>{}</script>", folder.read("a.html"), include_str!("probe.js"));
    std::fs::write(folder.path("a.html"), page).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args(FLAGS).arg(format!("--user-data-dir={}", folder.path("profile").display()));
    let output = match chromium.arg(folder.path("a.html")).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            missing::skip("the page, which needs chromium");
            return None;
        }
        started => started.unwrap(),
    };
    let [page, errors] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let seen = page.find('{').zip(page.rfind('}')).map(|(start, end)| &page[start..=end]);
    Some(serde_json::from_str(seen.expect(&errors)).expect("the probe ran to its end"))
}

#[test]
fn pointing_at_a_tile_lights_its_rule_and_its_instructions() {
    let name = "</title></script><img src=x><i>&amp;";
    let Some(seen) = probe("explain", &FIELD.replace("$field", &format!("$\"{name}\""))) else {
        return;
    };
    let rows: Vec<_> = items(&seen["pointed"]["rows"]).filter_map(Value::as_str).collect();
    assert_eq!((rows.len(), &seen["pointed"]["outlines"]), (1, &json!(1)), "{seen}");
    assert_has(rows[0], &["gpr: Load.i64(", "x86_64.burg:", "movq 8(%rdi)"]);
    assert_eq!(seen["away"], json!({ "rows": [], "outlines": 0 }));
    assert_has(seen["heading"].as_str().unwrap(), &[name]);
    assert_eq!(seen["foreign"], 0);
}

#[test]
fn a_function_of_thousands_of_nodes_can_be_pointed_at_and_filtered() {
    let step = |at| {
        let op = if at % 100 == 0 { "add" } else { "xor" };
        format!("%p =l add %a, {}\n%v =l loadl %p\n%v =l {op} %v, 77\ncall $g(l %v)\n", 8 * at)
    };
    let body: String = (1..=1000).map(step).collect();
    let il = format!("export function $f(l %a) {{\n@start\n{body}ret\n}}\n");
    let Some(seen) = probe("explain", &il) else { return };
    assert!(
        seen["nodes"].as_u64() > Some(10_000) && seen["sections"].as_u64() >= Some(2000),
        "{seen}"
    );
    assert_has(&seen["pointed"]["rows"].to_string(), &["movq 8000("]);
    let report = Folder::with(&[("a.ssa", &il)]).json("compare -t x86_64 a.ssa");
    assert!(
        seen["differing"] == report["munch_loses"] && seen["differing"].as_u64() >= Some(10),
        "{seen}"
    );
}

#[test]
fn the_charts_have_a_bar_for_each_tiler() {
    let Some(seen) = probe("compare", FIELD) else { return };
    let bars: Vec<_> = items(&seen["bars"]).filter_map(Value::as_f64).collect();
    assert_eq!(bars.len(), 4 * 5);
    assert!(0.0 < bars[0] && bars[0] == bars[1] && bars[1] < bars[2], "{bars:?}");
    assert_eq!(seen["sections"], 1);
}

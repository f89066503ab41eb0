//! `burg lsp`, driven over its protocol, and by a real editor.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::missing::skip;
use crate::support::{Folder, assert_has, items};

const BASE: &str = "\
tree value = Const(i64) | Neg(value) | Add(value, value);
const small = 0..=7;
reg: Const(_) cost 2;
";

const MAIN: &str = "\
include \"base rules.burg\";
/* 😀 */ reg: small cost 1;
for (Op, operand) in (Add, reg) {
    reg: Op(operand, reg) cost 1 { reg() }
}
reg: Neg(reg);
";

struct Client {
    folder: Folder,
    server: Child,
    answers: BufReader<ChildStdout>,
    /// By URI, the last that were published.
    diagnostics: BTreeMap<String, Value>,
}

impl Client {
    fn start() -> Client {
        let folder = Folder::with(&[("base rules.burg", BASE), ("main.burg", MAIN)]);
        let mut server =
            folder.command("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(server.stdout.take().unwrap());
        let mut client = Client { folder, server, answers, diagnostics: BTreeMap::new() };
        assert_eq!(
            client.request("initialize", json!({})).unwrap()["capabilities"]["hoverProvider"],
            true
        );
        client.notify("initialized", json!({}));
        client
    }

    fn uri(&self, file: &str) -> String {
        let folder = self.folder.path("").canonicalize().unwrap();
        format!("file://{}", folder.join(file).display()).replace(' ', "%20")
    }

    fn notify(&mut self, method: &str, params: Value) {
        let message = Message::from(Notification::new(method.into(), params));
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        let message = Message::from(Request::new(1.into(), method.into(), params));
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
        loop {
            if let Message::Response(response) = self.next() {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    fn next(&mut self) -> Message {
        let message = Message::read(&mut self.answers).unwrap().expect("the server is running");
        if let Message::Notification(Notification { params, .. }) = &message {
            self.diagnostics
                .insert(params["uri"].as_str().unwrap().into(), params["diagnostics"].clone());
        }
        message
    }

    /// Sets the unsaved text of a file, and waits for all the messages.
    fn edit(&mut self, file: &str, text: &str) {
        let uri = self.uri(file);
        let change =
            json!({ "textDocument": { "uri": uri }, "contentChanges": [{ "text": text }] });
        match self.diagnostics.remove(&uri) {
            Some(_) => self.notify("textDocument/didChange", change),
            None => self.notify(
                "textDocument/didOpen",
                json!({ "textDocument": { "uri": uri, "text": text } }),
            ),
        }
        while !self.diagnostics.contains_key(&uri) {
            self.next();
        }
        assert!(self.request("nothing", Value::Null).is_err());
    }

    fn messages(&self, file: &str) -> Vec<(&str, Value)> {
        let all = items(&self.diagnostics[&self.uri(file)]);
        all.map(|own| {
            (
                own["message"].as_str().unwrap().lines().next().unwrap(),
                own["range"]["start"].clone(),
            )
        })
        .collect()
    }

    fn ask(
        &mut self,
        method: &str,
        (line, character): (u32, u32),
        name: &str,
    ) -> Result<Value, String> {
        let (document, position) = (json!({ "uri": self.uri("main.burg") }), at(line, character));
        let params = json!({ "textDocument": document, "position": position, "newName": name });
        self.request(&format!("textDocument/{method}"), params)
    }

    fn stop(mut self) {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

fn at(line: u32, character: u32) -> Value {
    json!({ "line": line, "character": character })
}

fn starts(ranges: &Value) -> Vec<Value> {
    items(ranges).map(|own| own["range"]["start"].clone()).collect()
}

#[test]
fn messages_follow_unsaved_text_across_includes() {
    let mut client = Client::start();
    client.edit("main.burg", MAIN);
    assert_eq!(client.messages("main.burg"), []);
    // On its own it would be incomplete.
    client.edit("base rules.burg", BASE);
    assert_eq!(client.messages("base rules.burg"), []);
    client.edit("base rules.burg", &BASE.replace("small", "little"));
    assert_eq!(client.messages("main.burg"), [("undefined nonterminal `small`", at(1, 14))]);
    client.stop();
}

#[test]
fn names_lead_to_their_declarations_and_can_be_renamed() {
    let mut client = Client::start();
    client.edit("main.burg", MAIN);
    let found = client.ask("definition", (1, 16), "").unwrap();
    assert_eq!(
        (&found[0]["uri"], starts(&found)),
        (&client.uri("base rules.burg").into(), vec![at(1, 6)])
    );
    assert_eq!(starts(&client.ask("definition", (3, 10), "").unwrap()), [at(0, 39)]);
    assert_eq!(starts(&client.ask("references", (5, 6), "").unwrap()), [at(0, 26), at(5, 5)]);
    let changes = &client.ask("rename", (5, 0), "gpr").unwrap()["changes"];
    let own = [at(1, 9), at(2, 27), at(3, 4), at(3, 21), at(5, 0), at(5, 9)];
    assert_eq!(starts(&changes[client.uri("main.burg")]), own);
    assert_eq!(starts(&changes[client.uri("base rules.burg")]), [at(2, 0)]);
    assert_has(&client.ask("rename", (5, 0), "small").unwrap_err(), &["declared already"]);
    assert_has(&client.ask("rename", (5, 0), "Op").unwrap_err(), &["would break"]);
    client.stop();
}

#[test]
fn hovering_shows_types_costs_and_rivals() {
    let mut client = Client::start();
    client.edit("main.burg", &format!("{MAIN}reg: Neg(small) cost 0;\n"));
    let mut hover =
        |place| client.ask("hover", place, "").unwrap()["contents"]["value"].to_string();
    assert_has(&hover((5, 6)), &["Neg(value) -> value"]);
    assert_has(
        &hover((5, 1)),
        &["reg: Neg(reg)  cost 0", "beat it", "reg: Neg(small)  cost 0  // main.burg:7"],
    );
    client.stop();
}

#[test]
fn the_quick_fix_completes_the_grammar() {
    let (mut client, short) = (Client::start(), MAIN.replace("reg: Neg(reg);\n", ""));
    client.edit("main.burg", &short);
    let fixes = client.ask("codeAction", (0, 0), "").unwrap();
    let rule = fixes[0]["edit"]["changes"][client.uri("main.burg")][0]["newText"].as_str().unwrap();
    assert_has(rule, &["reg: Neg(a: reg)"]);
    client.edit("main.burg", &(short + rule));
    assert!(client.diagnostics.values().all(|list| list == &json!([])));
    client.stop();
}

#[test]
fn completion_offers_names_and_in_quotes_instructions() {
    let mut client = Client::start();
    client.edit("main.burg", "use riscv64;\n");
    let mut labels = |text: &str, column| {
        client.edit("main.burg", &format!("use riscv64;\n{text}"));
        let all = client.ask("completion", (1, column), "").unwrap();
        items(&all).map(|item| format!("<{}>", item["label"].as_str().unwrap())).collect::<String>()
    };
    assert_has(&labels("gpr: Add.i", 10), &["<Add.i64>", "<gpr>", "<imm12>"]);
    assert_has(&labels("gpr: 0 \"ad", 10), &["<addi>"]);
    client.stop();
}

#[test]
fn half_typed_text_never_stops_it() {
    let mut client = Client::start();
    for (end, _) in MAIN.char_indices().step_by(3) {
        client.edit("main.burg", &MAIN[..end]);
        for method in
            ["hover", "definition", "references", "completion", "codeAction", "formatting"]
        {
            client.ask(method, (end as u32 / 25, end as u32 % 25), "").unwrap();
        }
    }
    client.stop();
}

#[test]
fn neovim_shows_a_message_and_jumps_to_a_definition() {
    let script = r#"
        local id = vim.lsp.start_client({ cmd = { os.getenv("BURG"), "lsp" } })
        vim.lsp.buf_attach_client(0, id)
        vim.api.nvim_buf_set_lines(0, -1, -1, true, { "reg: Nge(reg);" })
        vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)
        io.write(vim.diagnostic.get(0)[1].message, "\n")
        vim.api.nvim_win_set_cursor(0, { 6, 6 })
        vim.lsp.buf.definition()
        vim.wait(60000, function() return vim.fn.expand("%:t") ~= "main.burg" end)
        io.write(vim.fn.expand("%:t"), ":", vim.fn.col("."), "\n")
    "#;
    let folder =
        Folder::with(&[("base rules.burg", BASE), ("main.burg", MAIN), ("drive.lua", script)]);
    let mut editor = Command::new("nvim");
    editor.args(["--headless", "--clean", "-n", "main.burg", "+luafile drive.lua", "+qall!"]);
    editor.envs(["XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|key| (key, folder.path(""))));
    let Ok(ran) =
        editor.env("BURG", env!("CARGO_BIN_EXE_burg")).current_dir(folder.path("")).output()
    else {
        return skip("Neovim is not installed");
    };
    let shown = String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into_owned();
    assert_has(&shown, &["undefined operator `Nge`", "base rules.burg:27"]);
}

//! `burg lsp` is a language server for grammars, on standard input and output.

mod requests;
mod text;
mod workspace;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use workspace::Workspace;

#[derive(clap::Args)]
#[command(after_help = "An editor starts it: see docs/editors.md.")]
pub struct Args {
    /// Some clients say this, and it is the only way
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: Args) -> Result {
    let (connection, threads) = Connection::stdio();
    let server = json!({ "name": "burg", "version": env!("CARGO_PKG_VERSION") });
    let (id, _) = connection.initialize_start().map_err(Failure::fault)?;
    let answer = json!({ "capabilities": capabilities(), "serverInfo": server });
    connection.initialize_finish(id, answer).map_err(Failure::fault)?;
    serve(&connection)?;
    drop(connection);
    threads.join().map_err(Failure::fault)
}

fn capabilities() -> Value {
    json!({
        // The client sends the whole text at each change.
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": true,
        "hoverProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "codeActionProvider": true,
        "documentFormattingProvider": true,
    })
}

fn serve(connection: &Connection) -> Result {
    let send = |message: Message| connection.sender.send(message).map_err(|_| Failure::ClosedPipe);
    let mut workspace = Workspace::default();
    for message in &connection.receiver {
        match message {
            Message::Request(request)
                if connection.handle_shutdown(&request).map_err(Failure::fault)? =>
            {
                break;
            }
            Message::Request(request) => send(respond(&mut workspace, request).into())?,
            Message::Notification(note) if note.method == "exit" => return Err(Failure::Reported),
            Message::Notification(note) => _ = workspace.notify(&note.method, &note.params),
            Message::Response(_) => {}
        }
        // While keys come faster than they can be checked, only the last text is.
        if connection.receiver.is_empty() {
            for params in workspace.changed_diagnostics() {
                send(Notification::new("textDocument/publishDiagnostics".into(), params).into())?;
            }
        }
    }
    Ok(())
}

fn respond(workspace: &mut Workspace, Request { id, method, params }: Request) -> Response {
    match requests::answer(workspace, &method, &params) {
        Some(Ok(result)) => Response::new_ok(id, result),
        Some(Err(why)) => Response::new_err(id, ErrorCode::RequestFailed as i32, why),
        None => {
            Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("no method `{method}`"))
        }
    }
}

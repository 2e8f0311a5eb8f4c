//! The language server. This thread only passes messages: each check and each request runs on a thread of its own, on
//! a [`Snapshot`], and is called off when the text changes. So no file can stall or end the server.

mod actions;
mod hover;
mod navigation;
mod position;
mod snapshot;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::diagnostic::{Code, Diagnostic, Outcome, Status};
use crate::document::Settings;
use crate::limit::STACK_BYTES;
use snapshot::Snapshot;

/// How long a text must stay unchanged before it is checked.
const PAUSE: Duration = Duration::from_millis(40);

/// A result, or what to tell the user instead.
type Answer = Result<Value, String>;

pub(crate) fn serve(settings: Settings, limit: usize) -> Outcome<Status> {
    let (connection, _threads) = Connection::stdio();
    let broken = |error| Diagnostic::error(Code::Io, format!("the editor did not start a session: {error}"));
    let (id, _) = connection.initialize_start().map_err(broken)?;
    let capabilities = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix", "refactor"] },
    });
    let about = json!({ "name": "tresse", "version": env!("CARGO_PKG_VERSION") });
    connection.initialize_finish(id, json!({ "capabilities": capabilities, "serverInfo": about })).map_err(broken)?;
    let mut server = Server {
        connection: Arc::new(connection),
        settings,
        limit,
        open: FxHashMap::default(),
        publishing: Arc::default(),
    };
    let mut is_shut_down = false;
    while let Ok(message) = server.connection.receiver.recv() {
        match message {
            Message::Request(request) if is_shut_down => {
                server.refuse(request, ErrorCode::InvalidRequest, "the server is shut down")
            }
            Message::Request(request) if request.method == "shutdown" => {
                is_shut_down = true;
                _ = server.connection.sender.send(Response::new_ok(request.id, ()).into());
            }
            Message::Request(request) => server.request(request),
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.notification(&notification),
            Message::Response(_) => {}
        }
    }
    Ok(if is_shut_down { Status::Holds } else { Status::Fails })
}

struct Server {
    connection: Arc<Connection>,
    settings: Settings,
    limit: usize,
    open: FxHashMap<String, Arc<Snapshot>>,
    /// Held while diagnostics are sent, so that those of an older text cannot overtake those of a newer one.
    publishing: Arc<Mutex<()>>,
}

impl Server {
    fn refuse(&self, request: Request, code: ErrorCode, message: &str) {
        _ = self.connection.sender.send(Response::new_err(request.id, code as i32, message.to_owned()).into());
    }

    fn request(&self, request: Request) {
        let handler: fn(&Snapshot, &Value) -> Answer =
            match request.method.strip_prefix("textDocument/").unwrap_or_default() {
                "hover" => hover::hover,
                "definition" => navigation::definition,
                "references" => navigation::references,
                "prepareRename" => navigation::prepare_rename,
                "rename" => navigation::rename,
                "documentSymbol" => navigation::symbols,
                "formatting" => actions::formatting,
                "codeAction" => actions::code_actions,
                _ => return self.refuse(request, ErrorCode::MethodNotFound, "this method is not supported"),
            };
        let Some(snapshot) = request.params["textDocument"]["uri"].as_str().and_then(|uri| self.open.get(uri)).cloned()
        else {
            return self.refuse(request, ErrorCode::InvalidParams, "this document is not open");
        };
        let connection = self.connection.clone();
        in_background(move || {
            let response = match catch_unwind(AssertUnwindSafe(|| handler(&snapshot, &request.params))) {
                _ if snapshot.is_outdated() => {
                    Response::new_err(request.id, ErrorCode::ContentModified as i32, "the text has changed".to_owned())
                }
                Ok(Ok(result)) => Response::new_ok(request.id, result),
                Ok(Err(message)) => Response::new_err(request.id, ErrorCode::RequestFailed as i32, message),
                Err(_) => Response::new_err(request.id, ErrorCode::InternalError as i32, "internal error".to_owned()),
            };
            _ = connection.sender.send(response.into());
        });
    }

    fn notification(&mut self, Notification { method, params }: &Notification) {
        let document = &params["textDocument"];
        let Some(uri) = document["uri"].as_str() else { return };
        match (method.as_str(), self.open.get(uri).cloned()) {
            ("textDocument/didOpen", _) => {
                let text = document["text"].as_str().unwrap_or_default().to_owned();
                self.replace(Snapshot::new(uri, document, text, &self.settings, self.limit));
            }
            ("textDocument/didChange", Some(old)) => {
                let changes = params["contentChanges"].as_array().into_iter().flatten();
                let text = changes.fold(old.file.text.clone(), position::apply_change);
                self.replace(old.revised(document["version"].clone(), text));
            }
            // What a file imports is read from the disk.
            ("textDocument/didSave", _) => {
                let importers = self.open.values().filter(|other| other.uri != uri && other.may_import());
                for other in importers.cloned().collect::<Vec<_>>() {
                    self.replace(other.revised(other.version.clone(), other.file.text.clone()));
                }
            }
            ("textDocument/didClose", Some(old)) => {
                old.outdate();
                self.open.remove(uri);
                let _turn = self.publishing.lock();
                publish(&self.connection, &old, Vec::new());
            }
            _ => {}
        }
    }

    fn replace(&mut self, snapshot: Snapshot) {
        let (snapshot, connection, publishing) = (Arc::new(snapshot), self.connection.clone(), self.publishing.clone());
        self.open.insert(snapshot.uri.clone(), snapshot.clone()).inspect(|old| old.outdate());
        in_background(move || {
            std::thread::sleep(PAUSE);
            if !snapshot.is_outdated() {
                let diagnostics = snapshot.diagnostics();
                let _turn = publishing.lock();
                if !snapshot.is_outdated() {
                    publish(&connection, &snapshot, diagnostics);
                }
            }
        });
    }
}

fn publish(connection: &Connection, snapshot: &Snapshot, diagnostics: Vec<Value>) {
    let params = json!({ "uri": snapshot.uri, "version": snapshot.version, "diagnostics": diagnostics });
    _ = connection.sender.send(Notification::new("textDocument/publishDiagnostics".to_owned(), params).into());
}

fn in_background(work: impl FnOnce() + Send + 'static) {
    _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
}

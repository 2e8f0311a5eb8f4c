//! The language server, for version 3.17 of the protocol.
//!
//! This thread only passes messages: each check and each request runs on a thread of its own, on a `Snapshot`, and is
//! called off when the text changes. So no file can stall or end the server.

mod actions;
mod claims;
mod client;
mod completion;
mod diagnostics;
mod hover;
mod imports;
mod navigation;
mod position;
mod project;
mod rpc;
mod server;
mod snapshot;
mod uri;

use lsp_types::notification::{Exit, Notification};
use lsp_types::request::{Initialize, Request, Shutdown};

use crate::diagnostic::Status;
use crate::document::Settings;
use client::Client;
use rpc::{Message, Refusal};
use server::Server;

/// The stages of a session, in their order.
enum Stage {
    Starting,
    Serving(Server),
    ShutDown,
}

/// Serves until `exit` or the end of the input. As the protocol asks, that is a failure unless `shutdown` came first.
pub(crate) fn serve(settings: Settings, limit: usize) -> Status {
    let (mut input, mut stage) = (std::io::stdin().lock(), Stage::Starting);
    while let Some(message) = rpc::receive(&mut input) {
        match (message, &mut stage) {
            (Message::Malformed { id, refusal }, _) => rpc::respond(id, Err(refusal)),
            (Message::Notification { method, .. }, _) if method == Exit::METHOD => break,
            (Message::Notification { method, params }, Stage::Serving(server)) => server.notification(&method, params),
            (Message::Notification { .. } | Message::Response, _) => {}
            (Message::Request { id, method, params }, Stage::Starting) if method == Initialize::METHOD => {
                let server = Server::new(Client::of(&params), client::roots(&params), settings.clone(), limit);
                rpc::respond(id, Ok(rpc::json(server.introduction())));
                stage = Stage::Serving(server);
            }
            (Message::Request { id, .. }, Stage::Starting) => rpc::respond(id, Err(Refusal::NotInitialized)),
            (Message::Request { id, method, params }, Stage::Serving(server)) => match method.as_str() {
                Initialize::METHOD => {
                    rpc::respond(id, Err(Refusal::InvalidRequest("the server is initialized already")))
                }
                Shutdown::METHOD => {
                    rpc::respond(id, Ok(rpc::json(())));
                    stage = Stage::ShutDown;
                }
                _ => server.request(id, &method, params),
            },
            (Message::Request { id, .. }, Stage::ShutDown) => {
                rpc::respond(id, Err(Refusal::InvalidRequest("the server is shut down")));
            }
        }
    }
    if matches!(stage, Stage::ShutDown) { Status::Holds } else { Status::Fails }
}

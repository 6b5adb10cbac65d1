//! The language server. Its loop answers at once, and leaves the claims to the [`Prover`]'s threads.

mod actions;
mod completion;
mod diagnostics;
mod document;
mod fingerprint;
mod hover;
mod progress;
mod prover;
mod text;

use std::time::Duration;

use crossbeam_channel::select;
use indexmap::IndexMap;
use lsp_server::{Connection, ErrorCode, Message, Notification, ProtocolError, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    GotoDefinitionResponse, InitializeParams, MarkupKind, PublishDiagnosticsParams,
    TextDocumentPositionParams, Uri,
};
use serde_json::json;

use crate::api::Options;
use document::Document;
use progress::Progress;
use prover::Prover;

/// How often the loop looks whether there is progress to show.
const TICK: Duration = Duration::from_millis(250);

/// Serves one client until it says `exit` or goes away. The result is whether it said `shutdown` first.
pub fn serve(connection: &Connection, options: Options) -> Result<bool, ProtocolError> {
    let (id, params) = connection.initialize_start()?;
    let client = serde_json::from_value::<InitializeParams>(params)
        .unwrap_or_default()
        .capabilities;
    let capabilities = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::FULL},
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": {"triggerCharacters": ["~"]},
        "codeActionProvider": true,
    });
    let about = json!({"name": "tamp", "version": env!("CARGO_PKG_VERSION")});
    let result = json!({"capabilities": capabilities, "serverInfo": about});
    let formats = client.text_document.and_then(|it| it.hover?.content_format);
    let mut server = Server {
        connection,
        documents: IndexMap::new(),
        prover: Prover::new(options),
        progress: Progress::new(client.window.and_then(|it| it.work_done_progress) == Some(true)),
        has_markdown: formats.is_some_and(|it| it.contains(&MarkupKind::Markdown)),
        is_shut_down: false,
    };
    server.send(Response::new_ok(id, result));
    server.run();
    Ok(server.is_shut_down)
}

struct Server<'a> {
    connection: &'a Connection,
    documents: IndexMap<Uri, Document>,
    prover: Prover,
    progress: Progress,
    has_markdown: bool,
    is_shut_down: bool,
}

impl Server<'_> {
    fn run(&mut self) {
        let (messages, reports) = (&self.connection.receiver, self.prover.reports());
        loop {
            let tick = match self.prover.is_busy() {
                true => crossbeam_channel::after(TICK),
                false => crossbeam_channel::never(),
            };
            select! {
                recv(messages) -> message => match message {
                    Ok(Message::Request(request)) => {
                        let response = self.answer(request);
                        self.send(response);
                    }
                    Ok(Message::Notification(it)) if it.method == notification::Exit::METHOD => return,
                    Ok(Message::Notification(notification)) => self.note(notification),
                    Ok(Message::Response(_)) => {}
                    Err(_) => return,
                },
                recv(reports) -> first => {
                    first.into_iter().chain(reports.try_iter()).for_each(|it| self.prover.record(it));
                }
                recv(tick) -> _ => {}
            }
            self.prover.pursue(&Vec::from_iter(self.documents.values()));
            self.publish();
        }
    }

    /// A client that has gone is noticed on reading.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.connection.sender.send(message.into());
    }

    fn show(&self, params: PublishDiagnosticsParams) {
        self.send(Notification::new(
            notification::PublishDiagnostics::METHOD.into(),
            params,
        ));
    }

    fn publish(&mut self) {
        let documents = self.documents.values_mut();
        let news: Vec<_> = documents.filter_map(|it| it.news(&self.prover)).collect();
        news.into_iter().for_each(|it| self.show(it));
        for message in self.progress.update(self.prover.is_busy()) {
            self.send(message);
        }
    }

    /// One that is malformed is dropped, since there is no way to reply to it.
    fn note(&mut self, Notification { method, params }: Notification) {
        use notification::{DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument};
        fn read<N: notification::Notification>(params: serde_json::Value) -> Option<N::Params> {
            serde_json::from_value(params).ok()
        }
        match method.as_str() {
            _ if self.is_shut_down => {}
            DidOpenTextDocument::METHOD => {
                if let Some(it) = read::<DidOpenTextDocument>(params).map(|it| it.text_document) {
                    self.prover.retry_failures();
                    self.documents.insert(it.uri.clone(), Document::open(it));
                }
            }
            DidChangeTextDocument::METHOD => {
                if let Some(it) = read::<DidChangeTextDocument>(params)
                    && let Some(document) = self.documents.get_mut(&it.text_document.uri)
                {
                    self.prover.retry_failures();
                    document.edit(it.text_document.version, it.content_changes);
                }
            }
            DidCloseTextDocument::METHOD => {
                if let Some(it) = read::<DidCloseTextDocument>(params).map(|it| it.text_document) {
                    self.documents.shift_remove(&it.uri);
                    self.show(PublishDiagnosticsParams::new(it.uri, Vec::new(), None));
                }
            }
            _ => {}
        }
    }

    fn answer(&mut self, request: Request) -> Response {
        let refuse =
            |code: ErrorCode, why: String| Response::new_err(request.id.clone(), code as i32, why);
        match request.method.as_str() {
            _ if self.is_shut_down => {
                refuse(ErrorCode::InvalidRequest, "the server has shut down".into())
            }
            request::Shutdown::METHOD => {
                self.is_shut_down = true;
                self.documents.clear();
                Response::new_ok(request.id, ())
            }
            request::HoverRequest::METHOD => respond::<request::HoverRequest>(request, |it| {
                let (document, offset) = self.cursor(&it.text_document_position_params)?;
                hover::at(document, offset, &self.prover, self.has_markdown)
            }),
            request::GotoDefinition::METHOD => respond::<request::GotoDefinition>(request, |it| {
                let (document, offset) = self.cursor(&it.text_document_position_params)?;
                let location = document.location(document.declaration(offset)?);
                Some(GotoDefinitionResponse::Scalar(location))
            }),
            request::Completion::METHOD => respond::<request::Completion>(request, |it| {
                let (document, offset) = self.cursor(&it.text_document_position)?;
                Some(completion::at(document.text.source(), offset).into())
            }),
            request::CodeActionRequest::METHOD => {
                respond::<request::CodeActionRequest>(request, |it| {
                    Some(actions::of(
                        self.documents.get(&it.text_document.uri)?,
                        &it,
                        &self.prover,
                    ))
                })
            }
            other => refuse(
                ErrorCode::MethodNotFound,
                format!("tamp does not answer `{other}`"),
            ),
        }
    }

    fn cursor(&self, place: &TextDocumentPositionParams) -> Option<(&Document, usize)> {
        let document = self.documents.get(&place.text_document.uri)?;
        Some((document, document.text.offset(place.position)))
    }
}

fn respond<R: request::Request>(
    request: Request,
    answer: impl FnOnce(R::Params) -> R::Result,
) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, answer(params)),
        Err(error) => Response::new_err(
            request.id,
            ErrorCode::InvalidParams as i32,
            error.to_string(),
        ),
    }
}

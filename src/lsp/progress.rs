//! Tells the client that work is under way, once that has lasted long enough to be seen.

use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{Request as _, WorkDoneProgressCreate};
use serde_json::json;

const QUIET_PERIOD: Duration = Duration::from_millis(500);

pub struct Progress {
    /// Whether the client can show it.
    is_wanted: bool,
    busy_since: Option<Instant>,
    is_shown: bool,
    /// Each stretch of work has a token of its own.
    token: i32,
}

impl Progress {
    pub fn new(is_wanted: bool) -> Progress {
        Progress {
            is_wanted,
            busy_since: None,
            is_shown: false,
            token: 0,
        }
    }

    pub fn update(&mut self, is_busy: bool) -> Vec<Message> {
        self.busy_since = is_busy.then(|| self.busy_since.unwrap_or_else(Instant::now));
        let is_due = self.is_wanted
            && self
                .busy_since
                .is_some_and(|it| it.elapsed() >= QUIET_PERIOD);
        if std::mem::replace(&mut self.is_shown, is_due) == is_due {
            return Vec::new();
        }
        self.token += i32::from(is_due);
        let token = self.token;
        let say = |value| {
            let params = json!({"token": token, "value": value});
            Notification::new(notification::Progress::METHOD.into(), params).into()
        };
        if !is_due {
            return vec![say(json!({"kind": "end"}))];
        }
        let create = Request::new(
            token.into(),
            WorkDoneProgressCreate::METHOD.into(),
            json!({"token": token}),
        );
        vec![
            create.into(),
            say(json!({"kind": "begin", "title": "Proving claims"})),
        ]
    }
}

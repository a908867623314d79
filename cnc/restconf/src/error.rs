//! Refusals of a request, as `ietf-restconf:errors`.

use std::fmt::Display;
use std::time::Duration;

use axum::http::StatusCode;
use serde_json::{Value, json};

/// Why a request was refused. Whoever returns one has changed nothing, unless its message says otherwise.
#[derive(Debug)]
pub struct Error {
    pub(crate) status: StatusCode,
    tag: &'static str,
    path: Option<String>,
    pub(crate) message: String,
    /// When the same request may well succeed.
    pub(crate) wait: Option<Duration>,
}

macro_rules! errors {
    ($($name:ident => $status:ident $tag:literal,)*) => {
        impl Error {
            $(#[doc = concat!("With the status `", stringify!($status), "` and the tag `", $tag, "`.")]
            pub fn $name(message: impl Display) -> Self {
                Self { status: StatusCode::$status, tag: $tag, path: None, message: message.to_string(), wait: None }
            })*
        }
    };
}

// The pairs of status and tag are those of RFC 8040, section 7, where it has the status.
errors! {
    invalid => BAD_REQUEST "invalid-value",
    malformed => BAD_REQUEST "malformed-message",
    missing => BAD_REQUEST "missing-element",
    unknown => BAD_REQUEST "unknown-element",
    foreign => BAD_REQUEST "unknown-namespace",
    unauthorized => UNAUTHORIZED "access-denied",
    denied => FORBIDDEN "access-denied",
    not_found => NOT_FOUND "invalid-value",
    not_allowed => METHOD_NOT_ALLOWED "operation-not-supported",
    not_acceptable => NOT_ACCEPTABLE "invalid-value",
    late => REQUEST_TIMEOUT "operation-failed",
    full => CONFLICT "resource-denied",
    exists => CONFLICT "resource-denied",
    in_use => CONFLICT "in-use",
    dangling => CONFLICT "data-missing",
    precondition => PRECONDITION_FAILED "operation-failed",
    too_big => PAYLOAD_TOO_LARGE "too-big",
    too_long => URI_TOO_LONG "too-big",
    unsupported_media => UNSUPPORTED_MEDIA_TYPE "invalid-value",
    too_many => TOO_MANY_REQUESTS "resource-denied",
    failed => INTERNAL_SERVER_ERROR "operation-failed",
    unavailable => SERVICE_UNAVAILABLE "operation-failed",
    busy => SERVICE_UNAVAILABLE "resource-denied",
}

impl Error {
    pub(crate) fn retry_after(self, wait: Duration) -> Self {
        let wait = Some(wait);
        Self { wait, ..self }
    }

    /// For a node that is absent, or else wrong.
    pub(crate) fn flawed(is_missing: bool, message: impl Display) -> Self {
        match is_missing {
            true => Self::missing(message),
            false => Self::invalid(message),
        }
    }

    /// Names the node at fault.
    pub(crate) fn at(self, path: &impl Display) -> Self {
        self.below(path, "")
    }

    /// Names a node below `path`, such as `talker/stream-rank`.
    pub(crate) fn below(mut self, path: &impl Display, rest: &str) -> Self {
        let separator = if rest.is_empty() { "" } else { "/" };
        let identifier = format!("{path}{separator}{rest}");
        self.path = (!identifier.is_empty()).then_some(identifier);
        self
    }

    /// Names the node at fault, unless a deeper one is named already.
    pub(crate) fn or_at(self, path: &impl Display) -> Self {
        match self.path {
            Some(_) => self,
            None => self.at(path),
        }
    }

    /// The edits of a YANG Patch fail with NETCONF's tags.
    pub(crate) fn with_netconf_tag(self) -> Self {
        let tag = match self.status {
            StatusCode::NOT_FOUND => "data-missing",
            StatusCode::CONFLICT => "data-exists",
            _ => self.tag,
        };
        Self { tag, ..self }
    }

    /// The content of an `errors` container.
    pub(crate) fn list(&self) -> Value {
        let layer = self.path.as_ref().map_or("protocol", |_| "application");
        let mut error = json!({ "error-type": layer, "error-tag": self.tag });
        if let Some(path) = &self.path {
            error["error-path"] = json!(path);
        }
        error["error-message"] = json!(self.message);
        json!({ "error": [error] })
    }
}

impl From<cnc_store::Error> for Error {
    fn from(error: cnc_store::Error) -> Self {
        use cnc_store::Error::{Closed, Deposed, Failed, Interrupted, Unconfirmed};
        tracing::error!(%error, "a request has failed at the store");
        match error {
            Unconfirmed { .. } => {
                Self::unavailable(format!("read whether the change was made: {error}"))
            }
            Closed | Deposed => Self::unavailable(format!("nothing was changed: {error}")),
            Failed { .. } | Interrupted(_) => Self::failed(format!("nothing was changed: {error}")),
        }
    }
}

//! Why a request failed, from the transport or from RESTCONF's error body.

use std::error::Error as _;

use serde::Deserialize;

/// Why the CNC did not do as asked.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No answer came.
    #[error("cannot reach the CNC: {0}")]
    Unreachable(String),
    /// It answered with an error.
    #[error("the CNC answers {status}: {message}")]
    Refused {
        /// The HTTP status.
        status: u16,
        /// Its `error-message`, or else its `error-tag`.
        message: String,
    },
    /// Its answer cannot be used.
    #[error("cannot work with the CNC: {0}")]
    BadReply(String),
    /// The caller's name for a stream or a station is unknown, ambiguous or taken.
    #[error("{0}")]
    Name(String),
}

impl miette::Diagnostic for Error {}

#[derive(Deserialize)]
struct Body {
    #[serde(rename = "ietf-restconf:errors")]
    errors: Errors,
}

#[derive(Deserialize)]
struct Errors {
    error: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Entry {
    error_tag: Option<String>,
    error_message: Option<String>,
}

impl Error {
    /// Whether the CNC objects to this one request, so that another may well succeed.
    pub fn is_about_the_request(&self) -> bool {
        matches!(self, Self::Refused { status, .. } if !matches!(status, 401 | 404 | 408 | 429 | 502..=504))
    }

    /// From the status and the body of the reply to `path` (RFC 8040, section 7.1).
    pub(crate) fn refused(status: u16, body: &[u8], path: &str) -> Self {
        let body = serde_json::from_slice::<Body>(body).ok();
        let first = body.and_then(|body| body.errors.error.into_iter().next());
        let message = first.and_then(|entry| entry.error_message.or(entry.error_tag));
        let message = message.unwrap_or_else(|| format!("no reason given for {path}"));
        Self::Refused { status, message }
    }
}

/// reqwest keeps the cause, such as a certificate that is not trusted, at the end of a chain.
impl From<reqwest::Error> for Error {
    fn from(error: reqwest::Error) -> Self {
        let root = std::iter::successors(error.source(), |&cause| cause.source()).last();
        let cause = root.unwrap_or(&error).to_string();
        let hint = match &cause {
            text if text.contains("UnknownCA") => {
                "; it does not trust the authority of our certificate"
            }
            text if text.contains("UnknownIssuer") => "; our `ca` does not vouch for it",
            text if text.contains("scheme") => "; it must be https",
            _ => "",
        };
        let origin = (error.url()).map(|url| url.origin().ascii_serialization() + ": ");
        Self::Unreachable(format!("{}{cause}{hint}", origin.unwrap_or_default()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_has_the_message_or_else_the_tag_or_else_the_path() {
        let said = |errors: &str| {
            let body = format!(r#"{{"ietf-restconf:errors": {{"error": [{errors}]}}}}"#);
            Error::refused(409, body.as_bytes(), "data/x").to_string()
        };
        let whole =
            r#"{"error-type": "application", "error-tag": "in-use", "error-message": "taken"}"#;
        assert_eq!(said(whole), "the CNC answers 409: taken");
        assert_eq!(
            said(r#"{"error-tag": "in-use"}"#),
            "the CNC answers 409: in-use"
        );
        for nothing in ["", "<html>"] {
            assert_eq!(
                said(nothing),
                "the CNC answers 409: no reason given for data/x"
            );
        }
    }
}

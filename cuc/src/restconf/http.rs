//! RESTCONF requests and error bodies (RFC 8040).

use std::error::Error as _;
use std::time::Duration;

use reqwest::header::{ACCEPT, CONTENT_TYPE};
use reqwest::{Client, Method, Response, Url, redirect};
use serde_json::Value;
use uni_model::uni::MEDIA_TYPE;

use super::tls;
use crate::CncAccess;

const CONNECT_DEADLINE: Duration = Duration::from_secs(10);
const DEADLINE: Duration = Duration::from_secs(60);
const LONGEST_SUBSCRIPTION: Duration = Duration::from_secs(24 * 3600);

/// Why the CNC did not do as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CncError {
    /// No answer came.
    #[error("cannot reach the CNC: {0}")]
    Unreachable(String),
    /// It refused.
    #[error("the CNC answers {status}: {message}")]
    Declined {
        /// The HTTP status.
        status: u16,
        /// Its own words.
        message: String,
    },
    /// Its answer is of no use.
    #[error("cannot work with the CNC: {0}")]
    Unsuitable(String),
}

impl CncError {
    /// Whether another request may well succeed.
    pub(crate) fn is_about_the_request(&self) -> bool {
        matches!(self, Self::Declined { status, .. } if !matches!(status, 401 | 404 | 408 | 429 | 502..=504))
    }
}

/// A RESTCONF client of one CNC, in JSON.
#[derive(Clone)]
pub struct Restconf {
    client: Client,
    root: Url,
}

impl Restconf {
    /// Reads the certificates. Nothing is sent yet.
    pub fn new(access: &CncAccess) -> Result<Self, settings::Error> {
        let unusable = |cause: &dyn std::fmt::Display| settings::Error::about(&access.url, cause);
        let client = Client::builder()
            .tls_backend_preconfigured(tls::client_config(access)?)
            .https_only(true)
            .no_proxy()
            .redirect(redirect::Policy::none())
            .connect_timeout(CONNECT_DEADLINE)
            .timeout(DEADLINE);
        Ok(Self {
            client: client.build().map_err(|error| unusable(&error))?,
            root: Url::parse(&access.url).map_err(|error| unusable(&error))?,
        })
    }

    /// Sends a request to `path` under the root, whose keys are already encoded.
    pub async fn send(
        &self,
        method: &str,
        path: &str,
        body: Option<Value>,
    ) -> Result<Vec<u8>, CncError> {
        let method: Method = method
            .parse()
            .map_err(|_| CncError::Unsuitable(format!("{method} is no method")))?;
        let url = format!("{}/{path}", self.root.as_str().trim_end_matches('/'));
        let mut request = self.client.request(method, url).header(ACCEPT, MEDIA_TYPE);
        if let Some(body) = body {
            request = request
                .header(CONTENT_TYPE, MEDIA_TYPE)
                .body(body.to_string());
        }
        let response = request.send().await.map_err(unreachable)?;
        let status = response.status();
        let body = response.bytes().await.map_err(unreachable)?;
        if status.is_success() {
            return Ok(body.into());
        }
        let message = error_message(&body).unwrap_or_else(|| format!("no reason given for {path}"));
        Err(CncError::Declined {
            status: status.as_u16(),
            message,
        })
    }

    /// Opens an event stream. Whatever host `location` names, only this CNC is dialled.
    pub(super) async fn subscribe(&self, location: &str) -> Result<Response, CncError> {
        let named = (self.root.join(location))
            .map_err(|it| CncError::Unsuitable(format!("{location}: {it}")))?;
        let mut url = self.root.clone();
        url.set_path(named.path());
        url.set_query(named.query());
        let request = self.client.get(url).header(ACCEPT, "text/event-stream");
        let opened =
            tokio::time::timeout(DEADLINE, request.timeout(LONGEST_SUBSCRIPTION).send()).await;
        let response = opened
            .map_err(|it| CncError::Unreachable(it.to_string()))?
            .map_err(unreachable)?;
        (response.error_for_status()).map_err(|it| CncError::Unsuitable(it.to_string()))
    }
}

/// reqwest keeps the cause, such as a certificate that is not trusted, at the end of a chain.
fn unreachable(error: reqwest::Error) -> CncError {
    let root = std::iter::successors(error.source(), |&cause| cause.source()).last();
    let cause = root.unwrap_or(&error).to_string();
    let hints = [
        (
            "UnknownCA",
            "; it does not trust the authority of our certificate",
        ),
        ("UnknownIssuer", "; our `ca` does not vouch for it"),
        ("scheme", "; it must be https"),
    ];
    let hint = hints
        .iter()
        .find(|it| cause.contains(it.0))
        .map_or("", |it| it.1);
    let place = error
        .url()
        .map(|it| format!("{}: ", it.origin().ascii_serialization()));
    CncError::Unreachable(format!("{}{cause}{hint}", place.unwrap_or_default()))
}

fn error_message(body: &[u8]) -> Option<String> {
    let body: Value = serde_json::from_slice(body).ok()?;
    let first = body.pointer("/ietf-restconf:errors/error/0")?;
    let text = first.get("error-message").or(first.get("error-tag"))?;
    text.as_str().map(str::to_owned)
}

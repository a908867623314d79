//! RESTCONF requests and error bodies (RFC 8040).

use std::error::Error as _;
use std::sync::Arc;
use std::time::Duration;

use reqwest::header::{ACCEPT, CONTENT_TYPE};
use reqwest::{Client, Method, Response, Url, redirect};
use serde_json::Value;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use uni_model::uni::MEDIA_TYPE;

use super::tls;
use crate::CncAccess;

const CONNECT_DEADLINE: Duration = Duration::from_secs(10);
const DEADLINE: Duration = Duration::from_secs(60);
const SIGN_OF_LIFE: Duration = Duration::from_secs(3);
const LONGEST_REPLY: usize = 512 << 20;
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

/// A RESTCONF client, in JSON, of one CNC or of several that share a domain.
#[derive(Clone)]
pub struct Restconf {
    client: Client,
    roots: Arc<[Url]>,
    /// It counts up past each root that has failed, for all clones.
    turn: watch::Sender<usize>,
    /// What the logs of the CNC and the bridges know our requests by.
    request: Option<String>,
}

impl Restconf {
    /// Reads the certificates. Nothing is sent yet.
    pub fn new(access: &CncAccess) -> Result<Self, settings::Error> {
        let client = Client::builder()
            .tls_backend_preconfigured(tls::client_config(access)?)
            .https_only(true)
            .no_proxy()
            .redirect(redirect::Policy::none())
            .connect_timeout(CONNECT_DEADLINE)
            .timeout(DEADLINE);
        Ok(Self {
            client: (client.build()).map_err(|it| settings::Error::about(&access.url, it))?,
            roots: access.url.0.as_slice().into(),
            turn: watch::Sender::new(0),
            request: None,
        })
    }

    /// Gives the requests from now on a new id, and returns that.
    pub(crate) fn begin_request(&mut self) -> String {
        self.request.insert(accounts::request_id()).clone()
    }

    /// Sends a request to `path` under the root, whose keys are already encoded. It goes on to the next
    /// CNC only if it cannot have changed anything. After any failure, later requests start with the next.
    pub async fn send(
        &self,
        method: &str,
        path: &str,
        body: Option<Value>,
    ) -> Result<Vec<u8>, CncError> {
        let method: Method =
            (method.parse()).map_err(|_| CncError::Unsuitable(format!("{method} is no method")))?;
        let (body, mut left) = (body.map(|it| it.to_string()), self.roots.len());
        let mut refusal = None;
        loop {
            let turn = *self.turn.borrow();
            let mut request = self.client.request(method.clone(), self.url(turn, path));
            if let Some(body) = &body {
                request = request.header(CONTENT_TYPE, MEDIA_TYPE).body(body.clone());
            }
            if let Some(id) = &self.request {
                request = request.header("x-request-id", id);
            }
            let mut is_unsent = false;
            let exchange = async {
                let sent = request.header(ACCEPT, MEDIA_TYPE).send().await;
                is_unsent = sent.as_ref().is_err_and(reqwest::Error::is_connect);
                read(sent.map_err(unreachable)?, path).await
            };
            let answer = tokio::select! {
                answer = exchange => answer,
                silence = self.falls_silent(turn) => Err(silence),
            };
            if !matches!(
                answer,
                Err(CncError::Unreachable(_) | CncError::Declined { status: 503, .. })
            ) {
                return answer;
            }
            self.pass_over(turn);
            left -= 1;
            if !(is_unsent || method.is_safe()) {
                return answer;
            }
            // One CNC's own words say more than another's silence.
            match answer {
                Err(CncError::Unreachable(_)) if refusal.is_some() => {}
                answer => refusal = Some(answer),
            }
            if let Some(answer) = refusal.take_if(|_| left == 0) {
                return answer;
            }
        }
    }

    /// A slow answer is waited for only while the CNC gives quick ones too, if there is another to ask.
    async fn falls_silent(&self, turn: usize) -> CncError {
        if self.roots.len() == 1 {
            return std::future::pending().await;
        }
        loop {
            sleep(SIGN_OF_LIFE).await;
            let probe = self.client.get(self.url(turn, "yang-library-version"));
            if let Err(error) = probe.timeout(SIGN_OF_LIFE).send().await {
                return unreachable(error);
            }
        }
    }

    fn pass_over(&self, failed: usize) {
        self.turn.send_if_modified(|turn| {
            let is_present = *turn == failed && self.roots.len() > 1;
            *turn += usize::from(is_present);
            is_present
        });
    }

    /// Ends when requests go on to another CNC.
    pub(super) fn moves_on(&self) -> impl Future<Output = ()> + use<> {
        let mut turn = self.turn.subscribe();
        async move { turn.changed().await.unwrap_or_default() }
    }

    fn root(&self, turn: usize) -> &Url {
        &self.roots[turn % self.roots.len()]
    }

    fn url(&self, turn: usize, path: &str) -> String {
        format!("{}/{path}", self.root(turn).as_str().trim_end_matches('/'))
    }

    /// Opens an event stream. Whatever host `location` names, only this CNC is dialled.
    pub(super) async fn subscribe(&self, location: &str) -> Result<Response, CncError> {
        let mut url = self.root(*self.turn.borrow()).clone();
        let named =
            (url.join(location)).map_err(|it| CncError::Unsuitable(format!("{location}: {it}")))?;
        url.set_path(named.path());
        url.set_query(named.query());
        let request = self.client.get(url).header(ACCEPT, "text/event-stream");
        let opened = timeout(DEADLINE, request.timeout(LONGEST_SUBSCRIPTION).send()).await;
        let response = opened
            .map_err(|it| CncError::Unreachable(it.to_string()))?
            .map_err(unreachable)?;
        let status = response.status().as_u16();
        response
            .error_for_status()
            .map_err(|it| CncError::Declined {
                status,
                message: it.to_string(),
            })
    }
}

async fn read(mut response: Response, path: &str) -> Result<Vec<u8>, CncError> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(unreachable)? {
        let size = body.len() + chunk.len();
        if size > LONGEST_REPLY {
            let cause = format!("its reply is longer than {} MiB", LONGEST_REPLY >> 20);
            return Err(CncError::Unsuitable(cause));
        }
        // Left to itself it would double, to nearly twice the limit.
        body.reserve_exact(size.next_power_of_two().min(LONGEST_REPLY) - body.len());
        body.extend_from_slice(&chunk);
    }
    match response.status() {
        status if status.is_success() => Ok(body),
        status => Err(CncError::Declined {
            status: status.as_u16(),
            message: error_message(&body).unwrap_or_else(|| format!("no reason given for {path}")),
        }),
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

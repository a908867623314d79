//! The CUC's side of the UNI (IEEE 802.1Qdj over RESTCONF).

mod events;
#[cfg(fuzzing)]
pub mod fuzz;
mod http;
mod mirror;
mod tls;

use std::sync::Arc;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use serde_json::{Value, json};
use tokio::task::JoinSet;
use uni_model::uni::{
    ComputeStreamsInput, CucStreams, DomainRef, MODULE, RemoveStreamsInput, Stream, StreamRef,
};
use uni_model::{Failure, FailureCode, StreamId};

use self::events::{News, Stale};
pub use self::http::{CncError, Restconf};
use crate::CncAccess;
use crate::decide::CncState;

/// A client of one CUC's entry in one domain.
pub(crate) struct Cnc {
    http: Restconf,
    domain: String,
    cuc: String,
    /// `None` after an error.
    mirror: Option<CncState>,
    /// The last whole reply, while the mirror is just that: an idle CUC polls without parsing.
    last_reply: Vec<u8>,
    news: Arc<News>,
    _listening: JoinSet<std::convert::Infallible>,
}

impl Cnc {
    pub fn new(access: &CncAccess, cuc: &str) -> Result<Self, settings::Error> {
        let (http, news, mut listening) = (
            Restconf::new(access)?,
            Arc::<News>::default(),
            JoinSet::new(),
        );
        listening.spawn(events::listen(http.clone(), cuc.to_owned(), news.clone()));
        Ok(Self {
            http,
            domain: access.domain.clone(),
            cuc: cuc.to_owned(),
            mirror: None,
            last_reply: Vec::new(),
            news,
            _listening: listening,
        })
    }

    /// Gives the requests from now on a new id, and returns that.
    pub fn begin_request(&mut self) -> String {
        self.http.begin_request()
    }

    /// Returns once the CNC has told of a change.
    pub async fn news(&self) {
        self.news.arrived.notified().await;
    }

    /// Whether it tells of its changes.
    pub fn notifies(&self) -> bool {
        self.news.is_live()
    }

    /// Has the next reading take everything anew.
    pub fn doubt(&self) {
        self.news.note(Stale::All);
    }

    /// Stores a request. Gives the reason if the CNC objects to this one stream.
    pub async fn submit(&self, stream: &Stream) -> Result<Option<Failure>, CncError> {
        self.news.note(Stale::Streams([stream.stream_id].into()));
        let (path, body) = (
            self.stream_path(stream.stream_id),
            member("stream", [stream]),
        );
        match self.http.send("PUT", &path, Some(body)).await {
            Ok(_) => Ok(None),
            Err(CncError::Declined {
                status: 409,
                message,
            }) => Ok(Some(Failure::proved(
                FailureCode::STREAM_ID_IN_USE,
                message,
            ))),
            Err(CncError::Declined {
                status: 400 | 422,
                message,
            }) => Ok(Some(Failure::proved(
                FailureCode::FEATURE_UNSUPPORTED,
                message,
            ))),
            Err(error) if error.is_about_the_request() => Ok(Some(Failure::unproved(
                FailureCode::FEATURE_UNSUPPORTED,
                error.to_string(),
            ))),
            Err(error) => Err(error),
        }
    }

    /// Stores requests that the CNC does not hold yet, all or none. Returns whether it did.
    pub async fn submit_new(&self, streams: &[Stream]) -> Result<bool, CncError> {
        self.doubt();
        let body = member("cuc", [json!({ "cuc-id": self.cuc, "stream": streams })]);
        match self.http.send("PATCH", &self.cuc_path(), Some(body)).await {
            Err(CncError::Declined { .. }) => Ok(false),
            reply => reply.map(|_| true),
        }
    }

    /// Has the streams planned together. The answers come with later readings.
    pub async fn compute(&self, streams: &[StreamId]) -> Result<(), CncError> {
        self.news
            .note(Stale::Streams(streams.iter().copied().collect()));
        let input = ComputeStreamsInput {
            domain: vec![DomainRef {
                domain_id: self.domain.clone(),
                cuc: vec![CucStreams {
                    cuc_id: self.cuc.clone(),
                    stream_list: references(streams),
                }],
            }],
        };
        self.invoke(&format!("operations/{MODULE}:compute_streams"), input)
            .await
    }

    pub async fn remove(&self, streams: &[StreamId]) -> Result<(), CncError> {
        self.doubt();
        let input = RemoveStreamsInput {
            stream_list: references(streams),
        };
        self.invoke(&format!("{}/remove_streams", self.cuc_path()), input)
            .await
    }

    async fn invoke(&self, path: &str, input: impl Serialize) -> Result<(), CncError> {
        let input = Some(member("input", input));
        self.http.send("POST", path, input).await.map(drop)
    }

    fn domain_path(&self) -> String {
        format!("data/{MODULE}:cnc-config/domain={}", key(&self.domain))
    }

    fn cuc_path(&self) -> String {
        format!("{}/cuc={}", self.domain_path(), key(&self.cuc))
    }

    fn stream_path(&self, id: StreamId) -> String {
        format!("{}/stream={}", self.cuc_path(), key(&id.to_string()))
    }
}

/// Returns once the bridges are read back. An empty name stands for no mode.
pub(crate) async fn switch_mode(http: &Restconf, mode: &str) -> Result<(), CncError> {
    let input = match mode {
        "" => json!({}),
        name => json!({ "mode": name }),
    };
    let input = Some(json!({ "tactus-plan:input": input }));
    let path = "operations/tactus-plan:switch-mode";
    http.send("POST", path, input).await.map(drop)
}

fn member(name: &str, value: impl Serialize) -> Value {
    json!({ format!("{MODULE}:{name}"): value })
}

fn key(value: &str) -> String {
    utf8_percent_encode(value, NON_ALPHANUMERIC).to_string()
}

fn references(streams: &[StreamId]) -> Vec<StreamRef> {
    (streams.iter())
        .map(|&stream_id| StreamRef { stream_id })
        .collect()
}

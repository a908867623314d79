//! The CUC's side of the UNI (IEEE 802.1Qdj over RESTCONF).

mod http;
mod tls;

use std::sync::Arc;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::StatusCode;
use serde::Serialize;
use serde_json::{Value, json};
use uni_model::uni::{
    AUGMENT_MODULE, ComputeStreamsInput, Cuc, CucStreams, DomainRef, MODULE, RemoveStreamsInput,
    Stream, StreamRef, drop_foreign_members,
};
use uni_model::{Failure, FailureCode, StreamId};

pub use self::http::{CncError, Restconf};
use crate::CncAccess;
use crate::decide::Held;

/// A client of one CUC's entry in one domain.
pub(crate) struct Cnc {
    http: Restconf,
    domain: String,
    cuc: String,
    /// The last reply and its streams: an idle CUC polls without parsing.
    last: Option<(Vec<u8>, Arc<Held>)>,
}

impl Cnc {
    pub fn new(access: &CncAccess, cuc: &str) -> Result<Self, settings::Error> {
        Ok(Self {
            http: Restconf::new(access)?,
            domain: access.domain.clone(),
            cuc: cuc.to_owned(),
            last: None,
        })
    }

    /// The CUC's streams with their status. Makes its entry if the CNC has none.
    pub async fn read(&mut self) -> Result<Arc<Held>, CncError> {
        let last = self.last.take();
        if last.is_none() {
            self.require_augment().await?;
        }
        let reply = match self.http.send("GET", &self.cuc_path(), None).await {
            Err(CncError::Declined { status, .. }) if StatusCode::NOT_FOUND == status => {
                let entry = member("cuc", [json!({ "cuc-id": self.cuc })]);
                self.http
                    .send("POST", &self.domain_path(), Some(entry))
                    .await?;
                return Ok(Arc::default());
            }
            reply => reply?,
        };
        let held = match last {
            Some((same, held)) if same == reply => held,
            _ => Arc::new(streams(&reply).map_err(|error| {
                CncError::Unsuitable(format!("its streams cannot be read: {error}"))
            })?),
        };
        self.last = Some((reply, held.clone()));
        Ok(held)
    }

    /// Stores a request. Gives the reason if the CNC objects to this one stream.
    pub async fn submit(&self, stream: &Stream) -> Result<Option<Failure>, CncError> {
        let path = format!(
            "{}/stream={}",
            self.cuc_path(),
            key(&stream.stream_id.to_string())
        );
        match self
            .http
            .send("PUT", &path, Some(member("stream", [stream])))
            .await
        {
            Ok(_) => Ok(None),
            Err(CncError::Declined { status, message }) if StatusCode::CONFLICT == status => Ok(
                Some(Failure::proved(FailureCode::STREAM_ID_IN_USE, message)),
            ),
            Err(CncError::Declined { status, message }) if StatusCode::BAD_REQUEST == status => Ok(
                Some(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, message)),
            ),
            Err(error) => Err(error),
        }
    }

    /// Has the streams planned together. The answers come with later reads.
    pub async fn compute(&self, streams: &[StreamId]) -> Result<(), CncError> {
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

    async fn require_augment(&self) -> Result<(), CncError> {
        const LIBRARY: &str = "ietf-yang-library:modules-state";
        let reply = self
            .http
            .send("GET", &format!("data/{LIBRARY}"), None)
            .await?;
        let reply: Value = serde_json::from_slice(&reply).unwrap_or_default();
        let mut modules = reply[LIBRARY]["module"].as_array().into_iter().flatten();
        let listed = modules.any(|module| module["name"] == AUGMENT_MODULE);
        listed.then_some(()).ok_or_else(|| {
            CncError::Unsuitable(format!("its YANG library does not list {AUGMENT_MODULE}"))
        })
    }

    fn domain_path(&self) -> String {
        format!("data/{MODULE}:cnc-config/domain={}", key(&self.domain))
    }

    fn cuc_path(&self) -> String {
        format!("{}/cuc={}", self.domain_path(), key(&self.cuc))
    }
}

fn streams(reply: &[u8]) -> Result<Held, serde_json::Error> {
    let mut reply: Value = serde_json::from_slice(reply)?;
    drop_foreign_members(&mut reply);
    let entry = reply.get_mut(format!("{MODULE}:cuc")).map(Value::take);
    let [cuc]: [Cuc; 1] = serde_json::from_value(entry.unwrap_or_default())?;
    let by_id = |stream: Stream| (stream.stream_id, stream);
    Ok(cuc.stream.into_iter().map(by_id).collect())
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

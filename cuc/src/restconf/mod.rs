//! The CUC's side of the UNI (IEEE 802.1Qdj): its requests, and its mirror of what the CNC holds.

#[cfg(fuzzing)]
pub mod fuzz;
mod mirror;
mod notifications;

use std::sync::Arc;

use restconf_client::resource::Resource;
use restconf_client::{Client, CncAccess, Error, operation};
use tokio::task::JoinSet;
use uni_model::uni::{Cuc, Stream};
use uni_model::{Failure, FailureCode, StreamId};

use self::notifications::Invalidations;
pub(crate) use self::notifications::Stale;
use crate::decide::CncState;

/// A client of one CUC's entry in one domain.
pub(crate) struct Cnc {
    pub client: Client,
    cuc: String,
    /// `None` after an error.
    mirror: Option<CncState>,
    /// The last whole reply, while the mirror is just that: an idle CUC polls without parsing.
    last_reply: Vec<u8>,
    pub stale: Arc<Invalidations>,
    _subscription: JoinSet<std::convert::Infallible>,
}

impl Cnc {
    pub fn new(access: &CncAccess, cuc: &str) -> Result<Self, settings::Error> {
        let (client, stale) = (Client::new(access)?, Arc::<Invalidations>::default());
        let mut subscription = JoinSet::new();
        let listening = notifications::listen(client.clone(), cuc.to_owned(), stale.clone());
        subscription.spawn(listening);
        Ok(Self {
            client,
            cuc: cuc.to_owned(),
            mirror: None,
            last_reply: Vec::new(),
            stale,
            _subscription: subscription,
        })
    }

    /// Stores a request. Gives the reason if the CNC objects to this one stream.
    pub async fn submit(&self, stream: &Stream) -> Result<Option<Failure>, Error> {
        self.stale.add(Stale::Streams([stream.stream_id].into()));
        let request = self.entry().stream(stream.stream_id).replace(stream);
        let Err(error) = self.client.send(&request).await else {
            return Ok(None);
        };
        Ok(Some(match error {
            Error::Refused {
                status: 409,
                message,
            } => Failure::proved(FailureCode::STREAM_ID_IN_USE, message),
            Error::Refused {
                status: 400 | 422,
                message,
            } => Failure::proved(FailureCode::FEATURE_UNSUPPORTED, message),
            error if error.is_about_the_request() => {
                Failure::unproved(FailureCode::FEATURE_UNSUPPORTED, error.to_string())
            }
            error => return Err(error),
        }))
    }

    /// Stores requests that the CNC does not hold yet, all or none. Returns whether it did.
    pub async fn submit_new(&self, streams: &[Stream]) -> Result<bool, Error> {
        self.stale.add(Stale::All);
        let request = self.entry().merge(&self.entry_with(streams));
        match self.client.send(&request).await {
            Err(Error::Refused { .. }) => Ok(false),
            reply => reply.map(|()| true),
        }
    }

    /// Has the streams planned together. A later `read` has the answers.
    pub async fn compute(&self, streams: &[StreamId]) -> Result<(), Error> {
        self.stale
            .add(Stale::Streams(streams.iter().copied().collect()));
        let request = operation::compute_streams(self.client.domain_id(), &self.cuc, streams);
        self.client.send(&request).await
    }

    pub async fn remove(&self, streams: &[StreamId]) -> Result<(), Error> {
        self.stale.add(Stale::All);
        let request = operation::remove_streams(&self.entry(), streams);
        self.client.send(&request).await
    }

    fn entry(&self) -> Resource<Cuc> {
        self.client.domain().cuc(&self.cuc)
    }

    fn entry_with(&self, streams: &[Stream]) -> Cuc {
        Cuc {
            cuc_id: self.cuc.clone(),
            stream: streams.to_vec(),
        }
    }
}

/// Returns once the bridges are read back. An empty name stands for no mode.
pub(crate) async fn switch_mode(client: &Client, mode: &str) -> Result<(), Error> {
    let request = operation::switch_mode((!mode.is_empty()).then(|| mode.to_owned()));
    client.fetch(&request).await.map(drop)
}

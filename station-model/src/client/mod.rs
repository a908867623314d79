//! An OPC UA client of one station. It does not reconnect: after an error, make a new one.

mod connect;
mod read;

use std::sync::Arc;
use std::time::Duration;

use opcua::client::Session;
use opcua::types::{NodeId, StatusCode, Variant};
use tokio::task::AbortHandle;

pub use self::connect::StationAddress;
use crate::nodes::types::STATION_OBJECT;
use crate::server::space::member;
use crate::{Configuration, Pki};

/// How long a station may take over one request.
const DEADLINE: Duration = Duration::from_secs(15);
const FAREWELL_DEADLINE: Duration = Duration::from_secs(1);

/// Why a station could not be reached, read or configured.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ClientError {
    /// There is no session, or it is lost.
    #[error("{0}")]
    Connection(String),
    /// Its address space is not that of a station.
    #[error("cannot understand the station: {0}")]
    Model(String),
    /// It has changed since the revision that the configuration was made for.
    #[error("the station has changed meanwhile")]
    Outdated,
    /// It did not take the configuration.
    #[error("the station did not take its configuration: {0}")]
    Declined(String),
}

/// A signed and encrypted session with a station.
pub struct StationClient {
    session: Arc<Session>,
    namespace: u16,
    _event_loop: EventLoop,
}

/// Ends the session's task, and with it the connection, when dropped.
struct EventLoop(AbortHandle);

impl Drop for EventLoop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl StationClient {
    /// Opens a session as the application that `pki` identifies, if it trusts the station.
    pub async fn connect(address: &StationAddress, pki: &Pki) -> Result<Self, ClientError> {
        within_deadline("open a session", connect::open(address, pki)).await?
    }

    /// Replaces the station's configuration, unless it has changed since `revision`. When this
    /// returns, the station has tried to install it, and the states of its streams tell how it went.
    pub async fn configure(
        &self,
        revision: u64,
        configuration: &Configuration,
    ) -> Result<(), ClientError> {
        let object = NodeId::new(self.namespace, STATION_OBJECT);
        let arguments = vec![revision.into(), configuration.to_json().into()];
        let request = (object, self.station_member("Configure"), Some(arguments));
        let result = ask("answer Configure", self.session.call_one(request)).await?;
        match (result.status_code, result.output_arguments.as_deref()) {
            (StatusCode::Good, _) => Ok(()),
            (StatusCode::BadInvalidState, _) => Err(ClientError::Outdated),
            (StatusCode::BadUserAccessDenied, _) => Err(ClientError::Declined(
                "its cuc-certificate is not the certificate of this CUC".to_owned(),
            )),
            (_, Some([Variant::String(why)])) => Err(ClientError::Declined(why.to_string())),
            (status, _) => Err(ClientError::Declined(status.to_string())),
        }
    }

    /// Closes the session, so that the station need not wait for it to time out.
    pub async fn close(self) {
        let _gone_anyway = tokio::time::timeout(FAREWELL_DEADLINE, self.session.disconnect()).await;
    }

    fn station_member(&self, name: &str) -> NodeId {
        NodeId::new(self.namespace, member(STATION_OBJECT, name))
    }
}

async fn within_deadline<T>(step: &str, work: impl Future<Output = T>) -> Result<T, ClientError> {
    tokio::time::timeout(DEADLINE, work).await.map_err(|_| {
        ClientError::Connection(format!("the station did not {step} within {DEADLINE:?}"))
    })
}

async fn ask<T>(
    step: &str,
    request: impl Future<Output = Result<T, opcua::types::Error>>,
) -> Result<T, ClientError> {
    within_deadline(step, request)
        .await?
        .map_err(|error| ClientError::Connection(format!("the station did not {step}: {error}")))
}

//! One request: its id, and who sent it from where.

use std::net::IpAddr;
use std::sync::Arc;

use axum::http::{HeaderName, request::Parts};
use cnc_api::audit::Actor;

use super::Session;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const LONGEST_ID: usize = 64;

#[derive(Clone)]
pub struct RequestInfo {
    /// The id by which the logs follow it.
    pub id: String,
    pub address: IpAddr,
    /// Its method and path.
    action: String,
    /// None until the client is authenticated.
    pub session: Option<Arc<Session>>,
}

impl RequestInfo {
    pub fn of(parts: &Parts, address: IpAddr) -> Self {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.:".contains(letter);
        let given = (parts.headers.get(REQUEST_ID)).and_then(|it| it.to_str().ok());
        let given =
            given.filter(|id| (1..=LONGEST_ID).contains(&id.len()) && id.chars().all(is_plain));
        Self {
            id: given.map_or_else(accounts::request_id, str::to_owned),
            address,
            action: format!("{} {:.512}", parts.method, parts.uri.path()),
            session: None,
        }
    }

    pub fn actor(&self) -> Actor {
        let session = self.session.as_deref();
        Actor {
            client: session.map(|it| it.rights.name.clone()),
            role: session.map(|it| it.rights.role),
            certificate: session.and_then(Session::serial).map(str::to_owned),
            address: Some(self.address),
            request: Some(self.id.clone()),
            action: Some(self.action.clone()),
        }
    }
}

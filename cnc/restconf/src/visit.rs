//! One request: its id, and who sent it from where.

use std::net::IpAddr;
use std::sync::Arc;

use axum::http::{HeaderName, request::Parts};
use cnc_core::audit::Actor;

use crate::access::Pass;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const LONGEST_ID: usize = 64;

#[derive(Clone)]
pub struct Visit {
    /// The id by which the logs follow it.
    pub request: String,
    pub address: IpAddr,
    /// Its method and path.
    action: String,
    /// None until the client has shown who it is.
    pub pass: Option<Arc<Pass>>,
}

impl Visit {
    pub fn of(parts: &Parts, address: IpAddr) -> Self {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || "-_.:".contains(it);
        let given = (parts.headers.get(REQUEST_ID)).and_then(|it| it.to_str().ok());
        let given =
            given.filter(|it| (1..=LONGEST_ID).contains(&it.len()) && it.chars().all(is_plain));
        Self {
            request: given.map_or_else(accounts::request_id, str::to_owned),
            address,
            action: format!("{} {:.512}", parts.method, parts.uri.path()),
            pass: None,
        }
    }

    pub fn actor(&self) -> Actor {
        let pass = self.pass.as_deref();
        Actor {
            client: pass.map(|it| it.rights.name.clone()),
            role: pass.map(|it| it.rights.role),
            certificate: pass.and_then(Pass::serial).map(str::to_owned),
            address: Some(self.address),
            request: Some(self.request.clone()),
            action: Some(self.action.clone()),
        }
    }
}

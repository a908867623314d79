//! The client against devices that differ from ours or misbehave, and keys that others made.
#![cfg(test)]

mod faulty;
mod keys;
mod password;

use std::net::SocketAddr;
use std::time::Duration;

use netconf::{Credential, PublicKey, Target};

fn target(address: SocketAddr, credential: Credential, host_key: PublicKey) -> Target {
    Target {
        host: address.ip().to_string(),
        port: address.port(),
        user: "cnc".into(),
        credential,
        host_key,
        deadline: Duration::from_secs(60),
    }
}

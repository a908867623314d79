//! The client against devices that differ from ours or misbehave, and keys that others made.
#![cfg(test)]

mod faulty;
mod golden;
mod keys;
mod password;
mod samples;

use std::net::SocketAddr;
use std::time::Duration;

use netconf::{Credential, PublicKey, Target};

fn target(address: SocketAddr, credential: Credential, host_key: PublicKey) -> Target {
    let host = address.ip().to_string();
    let mut target = Target::new((&host, address.port()), "cnc", credential, host_key);
    target.deadline = Duration::from_secs(60);
    target
}

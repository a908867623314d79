//! The checks that run as a value is read, so that an error can point at it.

use std::collections::BTreeSet;

use serde::{Deserialize, Deserializer, de};
use uni_model::{Nanos, as_text};

use super::PortSettings;

pub(super) fn tick<'de, D: Deserializer<'de>>(from: D) -> Result<Nanos, D::Error> {
    check_tick(as_text::deserialize(from)?).map_err(de::Error::custom)
}

pub(super) fn ports<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<PortSettings>, D::Error> {
    let ports = Vec::deserialize(from)?;
    check_ports(&ports).map_err(de::Error::custom)?;
    Ok(ports)
}

/// The model states the tick in 32 bits, as tenths of a nanosecond.
pub(super) fn check_tick(tick: Nanos) -> Result<Nanos, String> {
    match (Nanos::new(1)..=Nanos::from_millis(100)).contains(&tick) {
        true => Ok(tick),
        false => Err(format!("a tick is from 1 ns to 100 ms, not {tick}")),
    }
}

pub(super) fn check_ports(ports: &[PortSettings]) -> Result<(), String> {
    if !(1..=4095).contains(&ports.len()) {
        return Err(format!("a bridge has 1 to 4095 ports, not {}", ports.len()));
    }
    let mut seen = BTreeSet::new();
    for PortSettings { name, .. } in ports {
        if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            return Err(format!("{name:?} cannot be the name of a port"));
        }
        if !seen.insert(name) {
            return Err(format!("there are two ports named {name}"));
        }
    }
    Ok(())
}

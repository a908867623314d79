//! A bridge that exists only in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime};

use netconf::Held;
use uni_model::TaiInstant;

use super::gates::Gates;
use super::{Device, Neighbourhood, Status};

/// The leap seconds by which TAI has led UTC since 2017.
const TAI_OFFSET: Duration = Duration::from_secs(37);

#[derive(Default)]
pub(crate) struct Virtual {
    ports: BTreeMap<String, Gates>,
}

impl Device for Virtual {
    async fn apply(&mut self, config: &Held) -> Result<(), String> {
        let now = now()?;
        for (name, port) in &config.ports {
            let gates = self.ports.entry(name.clone()).or_default();
            gates.configure(&port.gates, now);
        }
        Ok(())
    }

    async fn status(&mut self) -> Result<Status, String> {
        let now = now()?;
        let gates = (self.ports.iter_mut()).map(|(name, gates)| (name.clone(), gates.status(now)));
        let gates = gates.collect();
        let down = BTreeSet::new();
        Ok(Status { now, gates, down })
    }

    async fn neighbours(&mut self) -> Option<Neighbourhood> {
        None
    }
}

fn now() -> Result<TaiInstant, String> {
    let tai = SystemTime::UNIX_EPOCH.elapsed().map(|utc| utc + TAI_OFFSET);
    (tai.ok()
        .and_then(|tai| TaiInstant::from_parts(tai.as_secs(), tai.subsec_nanos())))
    .ok_or_else(|| "the system's clock is out of range".into())
}

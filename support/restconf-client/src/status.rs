//! The state of the whole network, with a list of what is wrong.

use std::collections::{BTreeMap, BTreeSet};

use cnc_api::device::{Bridge, ManualStation};
use cnc_api::topology::Link;
use cnc_api::{NO_STORE, StreamState};
use serde::Serialize;
use uni_model::PortName;

use crate::client::Client;
use crate::error::Error;
use crate::resource;

/// How a CNC's bridges and streams are. Its serde form is that of `tactus status --json`.
#[derive(Debug, Default, Serialize)]
pub struct Status {
    /// The number of the committed plan. `None` if the CNC has no store to read it from.
    pub plan: Option<u32>,
    /// The present mode.
    pub mode: Option<String>,
    /// How many streams are in each state.
    pub streams: BTreeMap<StreamState, usize>,
    /// Each thing that is wrong, in words.
    pub problems: Vec<String>,
    /// The bridges, by name.
    pub bridges: Vec<Bridge>,
    /// The bridged stations that people configure, by name.
    #[serde(rename = "manual-stations", skip_serializing_if = "Vec::is_empty")]
    pub manual_stations: Vec<ManualStation>,
    /// What is wrong with the store. It is the first of the problems too.
    #[serde(skip)]
    pub store_fault: Option<String>,
}

impl Client {
    /// Reads the bridges, the plan and the streams of the domain.
    pub async fn status(&self) -> Result<Status, Error> {
        let mut status = Status::default();
        let store_fault = match self.find(&resource::plan().store_fault().get()).await {
            Err(Error::Refused { message, .. }) if message.starts_with(NO_STORE) => {
                let fault = format!("the CNC can neither change nor repair anything: {message}");
                status.problems.push(fault.clone());
                status.store_fault = Some(fault);
                return Ok(status);
            }
            found => found?,
        };
        let (devices, cabling, plan, modes, streams) = tokio::try_join!(
            async { self.send(&resource::devices().get()).await },
            async { self.send(&resource::cabling().get()).await },
            async { self.send(&resource::plan().number().get()).await },
            async { self.send(&resource::modes().get()).await },
            self.streams(),
        )?;
        (status.plan, status.mode, status.bridges) = (Some(plan), modes.present, devices.bridge);
        status.store_fault =
            store_fault.map(|cause| format!("the CNC cannot store changes: {cause}"));
        status.problems.extend(status.store_fault.clone());
        let faults = network_faults(&status.bridges, &cabling.link);
        status.problems.extend(faults);
        status.manual_stations = devices.manual_station;
        let waiting = status.manual_stations.iter().filter(|it| !it.confirmed);
        status.problems.extend(waiting.map(|ManualStation { name, .. }| {
            format!("station {name} waits for a person: `tactus export` has its settings, and `tactus confirm` follows")
        }));
        for stream in &streams {
            let (state, reason) = stream.state();
            *status.streams.entry(state).or_default() += 1;
            // A lease that runs out does what was asked of it, and nobody can mend a device's silence.
            let is_fault = !matches!(state, StreamState::Expired | StreamState::Unconfirmed);
            if let Some(reason) = reason.filter(|_| is_fault) {
                let problem = format!("stream {} is {state}: {reason}", stream.name());
                status.problems.push(problem);
            }
        }
        Ok(status)
    }
}

fn network_faults(bridges: &[Bridge], links: &[Link]) -> Vec<String> {
    let (mut faults, mut down) = (Vec::new(), BTreeSet::new());
    for bridge in bridges {
        let name = bridge.name.as_str();
        let clock_fault = bridge.clock.as_ref().and_then(|clock| clock.fault.as_ref());
        let unsaved = bridge.unsaved.as_ref();
        for (lead, cause) in [
            ("", bridge.fault.as_ref()),
            ("its clock is out of sync: ", clock_fault),
            ("it would lose the plan in a restart: ", unsaved),
        ] {
            faults.extend(cause.map(|cause| format!("bridge {name}: {lead}{cause}")));
        }
        let ports = bridge.port.iter().filter(|port| port.down);
        down.extend(ports.map(|port| (name, port.name.as_str())));
    }
    let is_down = |end: &PortName| down.contains(&(end.node(), end.interface()));
    for Link { end_a, end_b, .. } in links {
        if is_down(end_a) || is_down(end_b) {
            faults.push(format!("the link from {end_a} to {end_b} is down"));
        }
    }
    faults
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    #[test]
    fn each_fault_of_a_bridge_is_listed_and_a_link_that_is_down_only_once() {
        let down = |port| json!([{ "name": port, "down": true }, { "name": "p3" }]);
        let bridges: Vec<_> = from_value(json!([
            { "name": "sw1", "port": down("p1"), "fault": "a", "clock": { "fault": "b" }, "unsaved": "c" },
            { "name": "sw2", "port": down("p2"), "clock": {} },
        ]))
        .unwrap();
        let links: Vec<_> = from_value(json!([
            { "end-a": "sw1:p1", "end-b": "sw2:p2" },
            { "end-a": "sw1:p3", "end-b": "sw2:p1" },
        ]))
        .unwrap();
        let expected = [
            "bridge sw1: a",
            "bridge sw1: its clock is out of sync: b",
            "bridge sw1: it would lose the plan in a restart: c",
            "the link from sw1:p1 to sw2:p2 is down",
        ];
        assert_eq!(network_faults(&bridges, &links), expected);
    }
}

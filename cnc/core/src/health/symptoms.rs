//! What the bridges show of frames that may be coming to harm, though each holds the plan. No I/O.

use std::collections::BTreeMap;

use bridge_model::state::PortCounter;
use itertools::Itertools;
use planner::Network;
use uni_model::{Identification, PortName, StreamId};

use super::{Counter, Health, cabling};
use crate::deployment::{Deployment, Place};

/// None of it moves a stream: a counter does not say whose frames it has counted, and LLDP can be out of date.
#[derive(Debug, Default)]
pub struct Symptoms {
    /// The counters of each port that are rising, each with how far.
    pub ports: BTreeMap<PortName, Vec<(PortCounter, u64)>>,
    /// The same for the stream filters of each bridge.
    pub filters: BTreeMap<String, BTreeMap<Identification, u64>>,
    /// How the cable in each port differs from the topology.
    pub cabling: BTreeMap<PortName, String>,
}

impl Symptoms {
    pub(crate) fn of(network: &Network, bridges: &[(String, Health)]) -> Self {
        let mut all = Self {
            cabling: cabling::differences(network, bridges),
            ..Self::default()
        };
        for (bridge, health) in bridges {
            for (counter, rise) in health.counters.rising() {
                match counter {
                    Counter::Filter(key) => drop(
                        all.filters
                            .entry(bridge.clone())
                            .or_default()
                            .insert(*key, rise),
                    ),
                    Counter::Port(port, counter) => {
                        if let Ok(port) = format!("{bridge}:{port}").parse() {
                            all.ports.entry(port).or_default().push((*counter, rise));
                        }
                    }
                }
            }
        }
        all
    }

    /// Such as `sw1:p2 has received 3 damaged frames`.
    pub fn describe(port: &PortName, counter: PortCounter, rise: u64) -> String {
        let frames = if rise == 1 { "frame" } else { "frames" };
        match counter {
            PortCounter::InErrors => format!("{port} has received {rise} damaged {frames}"),
            PortCounter::OutErrors => format!("{port} has failed to send {rise} {frames}"),
            PortCounter::OutDiscards => {
                format!("{port} has dropped {rise} {frames} from its queues")
            }
            PortCounter::Overruns(class) => format!(
                "on {port}, {rise} {frames} of class {class} ran past the closing of the gate"
            ),
            PortCounter::InFrames | PortCounter::OutFrames | PortCounter::InDiscards => {
                format!("{port} has counted {rise} {frames}")
            }
        }
    }

    /// Whether a counter is about the frames that come in by its port, and not those that leave by it.
    pub(crate) fn is_inbound(counter: PortCounter) -> bool {
        matches!(
            counter,
            PortCounter::InErrors | PortCounter::InDiscards | PortCounter::InFrames
        )
    }

    /// How far the drops of a stream's filter at a bridge have risen.
    pub(crate) fn filter_drops(
        &self,
        plan: &Deployment,
        bridge: &str,
        stream: StreamId,
    ) -> Option<u64> {
        let rising = self.filters.get(bridge)?;
        rising
            .get(
                &plan
                    .verified()
                    .identification(&stream.to_string(), bridge)?,
            )
            .copied()
    }

    /// Those that lie on a running stream's route, each in words.
    pub fn on_route(&self, plan: &Deployment, place: Place) -> Vec<String> {
        let mut all = Vec::new();
        if self.ports.len() + self.filters.len() + self.cabling.len() == 0 {
            return all;
        }
        for hop in place.reservation.all_hops() {
            for (port, is_inbound) in [(&hop.from, false), (&hop.to, true)] {
                let rising = self.ports.get(port).into_iter().flatten();
                let own = rising.filter(|(counter, _)| Self::is_inbound(*counter) == is_inbound);
                all.extend(own.map(|(counter, rise)| Self::describe(port, *counter, *rise)));
                all.extend(self.cabling.get(port).cloned());
            }
            let (bridge, id) = (hop.to.node(), place.booking.id());
            let dropped = self.filter_drops(plan, bridge, id);
            all.extend(
                dropped
                    .map(|rise| format!("its filter at {bridge} has dropped {rise} of its frames")),
            );
        }
        all.into_iter().unique().collect()
    }
}

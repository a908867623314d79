//! A bridge that exists only in memory.

use std::collections::BTreeMap;

use async_trait::async_trait;
use linux_tsn::PolicerCounters;
use tokio::sync::watch;
use uni_model::{Identification, VlanId};
use yang_tree::Tree;

use super::Device;
use crate::hardware::Hardware;
use crate::settings::{Fault, Peer, Settings};
use crate::software::{self, Change};
use crate::status::{
    Chassis, Clock, Counters, Identifier, Learned, Neighbour, Neighbourhood, Status,
};
use crate::switch::{Switch, now};

pub(crate) struct Virtual {
    switch: watch::Sender<Switch>,
    /// The frames that have come of each stream while it was set to flow.
    flowed: BTreeMap<Identification, u64>,
    settings: watch::Receiver<Settings>,
}

impl Virtual {
    pub fn new(hardware: &Hardware, settings: watch::Receiver<Settings>) -> Self {
        Self {
            switch: watch::Sender::new(Switch::new(hardware)),
            flowed: BTreeMap::new(),
            settings,
        }
    }

    /// Its hardware, to look at.
    pub fn switch(&self) -> watch::Receiver<Switch> {
        self.switch.subscribe()
    }

    /// The far end of each cable that is plugged in, with the port's name.
    fn peers(&self) -> Vec<(String, Peer)> {
        let ports = &self.settings.borrow().ports;
        let linked = ports.iter().filter(|port| !port.down);
        (linked.filter_map(|port| Some((port.name.clone(), port.peer.clone()?)))).collect()
    }
}

#[async_trait]
impl Device for Virtual {
    async fn apply(
        &mut self,
        config: &Tree,
        old: Option<&Tree>,
        hardware: &Hardware,
    ) -> Result<(), String> {
        let (now, mut outcome) = (now()?, Ok(()));
        self.switch.send_modify(|switch| {
            outcome = match old {
                Some(old) => software::apply(switch, Change::between(old, config), hardware, now),
                None => software::boot(switch, config, hardware, now),
            }
        });
        outcome
    }

    async fn status(&mut self) -> Result<Status, String> {
        let now = now()?;
        let switch = self.switch.borrow();
        let gates =
            (switch.ports.iter()).map(|(name, port)| (name.clone(), port.gates.status(now)));
        let gates = gates.collect();
        let settings = self.settings.borrow();
        let down = settings.ports.iter().filter(|port| port.down);
        let down = down.map(|port| port.name.clone()).collect();
        Ok(Status { now, gates, down })
    }

    async fn counters(&mut self, streams: &[Identification]) -> Result<Counters, String> {
        let settings = self.settings.borrow();
        let count = |&stream: &Identification| {
            let traffic = settings
                .traffic
                .iter()
                .find(|it| it.is_of(stream.0, stream.1));
            let traffic = traffic.copied().unwrap_or_default();
            if traffic.flows {
                *self.flowed.entry(stream).or_default() += 1;
            }
            let flowed = self.flowed.get(&stream).copied().unwrap_or(0);
            let counters = PolicerCounters {
                frames: (traffic.passed.saturating_add(traffic.dropped)).saturating_add(flowed),
                beyond_rate: traffic.dropped,
                ..PolicerCounters::default()
            };
            (stream, counters)
        };
        Ok(streams.iter().map(count).collect())
    }

    async fn neighbours(&mut self) -> Option<Neighbourhood> {
        let lldp = self.peers().into_iter().filter_map(|(local_port, peer)| {
            let far = peer.port.as_ref()?;
            Some(Neighbour {
                local_port,
                chassis: chassis(far.node(), &peer),
                port: Some(Identifier {
                    subtype: "interface-name",
                    value: far.interface().to_owned(),
                }),
                port_description: None,
            })
        });
        let neighbours = lldp.collect();
        let settings = self.settings.borrow();
        let (port, mac, netconf) = (None, settings.station, None);
        let mut own = chassis(&settings.name, &Peer { port, mac, netconf });
        own.roles = roles(true, mac.is_some());
        own.name = Some(settings.system_name());
        Some(Neighbourhood { own, neighbours })
    }

    async fn learned(&mut self) -> Vec<Learned> {
        let silent = self.peers().into_iter().filter(|(_, it)| it.port.is_none());
        let learned = silent.filter_map(|(port, peer)| Some((peer.mac?, VlanId::MIN, port)));
        learned.collect()
    }

    async fn clock(&mut self) -> Option<Clock> {
        let is_lost = self.settings.borrow().fault == Some(Fault::LosesClock);
        is_lost.then_some(Clock::Lost)
    }
}

/// LLDP has no field for a port number, so a bridge that is not on NETCONF's own says so in words.
fn chassis(name: &str, peer: &Peer) -> Chassis {
    let address = peer.mac.unwrap_or_else(|| Hardware::derived_address(name));
    Chassis {
        id: Some(Identifier {
            subtype: "mac-address",
            value: address.to_string(),
        }),
        name: Some(name.to_owned()),
        description: (peer.netconf)
            .map(|address| format!("Virtual bridge, NETCONF on port {}", address.port())),
        addresses: Vec::from_iter(peer.netconf.map(|it| it.ip())),
        roles: roles(
            peer.mac.is_none() || peer.netconf.is_some(),
            peer.mac.is_some(),
        ),
    }
}

fn roles(is_bridge: bool, is_station: bool) -> Vec<&'static str> {
    let all = [
        is_bridge.then_some("bridge"),
        is_station.then_some("station-only"),
    ];
    all.into_iter().flatten().collect()
}

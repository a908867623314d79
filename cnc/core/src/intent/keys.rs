//! A request in the terms of a plant file, so that two can be compared key by key.

use std::collections::BTreeSet;

use cnc_api::change::KeyChange;
use itertools::Itertools;
use planner::Network;
use uni_model::uni::{self, InterfaceId};
use uni_model::{KEYS, StreamSpec};

use super::stations;
use crate::deployment::Booking;

/// What a request asks for, with its stations by name.
#[derive(Debug, PartialEq, Eq)]
pub struct Keys {
    spec: StreamSpec,
    talker: String,
    listeners: BTreeSet<String>,
}

impl Keys {
    /// The stream's `booking` knows the stations whose addresses have changed since.
    pub fn of(request: &uni::Stream, network: &Network, booking: Option<&Booking>) -> Self {
        let station = |interfaces: &[InterfaceId]| {
            let mut ends = booking.into_iter().flat_map(Booking::ends);
            let booked = ends.find(|end| interfaces.contains(&end.interface));
            let mut known = interfaces
                .iter()
                .filter_map(|it| network.station_with(it.mac_address));
            let name = booked.map(|end| &end.station);
            let name = name.or_else(|| Some(&network.node(known.next()?).name));
            name.cloned()
                .unwrap_or_else(|| interfaces.iter().map(|it| it.mac_address).join(" or "))
        };
        let mut spec = StreamSpec::from_uni(request);
        spec.modes.sort();
        spec.modes.dedup();
        spec.after = spec.after.iter().cloned().sorted().collect();
        let mut names = stations(request).map(|(interfaces, _)| station(interfaces));
        Self {
            spec,
            talker: names.next().unwrap_or_default(),
            listeners: names.collect(),
        }
    }

    /// The keys that have other values in `next`.
    pub fn changes_to(&self, next: &Self) -> Vec<KeyChange> {
        let (from, to) = (self.values(), next.values());
        let pairs = from.zip(to).filter(|(from, to)| from != to);
        pairs
            .map(|((key, from), (_, to))| KeyChange::new(key, from, to))
            .collect()
    }

    fn values(&self) -> impl Iterator<Item = (&'static str, String)> {
        let ends = [
            ("talker", self.talker.clone()),
            ("listeners", self.listeners.iter().join(", ")),
        ];
        let keys = KEYS
            .iter()
            .map(|key| (key.name, key.get(&self.spec).to_string()));
        ends.into_iter().chain(keys)
    }
}

//! What was decided for the streams that ask for nothing, to be used again until something about
//! them changes. A plant has thousands of streams, and most steps are about one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use station_model::{Schedule, Station};
use uni_model::{MacAddress, StreamId};

use super::answers::Answers;
use super::intent::Intent;
use super::pairing::{Ends, Home};
use super::status::Verdict;
use super::{Memory, Network, World};
use crate::StreamReport;
use crate::registry::Registry;
use crate::stations::StationView;

/// All that is worked out for one stream.
pub(super) struct Finding {
    pub intent: Intent,
    pub verdict: Verdict,
    pub answers: Answers,
    /// With the gates that it was made with, which the talker's other streams have a say in.
    pub report: Option<(Arc<StreamReport>, Option<Schedule>)>,
}

/// Findings, with the world that they were made in.
#[derive(Default)]
pub(super) struct Settled {
    pub findings: BTreeMap<StreamId, Finding>,
    stations: Vec<StationView>,
    registry: Registry,
    network: Network,
    awaited: BTreeSet<MacAddress>,
}

impl Settled {
    /// Takes out the findings that still hold, and goes on to this world.
    pub fn carry_over(
        &mut self,
        world: &World,
        memory: &Memory,
        streams: &BTreeMap<StreamId, Ends>,
    ) -> BTreeMap<StreamId, Finding> {
        let mut findings = std::mem::take(&mut self.findings);
        if self.has_the_frame_of(world, memory) {
            self.drop_changed(&mut findings, world, streams);
        } else {
            findings.clear();
            (self.registry, self.awaited) = (world.registry.clone(), memory.awaited.clone());
        }
        (self.stations, self.network) = (world.stations.to_vec(), world.network.clone());
        findings.retain(|id, _| !memory.concerns(*id));
        findings
    }

    /// Whether all is as it was that can bear on any stream.
    fn has_the_frame_of(&self, world: &World, memory: &Memory) -> bool {
        let is_alike = |(was, is): (&StationView, &StationView)| {
            let [had, has] =
                [was, is].map(|it| it.station.as_ref().map(|it| (&it.name, &it.ports)));
            (&was.report, &was.addresses, had) == (&is.report, &is.addresses, has)
        };
        self.stations.len() == world.stations.len()
            && self.stations.iter().zip(world.stations).all(is_alike)
            && self.network.is_augmented == world.network.is_augmented
            && self.awaited == memory.awaited
            && self.registry == *world.registry
    }

    fn drop_changed(
        &self,
        findings: &mut BTreeMap<StreamId, Finding>,
        world: &World,
        streams: &BTreeMap<StreamId, Ends>,
    ) {
        let mut changed = BTreeSet::new();
        for (at, (was, is)) in self.stations.iter().zip(world.stations).enumerate() {
            if was.station != is.station {
                changed.insert(Home::Station(at));
                let both = was.station.iter().chain(&is.station);
                both.flat_map(|it| ids_on(it))
                    .for_each(|id| drop(findings.remove(&id)));
            }
        }
        let is_untouched = |ends: &Ends| {
            let talkers = ends.talkers.iter().map(|it| it.home);
            let mut homes = talkers.chain(ends.listeners.iter().map(|it| it.home));
            homes.all(|home| !changed.contains(&home))
        };
        findings.retain(|id, _| {
            self.network.streams.get(id) == world.network.streams.get(id)
                && streams.get(id).is_some_and(is_untouched)
        });
    }
}

fn ids_on(station: &Station) -> impl Iterator<Item = StreamId> {
    let talkers = station.talkers.iter().map(|it| it.declaration.id);
    talkers.chain(station.listeners.iter().map(|it| it.declaration.id))
}

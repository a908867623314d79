//! What was decided for the streams that ask for nothing, to be used again until something about
//! them changes. A plant has thousands of streams, and most steps are about one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use station_model::{Schedule, Station};
use uni_model::{MacAddress, StreamId};

use super::answers::Answers;
use super::intent::Intent;
use super::pairing::{Ends, Host};
use super::status::Verdict;
use super::{CncState, History, Inputs};
use crate::StreamReport;
use crate::registry::Registry;
use crate::stations::StationView;

/// All that is worked out for one stream.
pub(super) struct Evaluation {
    pub intent: Intent,
    pub verdict: Verdict,
    pub answers: Answers,
    /// With the gates that it was made with, which the talker's other streams have a say in.
    pub report: Option<(Arc<StreamReport>, Option<Schedule>)>,
}

/// Findings, with the world that they were made in.
#[derive(Default)]
pub(super) struct Cache {
    pub findings: BTreeMap<StreamId, Evaluation>,
    stations: Vec<StationView>,
    registry: Registry,
    network: CncState,
    awaited: BTreeSet<MacAddress>,
}

impl Cache {
    /// Takes out the findings that still hold, and goes on to this world.
    pub fn carry_over(
        &mut self,
        inputs: &Inputs,
        history: &History,
        streams: &BTreeMap<StreamId, Ends>,
    ) -> BTreeMap<StreamId, Evaluation> {
        let mut findings = std::mem::take(&mut self.findings);
        if self.has_the_frame_of(inputs, history) {
            self.drop_changed(&mut findings, inputs, streams);
        } else {
            findings.clear();
            (self.registry, self.awaited) = (inputs.registry.clone(), history.awaited.clone());
        }
        (self.stations, self.network) = (inputs.stations.to_vec(), inputs.network.clone());
        findings.retain(|id, _| !history.concerns(*id));
        findings
    }

    /// Whether all is as it was that can bear on any stream.
    fn has_the_frame_of(&self, inputs: &Inputs, history: &History) -> bool {
        let is_alike = |(was, is): (&StationView, &StationView)| {
            let [had, has] =
                [was, is].map(|it| it.station.as_ref().map(|it| (&it.name, &it.ports)));
            (&was.report, &was.addresses, had) == (&is.report, &is.addresses, has)
        };
        self.stations.len() == inputs.stations.len()
            && self.stations.iter().zip(inputs.stations).all(is_alike)
            && self.network.is_augmented == inputs.network.is_augmented
            && self.awaited == history.awaited
            && self.registry == *inputs.registry
    }

    fn drop_changed(
        &self,
        findings: &mut BTreeMap<StreamId, Evaluation>,
        inputs: &Inputs,
        streams: &BTreeMap<StreamId, Ends>,
    ) {
        let mut changed = BTreeSet::new();
        for (at, (was, is)) in self.stations.iter().zip(inputs.stations).enumerate() {
            if was.station != is.station {
                changed.insert(Host::Station(at));
                let both = was.station.iter().chain(&is.station);
                both.flat_map(|it| ids_on(it))
                    .for_each(|id| drop(findings.remove(&id)));
            }
        }
        let is_untouched = |ends: &Ends| {
            let talkers = ends.talkers.iter().map(|it| it.host);
            let mut homes = talkers.chain(ends.listeners.iter().map(|it| it.host));
            homes.all(|host| !changed.contains(&host))
        };
        findings.retain(|id, _| {
            self.network.streams.get(id) == inputs.network.streams.get(id)
                && streams.get(id).is_some_and(is_untouched)
        });
    }
}

fn ids_on(station: &Station) -> impl Iterator<Item = StreamId> {
    let talkers = station.talkers.iter().map(|it| it.declaration.id);
    talkers.chain(station.listeners.iter().map(|it| it.declaration.id))
}

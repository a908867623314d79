//! Evaluations of streams that need no action, kept until one of their inputs changes. A plant has thousands
//! of streams, and most steps concern one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use station_model::Schedule;
use uni_model::{MacAddress, StreamId};

use super::answers::Answers;
use super::end::{Ends, Host};
use super::intent::Intent;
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
    /// The report, with the talker's schedule at the time. That depends on the talker's other streams too.
    pub report: Option<(Arc<StreamReport>, Option<Schedule>)>,
}

/// Evaluations, with the inputs that they were made from.
#[derive(Default)]
pub(super) struct Cache {
    pub evaluations: BTreeMap<StreamId, Evaluation>,
    stations: Vec<StationView>,
    registry: Registry,
    cnc_state: CncState,
    in_grace: BTreeSet<MacAddress>,
}

impl Cache {
    /// Takes out the evaluations that are still valid, and remembers the new inputs.
    pub fn carry_over(
        &mut self,
        inputs: &Inputs,
        history: &History,
        streams: &BTreeMap<StreamId, Ends>,
    ) -> BTreeMap<StreamId, Evaluation> {
        let mut evaluations = std::mem::take(&mut self.evaluations);
        if self.has_same_context(inputs, history) {
            self.drop_changed(&mut evaluations, inputs, streams);
        } else {
            evaluations.clear();
            (self.registry, self.in_grace) = (inputs.registry.clone(), history.in_grace.clone());
        }
        (self.stations, self.cnc_state) = (inputs.stations.to_vec(), inputs.cnc_state.clone());
        evaluations.retain(|id, _| !history.concerns(*id));
        evaluations
    }

    /// Whether the inputs that affect every stream are unchanged.
    fn has_same_context(&self, inputs: &Inputs, history: &History) -> bool {
        let is_unchanged = |(was, is): (&StationView, &StationView)| {
            let [had, has] =
                [was, is].map(|view| view.station.as_ref().map(|it| (&it.name, &it.ports)));
            (&was.report, &was.addresses, had) == (&is.report, &is.addresses, has)
        };
        self.stations.len() == inputs.stations.len()
            && self.stations.iter().zip(inputs.stations).all(is_unchanged)
            && self.cnc_state.is_augmented == inputs.cnc_state.is_augmented
            && self.in_grace == history.in_grace
            && self.registry == *inputs.registry
    }

    fn drop_changed(
        &self,
        evaluations: &mut BTreeMap<StreamId, Evaluation>,
        inputs: &Inputs,
        streams: &BTreeMap<StreamId, Ends>,
    ) {
        let mut changed = BTreeSet::new();
        for (at, (was, is)) in self.stations.iter().zip(inputs.stations).enumerate() {
            if was.station != is.station {
                changed.insert(Host::Station(at));
                let both = was.station.iter().chain(&is.station);
                for (id, ..) in both.flat_map(|it| it.ends()) {
                    evaluations.remove(&id);
                }
            }
        }
        let is_untouched = |ends: &Ends| {
            let talkers = ends.talkers.iter().map(|it| it.host);
            let mut hosts = talkers.chain(ends.listeners.iter().map(|it| it.host));
            hosts.all(|host| !changed.contains(&host))
        };
        evaluations.retain(|id, _| {
            self.cnc_state.streams.get(id) == inputs.cnc_state.streams.get(id)
                && streams.get(id).is_some_and(is_untouched)
        });
    }
}

//! Each station's whole configuration, gathered from the answers to its streams.

use std::collections::BTreeMap;

use station_model::{Answer, Assignment, Configuration, Limits, Schedule, Talker};
use uni_model::uni::Stream;
use uni_model::{Failure, FailureCode};

use super::answers::Answers;
use super::checks::Exclusion;
use super::gate_control_list;
use super::intent::StreamCase;
use super::pairing::{End, Host};
use super::status::{self, Verdict};
use crate::stations::{StationView, Update};

#[derive(Default)]
pub(super) struct Configurations<'a> {
    configurations: BTreeMap<Host, Configuration>,
    /// By interface: a stream that shows its gate list, as the CNC has verified it.
    verified: BTreeMap<(Host, &'a str), &'a Stream>,
    /// By interface: the talkers whose gate list the CUC must build, each as it is to run.
    ungated: BTreeMap<(Host, &'a str), Vec<Sender<'a>>>,
}

type Sender<'a> = (&'a End<'a, Talker>, &'a Talker, Assignment);

impl<'a> Configurations<'a> {
    pub fn add(&mut self, case: &StreamCase<'a>, verdict: &Verdict, answers: &Answers) {
        if let Some(end) = case.talker {
            self.add_talker(case, end, verdict, answers);
        }
        let refused = Answer {
            refusal: case.conflict(),
            ..Answer::default()
        };
        for (end, answer) in
            (case.rivals.iter()).filter_map(|end| Some((end, end.deliverable(&refused)?)))
        {
            self.configurations
                .entry(end.host)
                .or_default()
                .talkers
                .insert(case.id, answer);
        }
        for (end, answer) in case.ends.listeners.iter().zip(&answers.listeners) {
            if let Some(answer) = end.deliverable(answer) {
                let configuration = self.configurations.entry(end.host).or_default();
                configuration.listeners.insert(case.id, answer);
                (configuration.added.listeners)
                    .extend(end.is_added.then(|| end.declaration.clone()));
            }
        }
    }

    fn add_talker(
        &mut self,
        case: &StreamCase<'a>,
        end: &'a End<'a, Talker>,
        verdict: &Verdict,
        answers: &Answers,
    ) {
        // An agent that lost the stream for this pause would lose the values that it publishes.
        let pauses = answers.withheld && end.told.is_some() && end.is_added;
        let kept = pauses.then(|| answers.talker.clone());
        let Some(answer) = end.deliverable(&answers.talker).or(kept) else {
            return;
        };
        let configuration = self.configurations.entry(end.host).or_default();
        let needs = if matches!(verdict, Verdict::Admitted | Verdict::Standby) {
            end.declaration
        } else {
            end.running
        };
        let interface = &end.interface.interface_name;
        configuration
            .added
            .talkers
            .extend(end.is_added.then(|| needs.clone()));
        match answer.assignment {
            Some(_) if case.is_augmented => {
                self.verified
                    .extend(case.held.map(|it| ((end.host, &**interface), it)));
            }
            Some(given) => self
                .ungated
                .entry((end.host, interface))
                .or_default()
                .push((end, needs, given)),
            None => {}
        }
        configuration.talkers.insert(case.id, answer);
    }

    /// Returns the talkers that do not fit. Those that run already have the first claim.
    pub fn build_gates(&mut self, usual: Limits) -> Vec<Exclusion> {
        for ((host, interface), held) in std::mem::take(&mut self.verified) {
            let schedule = status::verified_schedule(held).map(|it| (interface.to_owned(), it));
            (self.configurations.entry(host).or_default().schedules).extend(schedule);
        }
        let mut misfits = Vec::new();
        for ((host, interface), mut senders) in std::mem::take(&mut self.ungated) {
            senders
                .sort_by_key(|(end, needs, _)| end.assignment().is_none() || end.running != *needs);
            let limits = senders
                .first()
                .map(|it| it.0.limits())
                .unwrap_or_default()
                .or(usual);
            let streams: Vec<_> = senders
                .iter()
                .map(|(_, needs, given)| (*needs, *given))
                .collect();
            if let Ok(schedule) = gate_control_list::schedule(&streams, limits) {
                let configuration = self.configurations.entry(host).or_default();
                configuration
                    .schedules
                    .insert(interface.to_owned(), schedule);
                continue;
            }
            let mut fitting = Vec::new();
            for ((end, ..), stream) in senders.into_iter().zip(streams) {
                fitting.push(stream);
                if let Err(cause) = gate_control_list::schedule(&fitting, limits) {
                    fitting.pop();
                    let reason = format!("{} cannot gate it: {cause}", end.station);
                    let failure = Failure::unproved(FailureCode::EGRESS_NOT_CAPABLE, reason);
                    misfits.push(Exclusion::misfit(end, end.declaration, failure));
                }
            }
        }
        misfits
    }

    /// That which its interface is to run.
    pub fn schedule(&self, talker: &End<Talker>) -> Option<&Schedule> {
        let configuration = self.configurations.get(&talker.host)?;
        configuration
            .schedules
            .get(&talker.interface.interface_name)
    }

    /// For the stations that hold something else.
    pub fn updates(mut self, views: &[StationView]) -> BTreeMap<String, Update> {
        let update = |(at, view): (usize, &StationView)| {
            let station = (view.station.as_ref()).filter(|_| view.is_connected())?;
            let configuration = self
                .configurations
                .remove(&Host::Station(at))
                .unwrap_or_default();
            let update = Update {
                revision: station.revision,
                configuration,
            };
            (station.configuration != update.configuration)
                .then(|| (view.report.url.clone(), update))
        };
        views.iter().enumerate().filter_map(update).collect()
    }
}

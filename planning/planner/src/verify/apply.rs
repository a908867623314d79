//! Applying a change to a verified plan, and checking again only what it can affect.

use std::sync::Arc;

use rayon::prelude::*;
use uni_model::{Kind, Nanos, PortName, Reservation, StreamPlan, TrafficClass, Verdict};

use super::{
    Fault, Record, Unsound, VerifiedPlan, Violation,
    gate_list::{Gates, check_shortest_opening},
    isolation::{are_apart, occupancies},
    promise, queueing, shapers,
    timing::StreamTiming,
    tree::{self, Branch},
    wire::Wire,
};
use crate::{Change, Stream, network::PortId};

/// Less work than this is done sooner than other threads wake.
const PER_THREAD: usize = 128;

impl VerifiedPlan {
    /// The plan after a change, if that is sound too.
    pub fn apply(self, change: Change) -> Result<Self, Unsound> {
        let excused = self.excused_from_starving(&change);
        let next = self.check_change(change)?;
        excused.map_or(Ok(()), |excused| next.check_starvation(&excused))?;
        Ok(next)
    }

    pub(super) fn check_change(mut self, change: Change) -> Result<Self, Unsound> {
        let mut ports: Vec<PortId> = Vec::new();
        for name in &change.removed {
            if let Some(index) = self.by_name.remove(name) {
                self.detach(index, &mut ports);
                self.free.push(index);
            }
        }
        let check_tree = |(stream, answer): &(Arc<Stream>, StreamPlan)| {
            Fault::Answer.unless(stream.name == answer.name, || {
                format!("{} has the answer of {}", stream.name, answer.name)
            })?;
            answer.reservation().map_or(Ok(Vec::new()), |reservation| {
                tree::check(&self.network, stream, reservation).map_err(|fault| fault.of(stream))
            })
        };
        let trees = all_of(&change.streams, check_tree)?;
        let mut answered = Vec::new();
        for ((stream, answer), tree) in change.streams.into_iter().zip(trees) {
            answered.push(self.attach(stream, answer, tree, &mut ports));
        }
        for (name, spread) in change.meter_spreads {
            self.widen_meter(&name, spread);
        }
        let cleared = change.cleared.into_iter().map(|name| (name, None));
        let configured = (change.ports.into_iter()).map(|plan| (plan.port.clone(), Some(plan)));
        for (name, plan) in cleared.chain(configured) {
            let port = self.port_called(&name)?;
            self.ports[port.index()].plan = plan.filter(|plan| !plan.is_empty()).map(Arc::new);
            ports.push(port);
        }
        let ports = distinct(ports);
        let compiled = all_of(&ports, |port| self.compile(*port))?;
        for (port, gates) in ports.iter().zip(compiled) {
            self.ports[port.index()].gates = gates;
        }
        let reached = self.retrace(&ports)?;
        Unsound::if_any(self.check_cross_stream(&answered))?;
        Unsound::if_any(self.check_orders(&reached))?;
        Unsound::if_any(self.check_devices(&ports))?;
        Unsound::if_any(self.check_budgets())?;
        self.check_unscheduled()?;
        Ok(self)
    }

    fn widen_meter(&mut self, name: &str, spread: Nanos) {
        let record = (self.by_name.get(name)).and_then(|it| self.records[*it].as_mut());
        let is_other = |it: &Reservation| it.meter_spread != Some(spread);
        if let Some(record) = record.filter(|it| it.answer.place().is_some_and(is_other))
            && let Verdict::Admitted(place) | Verdict::Standby(place) =
                &mut Arc::make_mut(&mut record.answer).verdict
        {
            place.meter_spread = Some(spread);
        }
    }

    fn port_called(&self, name: &PortName) -> Result<PortId, Violation> {
        self.network
            .port_named(name)
            .ok_or_else(|| Fault::GateList.because(format!("the plant has no linked port {name}")))
    }

    fn detach(&mut self, index: usize, ports: &mut Vec<PortId>) -> Option<u64> {
        let record = self.records[index].take()?;
        for port in record.ports() {
            (self.ports[port.index()].users).retain(|(user, _)| *user != index);
            ports.push(port);
        }
        self.unscheduled.remove(&index);
        self.forget_links(index, &record);
        Some(record.serial)
    }

    fn attach(
        &mut self,
        stream: Arc<Stream>,
        answer: StreamPlan,
        tree: Vec<Branch>,
        ports: &mut Vec<PortId>,
    ) -> usize {
        let entry = self.by_name.entry(stream.name.clone());
        let index = *entry.or_insert_with(|| self.free.pop().unwrap_or(self.records.len()));
        if index == self.records.len() {
            self.records.push(None);
        }
        self.answers_given += 1;
        let serial = self.detach(index, ports).unwrap_or(self.answers_given);
        for (position, Branch { port, .. }) in tree.iter().enumerate() {
            self.ports[port.index()].users.push((index, position));
            ports.push(*port);
        }
        if stream.kind != Kind::Scheduled && !tree.is_empty() {
            self.unscheduled.insert(index);
        }
        let spacing = answer.reservation().and_then(|it| it.frame_spacing);
        let record = Record {
            paced: spacing.and_then(|it| stream.paced(it)),
            stream,
            answer: Arc::new(answer),
            serial,
            tree,
            occupancies: Vec::new(),
            finishes: Vec::new(),
            bound: None,
            meter: None,
        };
        self.note_links(index, &record);
        self.records[index] = Some(record);
        index
    }

    fn compile(&self, port: PortId) -> Result<Option<Arc<Gates>>, Violation> {
        let (network, name) = (&self.network, self.network.port_name(port));
        let (mut classes, mut kinds, mut first_scheduled) = ([None; 8], [None; 8], None);
        for (record, branch) in self.users_of(port) {
            let Some(Reservation { pcp, .. }) = record.answer.reservation() else {
                continue;
            };
            let (stream, class) = (&record.stream, record.tree[branch].class);
            let first = *classes[usize::from(pcp.get())].get_or_insert(class);
            Fault::Class.unless(first == class, || {
                format!("on {name}, priority {pcp} has both class {first} and class {class}")
            })?;
            if *kinds[usize::from(class.get())].get_or_insert(stream.kind) != stream.kind {
                let message = format!(
                    "on {name}, class {class} carries {} and a stream of another kind",
                    stream.name
                );
                return Err(Fault::Class.because(message).of(stream));
            }
            if stream.kind == Kind::Scheduled {
                first_scheduled.get_or_insert(&stream.name);
            }
        }
        let plan = self.plan_at(port);
        plan.map_or(Ok(()), |plan| shapers::check(network, port, plan, kinds))?;
        // A port that a new list would reset keeps the windows of streams that have left.
        let keeps_windows = network.reset_with(port).next().is_some();
        let is_scheduled = |class: &TrafficClass| match kinds[usize::from(class.get())] {
            Some(kind) => kind == Kind::Scheduled,
            None => {
                let mut entries = plan.iter().flat_map(|plan| &plan.gates).map(|it| it.open);
                keeps_windows
                    && !entries.any(|it| it.contains(*class) && it.contains(TrafficClass::MIN))
            }
        };
        let scheduled = TrafficClass::all().filter(is_scheduled).collect();
        match (plan.filter(|plan| !plan.gates.is_empty()), first_scheduled) {
            (Some(plan), _) => {
                let gates = Gates::new(network, port, plan, scheduled)?;
                let frames = self.users_of(port).map(|(record, branch)| {
                    (
                        record.tree[branch].class,
                        Wire::of(network, &record.tree[branch], &record.stream),
                    )
                });
                check_shortest_opening(network, port, plan, frames)?;
                Ok(Some(Arc::new(gates)))
            }
            (None, Some(stream)) if !network.device_at(port).gates => {
                let highest = kinds.iter().flatten().rev();
                let mut lower = highest.skip_while(|kind| **kind == Kind::Scheduled);
                Fault::Class.unless(lower.all(|kind| *kind != Kind::Scheduled), || format!("{name} has no gates, so {stream} needs a class above those of other kinds of stream"))?;
                Ok(Some(Arc::new(Gates::always_open())))
            }
            (None, Some(stream)) => Err(Fault::GateList
                .because(format!("{stream} leaves by {name}, which has no gate list"))),
            (None, None) => Ok(None),
        }
    }

    /// Follows again the streams through these ports, and returns them.
    fn retrace(&mut self, ports: &[PortId]) -> Result<Vec<usize>, Unsound> {
        let users = ports.iter().flat_map(|it| &self.ports[it.index()].users);
        let reached = if self.has_interference {
            (0..self.records.len()).collect()
        } else {
            // Streams from one talker, taken together, meet gates that are still in the cache.
            let mut reached = distinct(users.map(|(user, _)| *user).collect());
            reached.sort_by_cached_key(|index| Some(self.record(*index)?.tree.first()?.port));
            reached
        };
        let follow = |index: &usize| {
            let Some(timing) = self.timing(*index)? else {
                return Ok(None);
            };
            Ok(Some((self.check_promise(&timing)?, occupancies(&timing))))
        };
        let mut ports = ports.to_vec();
        for (index, found) in reached.iter().zip(all_of(&reached, follow)?) {
            if let (Some(record), Some((finishes, occupancies))) =
                (&mut self.records[*index], found)
            {
                if self.has_interference
                    || !record.occupancies.is_empty() && record.occupancies != occupancies
                {
                    ports.extend(record.ports());
                }
                (record.finishes, record.occupancies) = (finishes, occupancies);
            }
        }
        self.has_interference =
            all_of(&distinct(ports), |port| Ok(self.is_isolated(*port)))?.contains(&false);
        if self.has_interference {
            self.bound_waits()
        } else {
            Ok(reached)
        }
    }

    pub(super) fn timing(&self, index: usize) -> Result<Option<StreamTiming<'_>>, Violation> {
        let scheduled = (self.record(index)).filter(|it| it.stream.kind == Kind::Scheduled);
        let Some((record, reservation)) =
            scheduled.and_then(|record| Some((record, record.answer.reservation()?)))
        else {
            return Ok(None);
        };
        // Compiling has shown that each of these ports has gates.
        let tree = record.tree.iter().filter_map(|branch| {
            Some((*branch, self.ports[branch.port.index()].gates.as_deref()?))
        });
        let timing = StreamTiming::alone(&self.network, &record.stream, reservation, tree);
        timing.map(Some).map_err(|fault| fault.of(&record.stream))
    }

    fn check_promise(&self, timing: &StreamTiming<'_>) -> Result<promise::Finishes, Violation> {
        promise::check(&self.network, timing).map_err(|fault| fault.of(timing.stream))
    }

    fn is_isolated(&self, port: PortId) -> bool {
        let occupancies = self.users_of(port).flat_map(|(record, branch)| {
            let all = &record.occupancies;
            let start = all.partition_point(|occupancy| occupancy.branch < branch);
            &all[start..all.partition_point(|occupancy| occupancy.branch <= branch)]
        });
        are_apart(occupancies.copied().collect())
    }

    /// Judges all streams together, and returns them.
    fn bound_waits(&mut self) -> Result<Vec<usize>, Unsound> {
        let everyone: Vec<usize> = (0..self.records.len()).collect();
        let timings = all_of(&everyone, |index| {
            Ok(self.timing(*index)?.map(|timing| (*index, timing)))
        })?;
        let (scheduled, mut timings): (Vec<usize>, Vec<StreamTiming<'_>>) =
            timings.into_iter().flatten().unzip();
        queueing::add_waits(&mut timings)?;
        let finishes = all_of(&timings, |timing| self.check_promise(timing))?;
        for (index, finishes) in scheduled.iter().zip(finishes) {
            if let Some(record) = &mut self.records[*index] {
                record.finishes = finishes;
            }
        }
        Ok(scheduled)
    }
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// Checks every item, and gives all the results or all the violations.
fn all_of<T: Sync, R: Send>(
    items: &[T],
    check: impl Fn(&T) -> Result<R, Violation> + Sync + Send,
) -> Result<Vec<R>, Unsound> {
    let results: Vec<_> = if items.len() < 2 * PER_THREAD {
        items.iter().map(check).collect()
    } else {
        let items = items.par_iter().with_min_len(PER_THREAD);
        items.map(check).collect()
    };
    Unsound::if_any(results.iter().filter_map(|it| it.as_ref().err().cloned()))?;
    Ok(results.into_iter().flatten().collect())
}

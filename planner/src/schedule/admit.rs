//! One request: screen the streams, solve, and say what changed.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use uni_model::{Failure, FailureCode, StreamPlan, Verdict};

use super::Schedule;
use crate::{
    Change, Kind, Options, Status, Stream, Watch,
    network::PortId,
    solve::{
        self, Outcome, Request,
        demand::Index,
        explain::{over_limit, quickest_route},
        timetable::Facts,
    },
};

impl Schedule {
    pub(super) fn request(
        &mut self,
        mut streams: Vec<Arc<Stream>>,
        may_move: bool,
        options: &Options,
        watch: &dyn Watch,
    ) -> Change {
        keep_last_of_each_name(&mut streams);
        let mut touched = BTreeSet::new();
        for stream in &streams {
            if let Some(running) = self.roster.find(&stream.name) {
                self.dismiss(running, &mut touched);
            }
        }
        let enrolled: Vec<Result<Index, Failure>> =
            streams.iter().map(|stream| self.enrol(stream)).collect();
        let mut failures: HashMap<Index, Failure> = HashMap::new();
        failures.extend(
            enrolled
                .iter()
                .flatten()
                .filter_map(|stream| Some((*stream, self.check_order(*stream).err()?))),
        );
        let is_to_place = |stream: &Index| {
            !failures.contains_key(stream) && !self.roster.unscheduled.contains_key(stream)
        };
        let new: Vec<Index> = enrolled
            .iter()
            .flatten()
            .copied()
            .filter(is_to_place)
            .collect();
        let before = if may_move {
            self.table.placements.clone()
        } else {
            Vec::new()
        };
        let unpinned: Vec<Index> = (0..before.len())
            .filter(|stream| before[*stream].is_some())
            .collect();
        let routes_before = self.ports_of_displaceable(&new);

        let facts = Facts {
            layout: &self.layout,
            demands: self.roster.demands(),
        };
        let request = Request {
            facts,
            options,
            watch,
            new: &new,
            unpinned: &unpinned,
        };
        let Outcome {
            failures: refused,
            status,
        } = solve::run(&request, &mut self.table, &mut self.router);
        failures.extend(refused);

        let moved: Vec<Index> = unpinned
            .into_iter()
            .filter(|stream| before[*stream].as_ref() != self.table.placement(*stream))
            .collect();
        let left = moved
            .iter()
            .filter_map(|stream| before[*stream].as_ref())
            .chain(
                failures
                    .keys()
                    .filter_map(|stream| routes_before.get(*stream)?.as_ref()),
            );
        touched
            .extend(left.flat_map(|placement| placement.timing.route.iter().map(|leg| leg.port)));
        let placed = new
            .iter()
            .chain(&moved)
            .filter_map(|stream| self.table.placement(*stream));
        let taken = placed.flat_map(|placement| placement.timing.route.iter().map(|leg| leg.port));
        touched.append(&mut taken.collect());
        let mut change = Change {
            status,
            ..Change::default()
        };
        self.settle_gates(&new, &mut touched, &mut failures, &mut change);

        let asked: BTreeSet<Index> = if failures.is_empty() {
            BTreeSet::new()
        } else {
            enrolled.iter().flatten().copied().collect()
        };
        let others: BTreeSet<Index> = failures
            .keys()
            .copied()
            .filter(|stream| !asked.contains(stream))
            .chain(moved)
            .collect();
        let others: Vec<_> = others
            .into_iter()
            .map(|stream| (self.roster.demands()[stream].stream.clone(), Ok(stream)))
            .collect();
        for (stream, index) in streams.into_iter().zip(enrolled).chain(others) {
            let verdict = index
                .and_then(|index| self.conclude(index, failures.remove(&index)))
                .unwrap_or_else(Verdict::Refused);
            if matches!(
                (&verdict, change.status),
                (Verdict::Refused(_), Status::Optimal)
            ) {
                change.status = Status::Impossible;
            }
            change.streams.push((
                stream.clone(),
                StreamPlan {
                    name: stream.name.clone(),
                    verdict,
                },
            ));
        }
        change
    }

    /// Where every stream is, if one of these could displace any.
    fn ports_of_displaceable(
        &self,
        new: &[Index],
    ) -> Vec<Option<Arc<solve::timetable::Placement>>> {
        let may_displace = new
            .iter()
            .any(|stream| self.roster.demands()[*stream].stream.rank == crate::Rank::Emergency);
        if may_displace {
            self.table.placements.clone()
        } else {
            Vec::new()
        }
    }

    /// Gives a stream its index and address, unless it cannot be planned at all.
    fn enrol(&mut self, stream: &Arc<Stream>) -> Result<Index, Failure> {
        let unsupported =
            |reason: String| Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason);
        stream
            .check(&self.layout.network)
            .map_err(|invalid| unsupported(invalid.to_string()))?;
        if matches!(stream.kind, Kind::Shaped | Kind::Priority) {
            return Err(unsupported("Tactus has no latency bound for shaped and priority streams; a scheduled one would get one".into()));
        }
        if stream.seamless_trees > 1 {
            return Err(unsupported(format!(
                "it needs {} disjoint trees, and Tactus plans one",
                stream.seamless_trees
            )));
        }
        let index = self.roster.add(stream.clone());
        let prepared = self
            .addresses
            .assign(index, stream, self.layout.network.policy())
            .and_then(|()| {
                if stream.kind == Kind::BestEffort {
                    let route = quickest_route(
                        &self.layout,
                        &mut self.router,
                        &self.roster.demands()[index],
                    )?;
                    self.roster.unscheduled.insert(index, route);
                }
                Ok(index)
            });
        prepared.inspect_err(|_| self.dismiss(index, &mut BTreeSet::new()))
    }

    fn check_order(&self, stream: Index) -> Result<(), Failure> {
        let demand = &self.roster.demands()[stream];
        let Some(after) = demand
            .stream
            .after
            .as_ref()
            .filter(|_| demand.leader.is_none())
        else {
            return Ok(());
        };
        let reason = match self.roster.find(&after.stream).map(|leader| {
            demand
                .stream
                .check_follows(&self.roster.demands()[leader].stream)
        }) {
            None => format!("it follows {}, which is not admitted", after.stream),
            Some(Err(invalid)) => invalid.to_string(),
            Some(Ok(())) => format!("it follows {}, which in turn follows it", after.stream),
        };
        Err(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason))
    }

    /// Builds the lists. Taking windows out can, rarely, spoil one; new streams there then give way.
    fn settle_gates(
        &mut self,
        new: &[Index],
        touched: &mut BTreeSet<PortId>,
        failures: &mut HashMap<Index, Failure>,
        change: &mut Change,
    ) {
        loop {
            let lists = self.build_lists(touched);
            let spoiled = lists
                .iter()
                .filter_map(|(port, list)| Some((*port, *list.as_ref()?.as_ref().err()?)));
            let culprit = |(port, limit)| {
                Some((
                    self.table
                        .port(port)
                        .owners()
                        .filter(|owner| new.contains(owner))
                        .max()?,
                    (port, limit),
                ))
            };
            let culprits: Vec<_> = spoiled.filter_map(culprit).collect();
            if culprits.is_empty() {
                return self.publish(lists, change);
            }
            for (stream, obstacle) in culprits {
                failures.insert(stream, over_limit(self.facts(), obstacle));
                self.unplace(stream, touched);
            }
            change.status = Status::Feasible { gap: None };
        }
    }

    /// The stream's reservation; or else its failure, and it is forgotten.
    fn conclude(&mut self, stream: Index, failure: Option<Failure>) -> Result<Verdict, Failure> {
        if let (None, Some(reservation)) = (&failure, self.reservation(stream)) {
            return Ok(Verdict::Admitted(reservation));
        }
        self.dismiss(stream, &mut BTreeSet::new());
        Err(failure.unwrap_or_else(|| {
            Failure::unproved(FailureCode::BANDWIDTH, "no room was found for it")
        }))
    }
}

fn keep_last_of_each_name(streams: &mut Vec<Arc<Stream>>) {
    let last: HashMap<&str, usize> = streams
        .iter()
        .enumerate()
        .map(|(position, stream)| (stream.name.as_str(), position))
        .collect();
    if last.len() < streams.len() {
        let kept: BTreeSet<usize> = last.into_values().collect();
        *streams = kept
            .into_iter()
            .map(|position| streams[position].clone())
            .collect();
    }
}

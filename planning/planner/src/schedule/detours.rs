//! Making room by other routes, where it is a bound or a share of a port that is in the way, and not a window.

use std::{cmp::Reverse, collections::BTreeSet, sync::Arc};

use itertools::Itertools;
use uni_model::Kind;

use super::{
    Room, Schedule,
    moving::{Next, Wave},
    request::{Terms, losses},
};
use crate::{
    Stream,
    network::PortId,
    solve::{
        Placer, candidates,
        demand::{Demand, StreamIndex},
        explain::quickest_route,
        may_queue,
        route::Route,
    },
};

/// The heaviest streams of the contended ports, for which a detour is sought.
const CANDIDATES: usize = 12;
/// Of those, so many are tried in every pair.
const PAIRED: usize = 5;
const ROUTES: usize = 6;
/// A stream without windows is steered off the contended ports as if it had tried them so often.
const STEERING: usize = 8;

impl Schedule {
    /// Tries each detour alone, then pairs, and then ever more of the heaviest.
    pub(super) fn improve_by_detours(
        &self,
        best: &mut Room,
        streams: &[Arc<Stream>],
        may_move: &dyn Fn(&Stream) -> bool,
        terms: Terms<'_>,
    ) {
        let has_unscheduled = !self.streams.unscheduled.is_empty()
            || streams.iter().any(|it| it.kind != Kind::Scheduled);
        if best.losses() == 0 || !has_unscheduled {
            return;
        }
        let mut trial = self.clone();
        let contended = trial.contended_ports(best, streams);
        let is_asked = |stream: &Stream| streams.iter().any(|it| it.name == stream.name);
        let detours = trial.detours(&contended, &|it| may_move(it) && !is_asked(it), terms);
        let singles = detours.iter().map(|it| vec![it.clone()]);
        let pairs = detours.iter().take(PAIRED).cloned().combinations(2);
        let more = (3..=detours.len()).map(|count| detours[..count].to_vec());
        for wave in singles
            .chain(pairs)
            .chain(more)
            .take(self.affordable_trials())
        {
            if best.losses() == 0 || terms.deadline.time_left().is_zero() {
                return;
            }
            let room = self.after_moves(&[wave], streams, terms);
            if let Some(better) = room.filter(|room| room.losses() < best.losses()) {
                *best = better;
            }
        }
    }

    /// Those between bridges that the refused streams would take, or all of the `streams` if they only displace others.
    fn contended_ports(&mut self, room: &Room, streams: &[Arc<Stream>]) -> Vec<PortId> {
        let lost = losses(&room.change);
        let any_is_refused = streams.iter().any(|it| lost.contains_key(&it.name));
        let mut ports = BTreeSet::new();
        for stream in streams {
            let is_wanting = lost
                .get(&stream.name)
                .map_or(!any_is_refused, |(_, it)| !it.proved);
            if is_wanting && stream.check(self.network()).is_ok() {
                let route = quickest_route(
                    &self.topology,
                    &mut self.router,
                    &Demand::new(stream.clone()),
                );
                ports.extend(route.iter().flat_map(|it| it.iter()).map(|hop| hop.port));
            }
        }
        ports.retain(|port| !self.topology.port(*port).is_edge);
        ports.into_iter().collect()
    }

    /// The heaviest first. Their next windows stay booked here beside their present ones, so any of them can move together.
    fn detours(
        &mut self,
        contended: &[PortId],
        may_move: &dyn Fn(&Stream) -> bool,
        terms: Terms<'_>,
    ) -> Wave {
        let mut users = Vec::from_iter(contended.iter().flat_map(|it| self.users_of(*it)).unique());
        users.retain(|index| {
            let (demand, stream) = (&self.streams[*index], &self.streams[*index].stream);
            may_move(stream)
                && stream.route.is_empty()
                && stream.destination.is_none()
                && !demand.is_in_a_chain()
        });
        users.sort_by_cached_key(|it| {
            (
                Reverse(self.streams[*it].stream.rate()),
                self.name_of(*it).to_owned(),
            )
        });
        let detours = users.into_iter().take(CANDIDATES).filter_map(|stream| {
            let present = uses(self.route_of(stream)?, contended);
            let spares = |route: &Route| uses(route, contended) < present;
            let next = match self.kind_of(stream) {
                Kind::Scheduled => self.windows_elsewhere(stream, &spares, terms)?,
                Kind::Shaped | Kind::Priority => {
                    self.route_elsewhere(stream, contended, &spares)?
                }
                Kind::BestEffort => return None,
            };
            Some((stream, next))
        });
        detours.collect()
    }

    fn windows_elsewhere(
        &mut self,
        stream: StreamIndex,
        spares: &dyn Fn(&Route) -> bool,
        terms: Terms<'_>,
    ) -> Option<Next> {
        self.streams.demands[stream].avoided_priorities = self.bounded_priorities();
        let inputs = self.streams.inputs(&self.topology);
        let mut templates = candidates(inputs, &mut self.router, stream, ROUTES);
        templates.retain(|template| spares(template.route()));
        let mut placer = Placer::new(inputs, &mut self.timetable, may_queue(terms.options.solver));
        let is_placed =
            (templates.iter()).any(|it| placer.without_waiting(it, 0) || placer.with_waiting(it));
        Some(Next::Windows(
            is_placed
                .then(|| self.timetable.placement(stream))??
                .clone(),
        ))
    }

    /// It keeps its promise, its spacing and the width of its meter.
    fn route_elsewhere(
        &mut self,
        stream: StreamIndex,
        contended: &[PortId],
        spares: &dyn Fn(&Route) -> bool,
    ) -> Option<Next> {
        let (present, mut usage) = (self.streams.unscheduled.get(&stream)?.clone(), self.usage());
        let spacing = present.paced.as_ref().map(|it| it.spacing());
        let mut tried = vec![contended.to_vec(); STEERING];
        tried.push(present.ports().collect());
        self.route_unscheduled(stream, &mut usage, &tried, spacing)
            .ok()?;
        let mut next = self.streams.unscheduled.insert(stream, present.clone())?;
        next.meter_spread = next
            .meter_spread
            .map(|it| it.max(present.meter_spread.unwrap_or(0)));
        next.promise = present.promise;
        spares(&next.route).then_some(Next::Route(next))
    }
}

fn uses(route: &Route, ports: &[PortId]) -> usize {
    route.iter().filter(|hop| ports.contains(&hop.port)).count()
}

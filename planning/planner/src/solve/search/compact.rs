//! A short gate list must keep other traffic out between windows too. Moving windows together gives that time back.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{Scope, transaction::Transaction};
use crate::{
    arithmetic::{Ns, count},
    network::PortId,
    solve::{
        demand::StreamIndex,
        gate_lists::{self, is_wasteful},
        greedy::in_order,
        template::Template,
        timetable::{Inputs, Placement, Timetable},
        window::Gating,
    },
};

/// A larger request has other worries, and its many windows leave few gaps.
const MOST_STREAMS: usize = 2000;
/// The windows of all the lists that are built, which bounds the time that this takes.
const WORK: i64 = 100_000;
/// Moves without a gain after which a port is left as it is, for each of its streams.
const PATIENCE: usize = 6;
const MOST_TAKEN_OUT: usize = 12;
/// Places weighed for a stream with each kind of gating.
const PLACES: usize = 6;

struct Compactor<'a> {
    transaction: Transaction<'a>,
    work: i64,
}

/// Every placed stream stays placed, on its route.
pub fn compact(scope: &Scope<'_>, table: &mut Timetable, ports: Vec<PortId>) {
    table.keep_half_margins(scope.inputs, &scope.movable);
    let random = fastrand::Rng::with_seed(scope.seed);
    let mut compactor = Compactor {
        transaction: Transaction::new(scope, std::mem::take(table), random),
        work: 0,
    };
    let share = WORK / count(ports.len()).clamp(1, 4);
    for port in ports {
        let until = WORK.min(compactor.work + share);
        compactor.improve(port, until);
    }
    *table = compactor.transaction.table;
    table.max_ages.clear();
}

/// The ports of these streams whose lists reserve much more than their windows need, the worst first.
pub fn wasteful_ports(
    inputs: Inputs<'_>,
    table: &Timetable,
    streams: &[StreamIndex],
) -> Vec<PortId> {
    let placements = (streams.iter().filter(|_| streams.len() <= MOST_STREAMS))
        .filter_map(|it| table.placement(*it));
    let ports = BTreeSet::from_iter(placements.flat_map(|it| it.timing.ports()));
    let waste = |port: PortId| {
        let (egress, table) = (inputs.topology.port(port), table.port(port));
        let (reserved, _) = gate_lists::reserved(egress, table)?;
        is_wasteful(reserved, table.load).then_some((Reverse(reserved - table.load), port))
    };
    let wasteful = BTreeSet::from_iter(ports.into_iter().filter_map(waste));
    wasteful.into_iter().map(|(_, port)| port).collect()
}

impl Compactor<'_> {
    fn improve(&mut self, port: PortId, until: i64) {
        let scope = self.transaction.scope;
        let owners = self.transaction.table.port(port).owners();
        let movable = Vec::from_iter(owners.filter(|it| scope.weight[*it] > 0));
        let mut idle = 0;
        while idle < PATIENCE * movable.len().min(MOST_TAKEN_OUT)
            && self.work < until
            && !scope.is_out_of_time()
        {
            if !is_wasteful(
                self.reserved([port]),
                self.transaction.table.port(port).load,
            ) {
                return;
            }
            let random = &mut self.transaction.random;
            let most = random.usize(1..=movable.len().min(MOST_TAKEN_OUT));
            let size = random.usize(1..=most);
            let group = random.choose_multiple(
                movable.iter().copied(),
                if idle == 0 { MOST_TAKEN_OUT } else { size },
            );
            match self.rearrange(port, &group) {
                Some(gain @ 0..) => {
                    self.transaction.commit();
                    idle = if gain > 0 { 1 } else { idle + 1 };
                }
                _ => {
                    self.transaction.roll_back();
                    idle += 1;
                }
            }
        }
    }

    /// Places the group anew, and gives the share of time that this frees on all of its ports.
    fn rearrange(&mut self, port: PortId, group: &[StreamIndex]) -> Option<i64> {
        let (inputs, table) = (self.transaction.scope.inputs, &self.transaction.table);
        let order = in_order(inputs, group).into_iter();
        let places =
            Vec::from_iter(order.filter_map(|it| Some((it, table.placement(it)?.clone()))));
        let ports = BTreeSet::from_iter(places.iter().flat_map(|(_, place)| place.timing.ports()));
        let before = self.reserved(ports.iter().copied());
        (places.iter()).for_each(|(stream, _)| self.transaction.remove_alone(*stream));
        for (stream, place) in &places {
            let mut best = None;
            for placement in self.places(port, *stream, place) {
                if self
                    .transaction
                    .table
                    .try_book(inputs, *stream, placement.clone())
                    .is_ok()
                {
                    let cost = (self.reserved([port]), placement.timing.offset);
                    self.transaction.table.release(inputs, *stream);
                    best.take_if(|(least, _)| cost < *least);
                    best.get_or_insert((cost, placement));
                }
            }
            self.transaction.book(*stream, best?.1).ok()?;
        }
        Some(before - self.reserved(ports))
    }

    /// Free places on its route: where it was, its earliest, and some in which its window touches another.
    fn places(&mut self, port: PortId, stream: StreamIndex, before: &Placement) -> Vec<Placement> {
        let Transaction {
            scope,
            table,
            random,
            ..
        } = &mut self.transaction;
        let (inputs, route) = (scope.inputs, &before.timing.route);
        let mut places = Vec::from_iter(
            table
                .is_clear_for(inputs, stream, before)
                .then(|| before.clone()),
        );
        let templates =
            [Gating::Retimed, Gating::Loose].map(|it| Template::new(inputs, stream, route, it));
        let period = inputs.demands[stream].period;
        for template in templates.into_iter().flatten() {
            let window = template
                .timing
                .hops()
                .find(|(hop, _)| hop.port == port)
                .map(|(_, window)| *window);
            let sets = table.port(port).window_sets().zip(window.iter().cycle());
            let touching = sets.flat_map(|(set, window)| {
                let ends = set
                    .slots
                    .iter()
                    .flat_map(|slot| [slot.end - window.open, slot.start - window.close]);
                ends.map(|shift| (shift, set.common_period(period)))
            });
            let touching = random.choose_multiple(touching, PLACES).into_iter();
            let in_any_turn = Vec::from_iter(touching.map(|(shift, common): (Ns, Ns)| {
                shift.rem_euclid(common) + common * random.i64(0..(period / common).max(1))
            }));
            let pcp = match random.bool() {
                true => before.pcp,
                false => template.pcp,
            };
            for from in in_any_turn.into_iter().chain([0]) {
                let place = (template.first_fit(inputs, table, pcp, from))
                    .map(|shift| template.placed(shift, pcp));
                places.extend(place.filter(|it| !places.contains(it)));
            }
        }
        places.retain(|it| table.keeps_order(inputs, stream, &it.timing));
        places
    }

    /// The shares of their time that these ports keep other traffic out for, added up.
    fn reserved(&mut self, ports: impl IntoIterator<Item = PortId>) -> i64 {
        let Transaction { scope, table, .. } = &self.transaction;
        let shares = ports.into_iter().map(|port| {
            let table = table.port(port);
            let (share, work) = gate_lists::reserved(scope.inputs.topology.port(port), table)
                .unwrap_or((table.load, 1));
            self.work += work;
            share
        });
        shares.sum()
    }
}

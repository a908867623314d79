//! What a place takes from the streams that may come later.
//!
//! Those are taken to have the intervals that the network has now. A window costs the share of their free starts that
//! it takes. So windows do best to touch, slow streams to line up in one part of a quick interval, and all to spare full ports.

use std::collections::{BTreeMap, BTreeSet};

use super::free_starts::FreeStarts;
use crate::{
    arithmetic::{Ns, count},
    network::PortId,
    solve::{
        demand::StreamIndex,
        port_table::share,
        slots::Probe,
        timetable::{Inputs, Timetable},
        timing::Timing,
    },
};

/// A list of at most so many entries runs out of them before its port runs out of time.
pub const SHORT_LIST: i64 = 64;
/// The entries around a hold cannot merge with others.
const ENTRIES_FOR_HOLD: i64 = 2;
/// Of the intervals that are quicker than the stream's own, so many are kept room for.
const PERIODS: usize = 6;
/// In a large network, so many ports tell which intervals it has.
const PORTS_SAMPLED: usize = 512;
/// The best-effort opening counts as much as so many streams, since none may take the last of it.
const OPENING_WEIGHT: i64 = 3;

/// What places of one stream cost.
pub struct RoomCost<'a> {
    inputs: Inputs<'a>,
    table: &'a Timetable,
    period: Ns,
    /// Its own, and quicker ones. A slower stream finds room wherever it does.
    periods: Vec<Ns>,
    /// For each kind of window that may come, with its weight.
    ports: BTreeMap<PortId, Vec<(FreeStarts, i64)>>,
}

impl<'a> RoomCost<'a> {
    pub fn new(inputs: Inputs<'a>, table: &'a Timetable, stream: StreamIndex) -> Self {
        let period = inputs.demands[stream].cadence.repeat;
        let mut quicker = BTreeSet::new();
        let sample = table
            .ports
            .iter()
            .step_by(table.ports.len() / PORTS_SAMPLED + 1);
        quicker.extend(
            sample
                .flat_map(|port| port.periods())
                .filter(|it| *it < period),
        );
        Self {
            inputs,
            table,
            period,
            periods: quicker.into_iter().take(PERIODS).chain([period]).collect(),
            ports: BTreeMap::new(),
        }
    }

    /// In the unit of a load.
    pub fn of(&mut self, timing: &Timing, shift: Ns) -> i64 {
        let mut cost = 0;
        for (hop, window) in timing.hops() {
            let (port, egress) = (
                self.table.port(hop.port),
                self.inputs.topology.port(hop.port),
            );
            let to_come = self.ports.entry(hop.port).or_insert_with(|| {
                let all =
                    port.windows().map(|slot| slot.end - slot.start).sum::<Ns>() + window.length();
                // Windows that are shorter than the mean can still use a gap.
                let usual = all / count(port.windows().count() + 1) * 2 / 3 + 1;
                // A short opening fits into the gaps that windows leave anyway.
                let opening =
                    (egress.opening >= window.length()).then_some((egress.opening, OPENING_WEIGHT));
                let lengths = [(usual, 1)].into_iter().chain(opening);
                let kinds = itertools::iproduct!(lengths, &self.periods);
                let free = kinds.filter_map(|((length, weight), period)| {
                    Some((FreeStarts::new(port, length, *period)?, weight))
                });
                free.collect()
            });
            let taken = Probe::new(window.open + shift, window.length(), self.period);
            let shares = to_come
                .iter()
                .map(|(free, weight)| weight * free.share_lost_to(taken));
            cost += shares.sum::<i64>();
            if window.held_until.is_some() && egress.list_max <= SHORT_LIST {
                cost += share(ENTRIES_FOR_HOLD, egress.list_max.max(1));
            }
        }
        cost
    }
}

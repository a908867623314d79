//! The places that one stream could take in a search for moves, with the streams that each would evict.

use std::{collections::BTreeSet, ops::RangeInclusive, rc::Rc, sync::Arc};

use itertools::Itertools;

use super::{Freedom, OBSTACLE, Search, WORK};
use crate::{
    arithmetic::Ns,
    network::PortId,
    solve::{
        demand::StreamIndex,
        place::{Placer, candidates, stretches},
        port_table::{FULL, PortTable, load_of},
        slots::{NOBODY, Slot, SlotSet},
        template::Template,
        timetable::{Placement, Timetable},
        window::Gating,
    },
};

const ROUTES: usize = 6;
/// Routes on which a stream also tries waiting, which costs much more to try.
const ROUTES_WITH_WAITS: usize = 3;
/// Places that are tried for a running stream. Few for each of many evictions beat many for a few.
const PLACES: usize = 8;

pub(super) struct Place {
    pub placement: Placement,
    pub blockers: Vec<StreamIndex>,
}

impl Search<'_> {
    /// No move helps a stream that lacks a leader or a route, or that would overload a port which it cannot avoid.
    pub(super) fn could_fit(&mut self, stream: StreamIndex) -> bool {
        let (inputs, templates) = (self.problem.inputs, self.templates(stream));
        let has_room = |template: &Template| {
            template.timing.hops().all(|(hop, window)| {
                let load = self.table.port(hop.port).load;
                !inputs.topology.port(hop.port).is_edge
                    || load + load_of(window, inputs.demands[stream].period) <= FULL
            })
        };
        self.table.has_leaders_of(inputs, stream) && templates.iter().any(has_room)
    }

    /// The most promising first.
    pub(super) fn places(&mut self, stream: StreamIndex, evictions: usize) -> Vec<Place> {
        let (templates, is_running) = (self.templates(stream), self.is_running(stream));
        let routes = match self.freedom {
            Freedom::Offsets if is_running => 1,
            _ => templates.len(),
        };
        let templates = &templates[..routes.min(templates.len())];
        let closed = self.close(&self.in_use_for(stream));
        let mut places = Vec::new();
        for template in templates {
            self.note_places_without_waits(template, evictions, &mut places);
        }
        places.extend(self.free_place(templates).map(|placement| Place {
            placement,
            blockers: Vec::new(),
        }));
        if !is_running && evictions > 0 {
            self.note_places_of_others(templates, &mut places);
        }
        self.reopen(closed);
        places.retain(|place| place.blockers.iter().all(|it| self.may_evict(stream, *it)));
        let present = (self.problem.present.placement(stream)).filter(|_| is_running);
        places.sort_by_cached_key(
            |Place {
                 placement,
                 blockers,
             }| {
                let stuck = blockers
                    .iter()
                    .filter(|it| !self.has_second_place(**it))
                    .count();
                let route = &placement.timing.route;
                let differs =
                    present.map(|it| (it.timing.route != *route, it.pcp != placement.pcp));
                (blockers.len() + stuck, differs, route.len())
            },
        );
        places.truncate(if is_running { PLACES } else { usize::MAX });
        places
    }

    pub(super) fn may_evict(&mut self, by: StreamIndex, stream: StreamIndex) -> bool {
        self.is_evictable(by, stream)
            && (self.freedom == Freedom::Chains || self.has_second_place(stream))
    }

    /// No stream moves twice.
    fn is_evictable(&self, by: StreamIndex, stream: StreamIndex) -> bool {
        if !self.is_running(stream) {
            return self.problem.new.contains(&stream) && !self.settled.contains(&stream);
        }
        (self.freedom == Freedom::Chains || !self.is_running(by)) && !self.evicted.contains(&stream)
    }

    /// A running stream's own route comes first. It may take another only if it can get another address for that.
    fn templates(&mut self, stream: StreamIndex) -> Rc<[Template]> {
        let (inputs, is_running) = (self.problem.inputs, self.is_running(stream));
        let present = (self.problem.present.placement(stream)).filter(|_| is_running);
        let find = || {
            let route = present.map(|it| &it.timing.route);
            let gatings = [Gating::Retimed, Gating::Loose].into_iter();
            let own = gatings.filter_map(|it| Template::new(inputs, stream, route?, it));
            let may_reroute = !is_running || inputs.demands[stream].stream.destination.is_none();
            let others = may_reroute.then(|| candidates(inputs, &mut self.router, stream, ROUTES));
            let others = others.into_iter().flatten();
            (own.take(1)
                .chain(others.filter(|it| Some(it.route()) != route)))
            .collect()
        };
        self.templates.entry(stream).or_insert_with(find).clone()
    }

    /// The streams whose present places are still in use when this one gets its next.
    fn in_use_for(&self, stream: StreamIndex) -> Vec<StreamIndex> {
        if !self.is_running(stream) {
            return Vec::new();
        } else if self.freedom < Freedom::Chains {
            return [&self.evicted, self.problem.replaced].concat();
        }
        let mut later = vec![stream];
        while let Some(step) = self.steps.iter().find(|step| {
            !later.contains(&step.stream) && step.waits_for.iter().any(|it| later.contains(it))
        }) {
            later.push(step.stream);
        }
        [&later, self.problem.replaced].concat()
    }

    /// Puts the present places of these streams off limits, and returns their ports.
    fn close(&mut self, streams: &[StreamIndex]) -> BTreeSet<PortId> {
        let present = self.problem.present;
        let places = streams.iter().filter_map(|it| present.placement(*it));
        let ports = BTreeSet::from_iter(places.flat_map(|it| it.timing.ports()));
        for port in &ports {
            self.table.ports[port.index()].off_limits = slots_of(streams, present.port(*port));
        }
        ports
    }

    fn reopen(&mut self, ports: BTreeSet<PortId>) {
        (ports.into_iter()).for_each(|port| self.table.ports[port.index()].off_limits.clear());
    }

    pub(super) fn meets_present_place(
        &self,
        (stream, placement): (StreamIndex, &Placement),
        other: StreamIndex,
    ) -> bool {
        let (inputs, present) = (self.problem.inputs, self.problem.present);
        (inputs.bookings(stream, &placement.timing, placement.pcp)).any(|(port, booking)| {
            let alone = PortTable {
                off_limits: slots_of(&[other], present.port(port)),
                ..PortTable::default()
            };
            alone.clearance(inputs.topology.port(port), booking, 0) > 0
        })
    }

    /// Both ends of each stretch of offsets that has few streams in the way.
    fn note_places_without_waits(
        &mut self,
        template: &Template,
        evictions: usize,
        places: &mut Vec<Place>,
    ) {
        let (inputs, stream) = (self.problem.inputs, template.stream);
        let priorities = template.priorities_to_try(&inputs, &self.table);
        let (mut seen, mut clashes) = (BTreeSet::new(), Vec::new());
        for (pcp, shifts) in priorities.cartesian_product(self.shifts(template, evictions)) {
            self.work -= 1;
            clashes.clear();
            template.note_clashes(inputs, &self.table, pcp, &shifts, || false, &mut clashes);
            let may_go = |blockers: &[StreamIndex]| {
                blockers.len() <= evictions
                    && blockers.iter().all(|it| self.is_evictable(stream, *it))
            };
            for stretch in stretches(&clashes, &shifts, template.step, may_go) {
                for shift in stretch.ends() {
                    let placement = template.placed(shift, pcp);
                    let blockers =
                        self.with_those_out_of_order(stream, &placement, &stretch.blockers);
                    let blockers = blockers.filter(|it| it.len() <= evictions);
                    let blockers = blockers.filter(|it| seen.insert((shift, it.clone())));
                    places.extend(blockers.map(|blockers| Place {
                        placement,
                        blockers,
                    }));
                }
            }
        }
    }

    /// Those that its loop allows, and if others may move for it, those that suit any one of its leaders, or none.
    fn shifts(&self, template: &Template, evictions: usize) -> Vec<RangeInclusive<Ns>> {
        let (inputs, table, stream) = (self.problem.inputs, &self.table, template.stream);
        let mut all = Vec::from_iter(template.shifts(inputs, table));
        if evictions > 0 && inputs.demands[stream].is_in_a_chain() {
            let starts = (table.trial(inputs, stream, &template.timing)).starts_after_leaders();
            let starts = Vec::from_iter(
                starts
                    .into_iter()
                    .sorted()
                    .filter(|it| *it <= template.reach),
            );
            let ends = starts
                .iter()
                .skip(1)
                .map(|next| next - 1)
                .chain([template.reach]);
            all.extend(starts.iter().zip(ends).map(|(start, end)| *start..=end));
        }
        (all.iter()
            .map(|it| template.worth_weighing(inputs, table, it)))
        .collect()
    }

    /// Adds the leaders and followers that must go for a place to keep its order. `None` if that would not do.
    fn with_those_out_of_order(
        &mut self,
        stream: StreamIndex,
        placement: &Placement,
        blockers: &[StreamIndex],
    ) -> Option<Vec<StreamIndex>> {
        let (inputs, table, mut blockers) =
            (self.problem.inputs, &mut self.table, blockers.to_vec());
        let holds = |table: &Timetable| table.trial(inputs, stream, &placement.timing).holds();
        if holds(table) {
            return Some(blockers);
        }
        self.work -= 1;
        let demand = &inputs.demands[stream];
        let linked = demand.leaders.iter().chain(&demand.followers);
        let linked = linked.filter_map(|it| Some((*it, table.placements.get_mut(*it)?.take()?)));
        let (linked, mut absent) = (Vec::from_iter(linked), Vec::new());
        let holds_alone = holds(table);
        for (other, place) in linked {
            table.placements[other] = Some(place);
            if blockers.contains(&other) || !holds(table) {
                absent.push((other, table.placements[other].take()));
            }
        }
        for (other, place) in absent {
            table.placements[other] = place;
            blockers.extend((!blockers.contains(&other)).then_some(other));
        }
        holds_alone.then_some(blockers)
    }

    /// What an admission would find, which may have waits, and steers round what gate lists turn down.
    fn free_place(&mut self, templates: &[Template]) -> Option<Placement> {
        let (inputs, may_queue) = (self.problem.inputs, self.may_queue());
        free_place(
            Placer::new(inputs, &mut self.table, may_queue),
            templates,
            &mut self.work,
        )
    }

    /// For each stream on its routes: the place that it would find if that one were gone.
    fn note_places_of_others(&mut self, templates: &[Template], places: &mut Vec<Place>) {
        let (inputs, Some(stream)) = (self.problem.inputs, templates.first().map(|it| it.stream))
        else {
            return;
        };
        let ports = templates.iter().flat_map(|it| it.timing.ports());
        let owners = Vec::from_iter(ports.flat_map(|it| self.table.port(it).owners()).unique());
        for owner in owners {
            if self.work < WORK / 2 || self.is_spent() {
                break;
            }
            let may_go = self.may_evict(stream, owner);
            if let Some(place) = may_go.then(|| self.table.release(inputs, owner)).flatten() {
                // Its loop still counts on it.
                self.table.placements[owner] = Some(place.clone());
                let found = self.free_place(templates);
                self.table.book(inputs, owner, place);
                let blockers = vec![owner];
                places.extend(found.map(|placement| Place {
                    placement,
                    blockers,
                }));
            }
        }
    }

    fn has_second_place(&mut self, stream: StreamIndex) -> bool {
        let (inputs, present) = (self.problem.inputs, self.problem.present);
        // Its loop may move with it.
        if !self.is_running(stream) || inputs.demands[stream].is_in_a_chain() {
            return true;
        } else if let Some(known) = self.has_second_place.get(&stream) {
            return *known;
        }
        let (templates, may_queue) = (self.templates(stream), self.may_queue());
        let own: Option<Arc<Placement>> = present.placement(stream).cloned();
        let placer = Placer::new(inputs, &mut self.unchanged, may_queue);
        let has_one = free_place(placer, &templates, &mut 0).is_some();
        self.unchanged.placements[stream] = own;
        self.has_second_place.insert(stream, has_one);
        has_one
    }
}

/// Leaves the windows of the table as they were.
fn free_place(mut placer: Placer<'_>, templates: &[Template], work: &mut i64) -> Option<Placement> {
    let (inputs, stream) = (placer.inputs, templates.first()?.stream);
    let at_once = templates.iter().any(|template| {
        *work -= 1;
        placer.without_waiting(template, 0)
    });
    let mut with_waits = templates.iter().take(ROUTES_WITH_WAITS);
    let is_placed = at_once
        || with_waits.any(|template| {
            *work -= 2;
            placer.with_waiting(template)
        });
    *work -= placer.obstacle.map_or(0, |_| 4 * OBSTACLE);
    let placement = is_placed.then(|| placer.table.release(inputs, stream))??;
    Some(Arc::unwrap_or_clone(placement))
}

/// The slots that these streams have on a port, as nobody's.
fn slots_of(streams: &[StreamIndex], port: &PortTable) -> Vec<SlotSet> {
    let sets = port.slot_sets.iter().map(|set| {
        let own = set
            .slots
            .iter()
            .filter(|slot| streams.contains(&slot.owner));
        let slots = own.map(|slot| Slot {
            owner: NOBODY,
            ..*slot
        });
        SlotSet {
            slots: slots.collect(),
            ..*set
        }
    });
    sets.filter(|set| !set.slots.is_empty()).collect()
}

//! The exact problem for a timetable: an item for each stream that matters, and for each scarce opening.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::Pcp;

use super::separations::{Occupant, separations};
use crate::{
    arithmetic::{Ns, count, lcm},
    exact::{Choice, Goal, Item, Order, Pick, Problem, Taken, Use},
    network::PortId,
    solve::{
        demand::StreamIndex,
        objective::span,
        route::Router,
        search::{EMERGENCY, RUNNING, Scope},
        template::Template,
        timetable::Timetable,
        timing::{Gating, Timing},
    },
};

/// Routes considered for each stream, beside the one that it has.
const ROUTES: usize = 3;
const MOST_SEPARATIONS: usize = 200_000;

pub struct Model {
    pub problem: Problem,
    pub start: Vec<Option<Pick>>,
    /// The first items: the streams that may move, each with its choices.
    pub streams: Vec<(StreamIndex, Vec<(Template, Pcp)>)>,
    ports: BTreeMap<PortId, Vec<Occupant>>,
    /// By stream, for those that may move and those that cannot.
    items: BTreeMap<StreamIndex, (usize, Vec<Timing>)>,
}

impl Model {
    pub fn new(
        scope: &Scope<'_>,
        table: &Timetable,
        router: &mut Router,
        goal: Goal,
    ) -> Option<Self> {
        let problem = Problem {
            goal,
            ..Problem::default()
        };
        let mut model = Self {
            problem,
            start: Vec::new(),
            streams: Vec::new(),
            ports: BTreeMap::new(),
            items: BTreeMap::new(),
        };
        for stream in scope
            .movable
            .iter()
            .filter(|stream| goal == Goal::Loss || table.is_placed(**stream))
        {
            model.add_movable(scope, table, router, *stream);
        }
        let on_the_way = model
            .ports
            .keys()
            .flat_map(|port| table.port(*port).owners());
        let demands = model
            .streams
            .iter()
            .map(|(stream, _)| &scope.inputs.demands[*stream]);
        let related = demands
            .flat_map(|demand| demand.leader.iter().chain(&demand.followers))
            .copied();
        let fixed: BTreeSet<StreamIndex> = on_the_way
            .chain(related)
            .filter(|stream| !model.items.contains_key(stream))
            .collect();
        fixed
            .into_iter()
            .for_each(|stream| model.add_fixed(scope, table, stream));
        model.add_orders(scope);
        model.add_openings(scope, table);
        let pairs: usize = model
            .ports
            .values()
            .map(|occupants| occupants.len().pow(2) / 2)
            .sum();
        (pairs <= MOST_SEPARATIONS).then_some(())?;
        model.problem.separations = separations(&model.problem.items, model.ports.values());
        let uses =
            |occupants: &Vec<Occupant>| occupants.iter().map(|occupant| occupant.window).collect();
        model.problem.resources = model.ports.values().map(uses).collect();
        Some(model)
    }

    /// The goal's value for a timetable.
    pub fn value(&self, scope: &Scope<'_>, table: &Timetable) -> i64 {
        let streams: Vec<StreamIndex> = self.streams.iter().map(|(stream, _)| *stream).collect();
        match self.problem.goal {
            Goal::Loss => streams
                .iter()
                .filter(|stream| !table.is_placed(**stream))
                .map(|stream| weight(scope, *stream).unwrap_or(RUNNING))
                .sum(),
            Goal::Sum => streams
                .iter()
                .filter_map(|stream| table.placement(*stream))
                .map(|placed| placed.timing.worst.latency)
                .sum(),
            Goal::Greatest => span(table, &streams),
        }
    }

    fn add_movable(
        &mut self,
        scope: &Scope<'_>,
        table: &Timetable,
        router: &mut Router,
        stream: StreamIndex,
    ) {
        let (inputs, placed, goal) = (scope.inputs, table.placement(stream), self.problem.goal);
        let mut templates: Vec<Template> = scope
            .templates(router, stream)
            .iter()
            .take(ROUTES)
            .cloned()
            .collect();
        let own_route = placed
            .map(|placed| &placed.timing.route)
            .filter(|route| templates.iter().all(|template| template.route() != *route));
        templates.extend(own_route.and_then(|route| {
            Template::new(
                inputs.topology,
                &inputs.demands[stream],
                route,
                Gating::Retimed,
            )
        }));
        let with_priority = |template: Template| {
            let pcp = inputs.priorities(stream, template.route()).next()?;
            Some((template, pcp))
        };
        let templates: Vec<(Template, Pcp)> =
            templates.into_iter().filter_map(with_priority).collect();
        let choice = |(template, _): &(Template, Pcp)| {
            let Timing { offset, worst, .. } = template.timing;
            let cost = if goal == Goal::Greatest {
                worst.finish
            } else {
                worst.latency
            } - offset;
            Choice {
                first: offset,
                last: offset + template.reach / template.step * template.step,
                step: template.step,
                cost: Some(cost),
            }
        };
        let start = placed.and_then(|placed| {
            let is_same = |(template, _): &(Template, Pcp)| {
                template
                    .timing
                    .shifted(placed.timing.offset - template.timing.offset)
                    == placed.timing
            };
            Some(Pick {
                choice: templates.iter().position(is_same)?,
                offset: placed.timing.offset,
            })
        });
        let weight = weight(scope, stream).filter(|_| goal == Goal::Loss);
        let item = self.push(
            Item {
                choices: templates.iter().map(choice).collect(),
                weight,
            },
            start,
        );
        for (choice, (template, pcp)) in templates.iter().enumerate() {
            for (port, booking) in inputs.bookings(stream, &template.timing, *pcp) {
                self.ports.entry(port).or_default().push(Occupant::new(
                    Taken { item, choice },
                    booking,
                    template.timing.offset,
                ));
            }
        }
        self.items.insert(
            stream,
            (
                item,
                templates
                    .iter()
                    .map(|(template, _)| template.timing.clone())
                    .collect(),
            ),
        );
        self.streams.push((stream, templates));
    }

    fn add_fixed(&mut self, scope: &Scope<'_>, table: &Timetable, stream: StreamIndex) {
        let Some(placed) = table.placement(stream) else {
            return;
        };
        let offset = placed.timing.offset;
        let item = self.push_required(offset, offset, offset);
        for (port, booking) in scope.inputs.bookings(stream, &placed.timing, placed.pcp) {
            self.ports.entry(port).and_modify(|occupants| {
                occupants.push(Occupant::new(Taken { item, choice: 0 }, booking, offset))
            });
        }
        self.items
            .insert(stream, (item, vec![placed.timing.clone()]));
    }

    fn add_orders(&mut self, scope: &Scope<'_>) {
        for (stream, (follower, _)) in &self.items {
            let demand = &scope.inputs.demands[*stream];
            let Some(leader) = demand.leader else {
                continue;
            };
            let Some((leader, timings)) = self.items.get(&leader) else {
                // Its leader fits nowhere, so neither does it.
                if self.problem.items[*follower].weight.is_some() {
                    self.problem.orders.push(Order {
                        leader: *follower,
                        follower: *follower,
                        lags: vec![1; self.items[stream].1.len()],
                    });
                }
                continue;
            };
            let lag = |timing: &Timing| {
                timing.finish_at(scope.inputs.topology, demand.stream.talker) - timing.offset
                    + demand.lead_time()
            };
            self.problem.orders.push(Order {
                leader: *leader,
                follower: *follower,
                lags: timings.iter().map(lag).collect(),
            });
        }
    }

    /// Adds the best-effort opening where the windows could crowd it out, and the cycle's end where none may cross it.
    fn add_openings(&mut self, scope: &Scope<'_>, table: &Timetable) {
        for (port, mut occupants) in std::mem::take(&mut self.ports) {
            let egress = scope.inputs.topology.port(port);
            let mut windows: Vec<Use> = occupants.iter().map(|occupant| occupant.window).collect();
            windows.dedup_by_key(|window| window.by.item);
            let cycle = windows
                .iter()
                .map(|window| window.period)
                .fold(egress.grid.step, lcm);
            let crowded: Ns = windows
                .iter()
                .map(|window| {
                    (cycle / window.period).saturating_mul(window.length + egress.opening)
                })
                .fold(0, Ns::saturating_add);
            let mut reserve = |item, length| {
                occupants.push(Occupant::bare(Use {
                    by: Taken { item, choice: 0 },
                    start: 0,
                    length,
                    period: cycle,
                }))
            };
            if egress.opening > 0 && crowded > cycle && cycle <= egress.cycle_max {
                reserve(
                    self.push_required(0, cycle - 1, table.port(port).opening_at % cycle),
                    egress.opening,
                );
            }
            if !egress.may_wrap {
                reserve(self.push_required(0, 0, 0), 0);
            }
            self.ports.insert(port, occupants);
        }
    }

    fn push_required(&mut self, first: Ns, last: Ns, offset: Ns) -> usize {
        self.push(
            Item {
                choices: vec![Choice {
                    first,
                    last,
                    step: 1,
                    cost: None,
                }],
                weight: None,
            },
            Some(Pick { choice: 0, offset }),
        )
    }

    fn push(&mut self, item: Item, start: Option<Pick>) -> usize {
        self.problem.items.push(item);
        self.start.push(start);
        self.start.len() - 1
    }
}

/// Small numbers in the same order as the search's, since the solver works in floating point.
fn weight(scope: &Scope<'_>, stream: StreamIndex) -> Option<i64> {
    match scope.weight[stream] {
        RUNNING => None,
        EMERGENCY => Some(count(scope.movable.len()) + 1),
        _ => Some(1),
    }
}

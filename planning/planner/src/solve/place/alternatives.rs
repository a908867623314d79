//! One route after another, each steered away from the ports of those before it.

use crate::{
    network::PortId,
    solve::{
        demand::Index,
        port_table::FULL,
        route::{Route, Router, pinned},
        shape::Shape,
        timetable::Facts,
        timing::Style,
    },
};

/// What a port costs for each route that has used it, in 1024ths of a hop.
const REUSE: i64 = 600;
/// What a full port costs.
const FULL_LOAD: i64 = 2048;
/// Searches in a row that may bring nothing new, each at a higher price for reuse.
const REPEATS: u32 = 4;

pub struct Alternatives {
    left: usize,
    seen: Vec<Route>,
    reused: Vec<(PortId, i64)>,
    any_serves: bool,
    is_done: bool,
}

impl Alternatives {
    pub fn new(most: usize) -> Self {
        Self {
            left: most,
            seen: Vec::new(),
            reused: Vec::new(),
            any_serves: false,
            is_done: false,
        }
    }

    /// The next route on which the stream keeps its limits. A port costs more with its load.
    pub fn next(
        &mut self,
        facts: Facts<'_>,
        router: &mut Router,
        stream: Index,
        load: impl Fn(PortId) -> i64,
    ) -> Option<Shape> {
        let demand = &facts.demands[stream];
        let shape_on = |route: &Route| {
            facts.priorities(stream, route).next()?;
            Shape::new(facts.layout, demand, route, Style::Retimed)
                .or_else(|| Shape::new(facts.layout, demand, route, Style::Loose))
        };
        if self.is_done {
            return None;
        }
        if !demand.stream.route.is_empty() {
            self.is_done = true;
            return shape_on(&pinned(facts.layout, demand).ok()?);
        }
        while let Some(route) = self.next_route(facts, router, stream, &load) {
            if let Some(shape) = shape_on(&route) {
                self.any_serves = true;
                return Some(shape);
            }
        }
        self.is_done = true;
        // Few hops and light load are not always quick.
        (!self.any_serves).then(|| shape_on(&router.quickest(facts.layout, demand)?))?
    }

    fn next_route(
        &mut self,
        facts: Facts<'_>,
        router: &mut Router,
        stream: Index,
        load: impl Fn(PortId) -> i64,
    ) -> Option<Route> {
        self.left = self.left.checked_sub(1)?;
        let mut last = self.seen.last().cloned();
        for repeat in 0..REPEATS {
            let legs = last.iter().flat_map(|route| route.iter());
            for leg in legs.filter(|leg| !facts.layout.port(leg.port).is_edge) {
                match self.reused.iter_mut().find(|(port, _)| *port == leg.port) {
                    Some((_, price)) => *price += REUSE << (2 * repeat),
                    None => self.reused.push((leg.port, REUSE)),
                }
            }
            let price = |port: PortId| {
                let reuse = self.reused.iter().find(|(used, _)| *used == port);
                Some(load(port) * FULL_LOAD / FULL + reuse.map_or(0, |(_, price)| *price))
            };
            let route = router.cheapest(facts.layout, &facts.demands[stream], price)?;
            if !self.seen.contains(&route) {
                self.seen.push(route.clone());
                return Some(route);
            }
            last = Some(route);
        }
        None
    }
}

/// Up to `most` routes that depend on nothing but the stream and the network, shortest first.
pub fn candidates(facts: Facts<'_>, router: &mut Router, stream: Index, most: usize) -> Vec<Shape> {
    let mut routes = Alternatives::new(most);
    let mut shapes: Vec<Shape> =
        std::iter::from_fn(|| routes.next(facts, router, stream, |_| 0)).collect();
    shapes.sort_by_key(|shape| shape.route().len());
    shapes
}

//! Where nodes go: stress layout by stochastic gradient descent, on fjadra's springs.
//!
//! Every pair of nodes is tied by a spring as long as the way between them, so that rings come out
//! round and lines straight. A last pass pushes apart the boxes that touch.

use std::{cmp::Reverse, collections::BinaryHeap, rc::Rc};

use fjadra::{Collide, Link, Node, SimulationBuilder};

use crate::canvas::real;

pub type Point = [f64; 2];

/// Names are wider than tall, so the layout is made with round nodes and then widened.
const STRETCH: f64 = 1.45;
const ROUNDS: u8 = 24;
/// Beyond this many nodes, each is tied to a sample of the others.
const MOST_TIES: usize = 400;

/// What the layout needs to know of a node.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub size: Point,
    pub is_bridge: bool,
}

impl Shape {
    fn radius(&self) -> f64 {
        (self.size[0] / STRETCH).hypot(self.size[1]) / 2.0 + 3.0
    }
}

#[derive(Clone, Copy)]
struct Spring {
    ends: (usize, usize),
    length: f64,
}

/// The centre of each shape. The same input gives the same places.
pub fn place(shapes: &[Shape], links: &[[usize; 2]]) -> Vec<Point> {
    let springs = springs(&neighbours(shapes, links));
    let mut places = relax(shapes.len(), springs);
    level(&mut places);
    let radii: Vec<f64> = shapes.iter().map(Shape::radius).collect();
    let collide = Collide::new().radius(move |node| radii[node]).iterations(2);
    let mut boxes = simulation().build(places).add_force("collide", collide);
    boxes.tick(if shapes.len() > 1 { 20 } else { 0 });
    let mut places = Vec::from_iter(boxes.positions().map(|[x, y]| [x * STRETCH, y]));
    super::clear::stations(shapes, links, &mut places);
    places
}

/// With no inertia and no cooling, a tick is one step of descent.
fn simulation() -> SimulationBuilder {
    let builder = SimulationBuilder::new().with_alpha_decay(0.0);
    builder.with_velocity_decay(0.0)
}

/// For each node, its neighbours and how far away they should be: a bridge needs room for its stations.
fn neighbours(shapes: &[Shape], links: &[[usize; 2]]) -> Vec<Vec<(usize, f64)>> {
    let both_ways = || links.iter().flat_map(|[a, b]| [(*a, *b), (*b, *a)]);
    let mut fringe = vec![0.0; shapes.len()];
    for (node, other) in both_ways().filter(|(_, other)| !shapes[*other].is_bridge) {
        fringe[node] += shapes[other].radius() * 2.0;
    }
    let mut neighbours = vec![Vec::new(); shapes.len()];
    for (node, other) in both_ways() {
        let touching = shapes[node].radius() + shapes[other].radius();
        let [near, far] = [node, other].map(|it| fringe[it] / 4.6);
        let length = match shapes[node].is_bridge && shapes[other].is_bridge {
            true => (touching + 64.0).max(near + far + 30.0),
            false => (touching + 20.0).max(near.max(far)),
        };
        neighbours[node].push((other, length));
    }
    neighbours
}

fn distances(neighbours: &[Vec<(usize, f64)>], from: usize) -> Vec<Option<f64>> {
    let mut found = vec![None; neighbours.len()];
    // Floats that are not negative sort as their bits do.
    let mut waiting = BinaryHeap::from([Reverse((0, from))]);
    while let Some(Reverse((bits, node))) = waiting.pop() {
        if found[node].is_none() {
            let here = *found[node].insert(f64::from_bits(bits));
            let next = neighbours[node]
                .iter()
                .filter(|(to, _)| found[*to].is_none());
            waiting.extend(next.map(|(to, length)| Reverse(((here + length).to_bits(), *to))));
        }
    }
    found
}

fn springs(neighbours: &[Vec<(usize, f64)>]) -> Vec<Spring> {
    let mut random = fastrand::Rng::with_seed(1);
    let count = neighbours.len();
    let apart = 70.0 * real(count).sqrt();
    let mut springs = Vec::new();
    for (node, near) in neighbours.iter().enumerate() {
        let lengths = distances(neighbours, node);
        for (other, length) in lengths.into_iter().enumerate().take(node) {
            if random.usize(..count) < MOST_TIES || near.iter().any(|(to, _)| *to == other) {
                springs.push(Spring {
                    ends: (node, other),
                    length: length.unwrap_or(apart),
                });
            }
        }
    }
    random.shuffle(&mut springs);
    springs
}

/// At first all springs pull fully, which untangles. Then the long ones fade, which tidies.
fn relax(count: usize, springs: Vec<Spring>) -> Vec<Point> {
    let lengths = || springs.iter().map(|it| it.length);
    let first = lengths().fold(1.0, f64::max).powi(2);
    let last = lengths().fold(f64::MAX, f64::min).min(1e3).powi(2) * 0.03;
    let springs: Rc<[Spring]> = springs.into();
    let unplaced = (0..count).map(|_| Node::default());
    let mut network = simulation().build(unplaced);
    for round in 0..ROUNDS {
        let step = first * (last / first).powf(f64::from(round) / f64::from(ROUNDS - 1));
        let (lengths, strengths) = (springs.clone(), springs.clone());
        let force = Link::new(springs.iter().map(|it| it.ends))
            .distance(move |_: &_, it: usize| lengths[it].length)
            .strength(move |_: &_, it: usize| (step / strengths[it].length.powi(2)).min(1.0));
        network = network.add_force("springs", force);
        network.tick(if count < 100 { 8 } else { 2 });
    }
    network.positions().collect()
}

/// Turns the long axis level, with the first node towards the top left.
fn level(places: &mut [Point]) {
    let mean = |axis: usize| places.iter().map(|it| it[axis]).sum::<f64>() / real(places.len());
    let centre = [mean(0), mean(1)];
    let around = |[x, y]: Point| [x - centre[0], y - centre[1]];
    let (mut mixed, mut wider) = (0.0, 0.0);
    for [x, y] in places.iter().copied().map(around) {
        mixed += 2.0 * x * y;
        wider += x * x - y * y;
    }
    let (sin, cos) = (f64::atan2(mixed, wider) / 2.0).sin_cos();
    let turned = |[x, y]: Point| [x * cos + y * sin, y * cos - x * sin];
    let first = places.first().map_or([0.0; 2], |it| turned(around(*it)));
    for place in places {
        let [x, y] = turned(around(*place));
        *place = [x * -first[0].signum(), y * -first[1].signum()];
    }
}

//! Moves stations off cables that are not their own, since the spring layout does not see cables.

use std::f64::consts::TAU;

use super::layout::{Point, Shape};

const CLEARANCE: f64 = 6.0;
const TURNS: u8 = 36;
/// The other distances from its bridge that a station may have, as parts of the present one.
const REACHES: [f64; 5] = [1.0, 0.85, 0.7, 0.6, 1.25];
/// Each search looks at every node and link, and a large map is too dense to mend anyway.
const MOST_SEARCHES: usize = 100;

/// Moves each station with one cable that is in the way to the nearest free place around its bridge.
pub fn stations(shapes: &[Shape], links: &[[usize; 2]], places: &mut [Point]) {
    let mut peers = vec![Vec::new(); shapes.len()];
    for [a, b] in links {
        peers[*a].push(*b);
        peers[*b].push(*a);
    }
    let mut searches = 0..MOST_SEARCHES;
    for (station, shape) in shapes.iter().enumerate() {
        let (false, &[bridge]) = (shape.is_bridge, &peers[station][..]) else {
            continue;
        };
        let (here, hub) = (places[station], places[bridge]);
        let is_free = |place: &Point| {
            let mut cables = links.iter().filter(|it| !it.contains(&station));
            let mut nodes = (0..shapes.len()).filter(|it| *it != station);
            let blocks = |node: usize| {
                let (size, centre) = (shapes[node].size, places[node]);
                let both = [0, 1].map(|axis| size[axis] + shape.size[axis]);
                crosses([centre; 2], *place, both)
                    || node != bridge && crosses([hub, *place], centre, size)
            };
            !cables.any(|ends| crosses(ends.map(|it| places[it]), *place, shape.size))
                && !nodes.any(blocks)
        };
        if !is_free(&here) && searches.next().is_some() {
            let found = around(hub, here).into_iter().find(is_free);
            places[station] = found.unwrap_or(here);
        }
    }
}

/// Places around the hub, the nearest to `here` first.
fn around(hub: Point, here: Point) -> Vec<Point> {
    let distance = |[x, y]: &Point| (x - here[0]).hypot(y - here[1]);
    let circle = |reach: f64| {
        let angles = (0..TURNS).map(|turn| (TAU * f64::from(turn) / f64::from(TURNS)).sin_cos());
        angles.map(move |(sin, cos)| [hub[0] + reach * cos, hub[1] + reach * sin])
    };
    let reaches = REACHES.map(|it| it * distance(&hub));
    let mut places = Vec::from_iter(reaches.into_iter().flat_map(circle));
    places.sort_by(|one, other| distance(one).total_cmp(&distance(other)));
    places
}

/// Whether a line touches a box: it does unless one of three axes parts them.
fn crosses([from, to]: [Point; 2], centre: Point, size: Point) -> bool {
    let half = size.map(|it| it / 2.0 + CLEARANCE);
    let along = [0, 1].map(|axis| (to[axis] - from[axis]) / 2.0);
    let apart = [0, 1].map(|axis| from[axis] + along[axis] - centre[axis]);
    let overlaps = |axis: usize| apart[axis].abs() <= half[axis] + along[axis].abs();
    let aside = (along[0] * apart[1] - along[1] * apart[0]).abs();
    overlaps(0) && overlaps(1) && aside <= half[0] * along[1].abs() + half[1] * along[0].abs()
}

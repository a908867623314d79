//! Whether the streams on a port keep out of each other's way, so that each can be judged alone.

use uni_model::TrafficClass;

use super::journey::Journey;
use crate::arithmetic::{Ns, count, gcd, lcm};

/// The most that one burst can occupy of a port, whichever of its frames are lost or short.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stay {
    pub branch: usize,
    pub class: TrafficClass,
    pub period: Ns,
    pub queued: Ns,
    pub start: Ns,
    pub last_start: Ns,
    pub end: Ns,
}

/// In order of branch.
pub fn stays(journey: &Journey<'_>) -> Vec<Stay> {
    let mut stays = Vec::with_capacity(journey.crossings.len());
    for (branch, crossing) in journey.crossings.iter().enumerate() {
        let room = crossing.branch.room;
        let intervals = lcm(
            count(crossing.starts.intervals()),
            journey.arrival_intervals(crossing.branch),
        );
        for (interval, zero) in
            (0..).zip((0..intervals).map(|interval| interval.saturating_mul(journey.period)))
        {
            let burst = crossing.starts.burst(interval);
            let last_start = zero + burst[burst.len() - 1].latest;
            stays.push(Stay {
                branch,
                class: crossing.branch.class,
                period: intervals.saturating_mul(journey.period),
                queued: zero + journey.arrival(crossing.branch, interval, 0).earliest - room.early,
                start: zero + burst[0].earliest,
                last_start,
                end: last_start + crossing.wire.longest + crossing.wire.gap + room.spare,
            });
        }
    }
    stays
}

/// True if no two can be on the wire, or in one queue, at once.
pub fn are_apart(mut stays: Vec<Stay>) -> bool {
    stays.sort_unstable_by_key(|stay| stay.period);
    let queue_is_shared = |class: TrafficClass| {
        let own = || stays.iter().filter(|stay| stay.class == class);
        own().any(|stay| stay.queued < stay.start)
            && any_meet(&Vec::from_iter(own().copied()), |stay| stay.queued)
    };
    !any_meet(&stays, |stay| stay.start) && !TrafficClass::all().any(queue_is_shared)
}

/// Two periodic stretches meet if they overlap modulo the gcd of their periods.
fn any_meet(stays: &[Stay], start_of: fn(&Stay) -> Ns) -> bool {
    let groups: Vec<&[Stay]> = stays
        .chunk_by(|one, other| one.period == other.period)
        .collect();
    let mut folded: Vec<(Ns, Ns, usize)> = Vec::new();
    let mut pairs =
        (0..groups.len()).flat_map(|one| (one..groups.len()).map(move |other| (one, other)));
    pairs.any(|(one, other)| {
        let (modulus, sides) = (
            gcd(groups[one][0].period, groups[other][0].period),
            if one == other { 1 } else { 2 },
        );
        folded.clear();
        for (side, group) in [groups[one], groups[other]]
            .into_iter()
            .take(sides)
            .enumerate()
        {
            for stay in group {
                let start = start_of(stay).rem_euclid(modulus);
                let end = start + stay.end - start_of(stay);
                folded.push((start, end, side));
                folded.extend((end > modulus).then_some((start - modulus, end - modulus, side)));
            }
        }
        folded.sort_unstable();
        let mut busy_until = [Ns::MIN; 2];
        folded.iter().any(|(start, end, side)| {
            let meets = *start < busy_until[sides - 1 - side];
            busy_until[*side] = busy_until[*side].max(*end);
            meets
        })
    })
}

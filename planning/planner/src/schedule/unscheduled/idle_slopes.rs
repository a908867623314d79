//! Idle slopes. A port's whole allowance is shared out, since credit that is not used costs nobody.
//!
//! A class waits about as its burst over its slope, so the least weighted sum of waits has slopes in
//! proportion to the root of weight times burst. Each round gives late streams more weight.

use std::{
    collections::{BTreeMap, HashMap},
    time::Duration,
};

use super::{Measure, Schedule};
use crate::{
    Deadline,
    bound::{
        Bound, Model, Port, Slopes,
        share::{Share, WHOLE, over_down, times_down},
    },
    network::PortId,
    solve::demand::StreamIndex,
};

const USUAL_WEIGHT: i64 = 1 << 12;
/// A stream without a bound counts as this far over its limit.
const UNBOUNDED_RATIO: i64 = 16 * Measure::AT_LIMIT;
/// Bridges take slopes in kilobits.
const STEP: u64 = 1000;

/// Remembers who was hard to serve, from one try to the next.
#[derive(Default, Clone)]
pub struct SlopeTuner {
    weights: HashMap<StreamIndex, i64>,
    /// What it tries depends only on the streams and gates, and not on present slopes or on promises.
    is_standard: bool,
}

pub struct Tuned {
    pub slopes: BTreeMap<PortId, Slopes>,
    /// Each stream in order, with its bound, and how near that is to its limit.
    pub streams: Vec<(StreamIndex, Bound, i64)>,
}

impl Tuned {
    /// Those over their limits, the worst first.
    pub fn late(&self) -> Vec<StreamIndex> {
        let mut late: Vec<_> = self
            .streams
            .iter()
            .filter(|it| it.2 > Measure::AT_LIMIT)
            .collect();
        late.sort_by_key(|it| (-it.2, std::cmp::Reverse(it.0)));
        late.into_iter().map(|it| it.0).collect()
    }

    /// Nothing if all promises hold.
    pub fn excess(&self) -> i64 {
        self.streams
            .iter()
            .map(|it| (it.2 - Measure::AT_LIMIT).max(0))
            .sum()
    }

    pub fn bound(&self, stream: StreamIndex) -> Option<&Bound> {
        let place = self.streams.binary_search_by_key(&stream, |it| it.0);
        Some(&self.streams[place.ok()?].1)
    }
}

impl SlopeTuner {
    pub fn standard() -> Self {
        Self {
            is_standard: true,
            ..Self::default()
        }
    }

    /// The best slopes of so many rounds. Before those, it tries to leave the ports as they are.
    pub fn tune(&mut self, schedule: &Schedule, rounds: usize) -> Tuned {
        self.tune_within(schedule, rounds, &|| Duration::MAX)
    }

    /// The same, but it begins no round once the time is up.
    pub fn tune_within(
        &mut self,
        schedule: &Schedule,
        rounds: usize,
        deadline: &dyn Deadline,
    ) -> Tuned {
        let model = schedule.model();
        let indices: Vec<StreamIndex> = schedule.streams.unscheduled.keys().copied().collect();
        let judge = |slopes: BTreeMap<PortId, Slopes>| {
            let bounds = model.bounds(|port| slopes.get(&port).copied().unwrap_or_default());
            let streams = indices.iter().zip(bounds).map(|(index, bound)| {
                let ratio = limit_ratio(&bound, schedule.measure(*index, &bound));
                (*index, bound, ratio)
            });
            Tuned {
                streams: streams.collect(),
                slopes,
            }
        };
        let used = || model.ports.iter().filter(|it| !it.queues.is_empty());
        let kept = used().map(|port| {
            let own = schedule
                .slopes
                .get(&port.id)
                .filter(|_| !self.is_standard)
                .and_then(|it| still_serving(port, it));
            (
                port.id,
                own.unwrap_or_else(|| self.share_out(&model, &indices, port, None)),
            )
        });
        let (mut best, mut last) = (judge(kept.collect()), None);
        let has_shapers = used().any(|it| it.queues.iter().any(|it| it.is_shaped));
        for _ in (0..rounds).filter(|_| has_shapers) {
            if best.excess() == 0 || deadline.time_left().is_zero() {
                break;
            }
            let before: &Tuned = last.as_ref().unwrap_or(&best);
            self.weigh(schedule, before);
            let next = judge(
                used()
                    .map(|port| {
                        (
                            port.id,
                            self.share_out(&model, &indices, port, Some(before)),
                        )
                    })
                    .collect(),
            );
            last = match next.excess() < best.excess() {
                true => {
                    best = next;
                    None
                }
                false => Some(next),
            };
        }
        best
    }

    fn weigh(&mut self, schedule: &Schedule, tuned: &Tuned) {
        for (stream, bound, ratio) in &tuned.streams {
            let ratio = match self.is_standard {
                true => limit_ratio(bound, schedule.measure_by_limits(*stream, bound)),
                false => *ratio,
            };
            let factor = ratio.clamp(Measure::AT_LIMIT * 5 / 8, Measure::AT_LIMIT * 3 / 2);
            let weight = self.weights.entry(*stream).or_insert(USUAL_WEIGHT);
            *weight = (*weight * factor * factor
                / (Measure::AT_LIMIT * Measure::AT_LIMIT * 15 / 16))
                .clamp(16, 1 << 20);
        }
    }

    fn share_out(
        &self,
        model: &Model<'_>,
        indices: &[StreamIndex],
        port: &Port,
        before: Option<&Tuned>,
    ) -> Slopes {
        let speed = model.network.port(port.id).link.speed.bits_per_second();
        let whole = i64::try_from(speed).unwrap_or(i64::MAX);
        let shaped = || port.queues.iter().filter(|it| it.is_shaped);
        let Some(lowest) = shaped().next_back() else {
            return Slopes::default();
        };
        let above = port
            .queues
            .iter()
            .filter(|it| !it.is_shaped && it.class > lowest.class);
        let free = WHOLE
            - WHOLE / 200
            - lowest.guards.rate
            - above.map(|it| it.babbled_load).sum::<Share>();
        let room = free.clamp(
            0,
            WHOLE * i64::from(model.network.policy().idle_slope_max) / 100,
        );
        let needs = shaped().map(|queue| {
            let weights = queue.members.iter().map(|(flow, _)| {
                let weight = self
                    .weights
                    .get(&indices[*flow])
                    .copied()
                    .unwrap_or(USUAL_WEIGHT);
                (i128::from(weight) << 30) / i128::from(model.flows[*flow].limit().max(1))
            });
            let frames = queue.members.iter().map(|(flow, hop)| {
                model.frames[*flow][*hop].0.longest * i64::from(model.flows[*flow].stream.frames)
            });
            let measured = before.and_then(|it| {
                let waits = queue
                    .members
                    .iter()
                    .map(|(flow, hop)| it.streams[*flow].1.waits[*hop]);
                let slope =
                    i64::try_from(it.slopes.get(&port.id)?[usize::from(queue.class.get())]).ok()?;
                Some(times_down(over_down(slope, whole), waits.max()?))
            });
            let burst = measured.unwrap_or(frames.sum()).max(1);
            let claim = (weights.sum::<i128>() * i128::from(burst)).isqrt().max(1);
            (
                queue.need() + queue.need() / 20 + over_down(2 * STEP.cast_signed(), whole) + 1,
                claim,
            )
        });
        let mut slopes = Slopes::default();
        for (queue, share) in shaped().zip(shares(room, &Vec::from_iter(needs))) {
            let slope = u64::try_from(times_down(share, whole)).unwrap_or(0);
            slopes[usize::from(queue.class.get())] = slope / STEP * STEP;
        }
        slopes
    }
}

/// How near a stream is to what it may take.
fn limit_ratio(bound: &Bound, measure: Option<Measure>) -> i64 {
    match bound.unbounded {
        Some(_) => UNBOUNDED_RATIO,
        None => measure.map_or(0, Measure::ratio).min(UNBOUNDED_RATIO),
    }
}

/// A port's present slopes, unless a class has come that has none.
fn still_serving(port: &Port, present: &Slopes) -> Option<Slopes> {
    let mut slopes = Slopes::default();
    for class in port
        .queues
        .iter()
        .filter(|it| it.is_shaped)
        .map(|it| usize::from(it.class.get()))
    {
        slopes[class] = Some(present[class]).filter(|it| *it > 0)?;
    }
    Some(slopes)
}

/// Shares `room` in proportion to the claims, but gives each its least, if there is room for that.
fn shares(room: Share, needs: &[(Share, i128)]) -> Vec<Share> {
    let part = |room: Share, own: i128, all: i128| {
        Share::try_from(i128::from(room) * own / all.max(1)).unwrap_or(0)
    };
    let least: i128 = needs.iter().map(|it| i128::from(it.0)).sum();
    if least >= room.into() {
        return needs
            .iter()
            .map(|it| part(room, it.0.into(), least))
            .collect();
    }
    let mut is_at_least = vec![false; needs.len()];
    loop {
        let open = needs.iter().zip(&is_at_least);
        let (left, claims) = open.fold((room, 0), |(left, claims), (it, is_set)| {
            if *is_set {
                (left - it.0, claims)
            } else {
                (left, claims + it.1)
            }
        });
        let given = (needs.iter().zip(&is_at_least)).map(|(it, is_set)| {
            if *is_set {
                it.0
            } else {
                part(left, it.1, claims)
            }
        });
        let given: Vec<_> = given.collect();
        match (given.iter().zip(needs)).position(|(share, it)| *share < it.0) {
            Some(short) => is_at_least[short] = true,
            None => return given,
        }
    }
}

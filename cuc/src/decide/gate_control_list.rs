//! Builds a talker's gate control list (802.1Qbv) from its streams' offsets, for a CNC that provides none.
//!
//! Each priority has the class of its own number. The scheduled classes are open in every window,
//! and all others in between.

use station_model::{Assignment, Limits, Schedule, Talker};
use uni_model::Kind;
use uni_model::{ClassSet, GateEntry, GateList, Interval, Nanos, Pcp, Rate, TrafficClass};

/// Assumed where no speed is known. A window that is too long only wastes time, while one that is too short
/// blocks its frames.
const CAUTIOUS_SPEED: Option<Rate> = Rate::new(100_000_000);
const LEAST_PAYLOAD: u16 = 42;
/// Preamble, addresses, tag, type and checksum.
const FRAMING: u32 = 30;
const GAP: u32 = 12;
const R_TAG: u32 = 6;
const BEST_EFFORT_PAYLOAD: u16 = 1500;
/// Bounds the work for intervals with a very long common cycle.
const MOST_WINDOWS: u64 = 100_000;

/// A start and an end, in nanoseconds of the cycle.
type Span = (u64, u64);

pub(super) fn frame_time(payload: u16, limits: Limits) -> Nanos {
    time_for(u32::from(payload.max(LEAST_PAYLOAD)) + FRAMING, limits)
}

fn time_for(octets: u32, limits: Limits) -> Nanos {
    (limits.speed.or(CAUTIOUS_SPEED)).map_or(Nanos::ZERO, |it| it.time_for(octets))
}

pub(super) fn schedule(
    streams: &[(&Talker, Assignment)],
    limits: Limits,
) -> Result<Schedule, String> {
    let class = |priority: Pcp| TrafficClass::new(priority.get()).unwrap_or(TrafficClass::MIN);
    let mut ungated = Schedule::default();
    for (talker, assigned) in streams {
        let class = class(assigned.priority);
        ungated.classes.insert(assigned.priority, class);
        if talker.kind == Kind::Shaped {
            let slope = ungated.idle_slopes.entry(class).or_default();
            *slope = slope.saturating_add(bandwidth(talker, assigned));
        }
    }
    let (timed, others): (Vec<_>, Vec<_>) = streams.iter().partition(|(_, it)| it.offset.is_some());
    if timed.is_empty() {
        return Ok(ungated);
    }
    let scheduled: ClassSet = timed.iter().map(|(_, it)| class(it.priority)).collect();
    let mut unscheduled = others.iter().map(|(_, it)| it.priority).chain([Pcp::MIN]);
    if let Some(shared) = unscheduled.find(|it| scheduled.contains(class(*it))) {
        return Err(format!(
            "priority {shared} would carry both scheduled and other frames"
        ));
    }
    let tick = u64::from(limits.tick.map_or(1, |it| it.get().max(1)));
    let shortest = u64::from(limits.gate_entry_min.unwrap_or_default().get())
        .next_multiple_of(tick)
        .max(tick);
    let cycle = cycle(timed.iter().map(|(it, _)| it.interval), tick, limits)?;
    let windows =
        (timed.iter()).flat_map(|(talker, assigned)| windows(talker, assigned, cycle, limits));
    let on_ticks = windows.map(|(start, end)| {
        let (start, end) = (start / tick * tick, end.next_multiple_of(tick));
        let end = end.max(start + shortest).min(cycle);
        (start.min(end.saturating_sub(shortest)), end)
    });
    let mut gaps = gaps(on_ticks.collect(), cycle, shortest);
    let mut base = 0;
    if limits.opens_once == Some(true) {
        (base, gaps) = only_the_longest(gaps, cycle);
    }
    let most = limits.gate_list_max.map_or(usize::MAX, |it| it as usize);
    let longest = (limits.gate_entry_max).map_or(cycle, |it| u64::from(it.get()) / tick * tick);
    let beyond_entries = || {
        let longest = Nanos::from(limits.gate_entry_max.unwrap_or_default());
        format!(
            "no gate list that it can hold fills a cycle of {} within its gate-entry-max of {longest}",
            Nanos::new(cycle)
        )
    };
    let room = u64::from(limits.gate_list_max.unwrap_or(u32::MAX)).clamp(1, MOST_WINDOWS);
    if longest.saturating_mul(room) < cycle {
        return Err(beyond_entries());
    }
    // Closing the shortest gaps merges their windows, and costs best effort least.
    let entries = loop {
        let whole = entries(&gaps, cycle, scheduled).into_iter();
        let entries = Vec::from_iter(whole.flat_map(|entry| cut(entry, longest, tick)));
        if entries.len() <= most || gaps.is_empty() {
            break entries;
        }
        gaps.sort_by_key(|(start, end)| std::cmp::Reverse(end - start));
        let surplus = (entries.len() - most).div_ceil(2);
        gaps.truncate(gaps.len().saturating_sub(surplus));
        gaps.sort_unstable();
    };
    let needed = frame_time(BEST_EFFORT_PAYLOAD, limits).get() + time_for(GAP, limits).get();
    if gaps.iter().all(|(start, end)| end - start < needed) {
        return Err(format!(
            "no gate list that it can hold leaves the {} that a best-effort frame needs",
            Nanos::new(needed)
        ));
    }
    if longest < cycle && entries.iter().any(|it| it.duration.get() < shortest) {
        return Err(beyond_entries());
    }
    let gates = GateList::new(entries).map_err(|it| it.to_string())?;
    Ok(Schedule {
        gates: Some(gates.with_base(Nanos::new(base))),
        ..ungated
    })
}

/// In bits a second on the wire, which is what the standard reserves for a shaped stream.
fn bandwidth(talker: &Talker, assigned: &Assignment) -> u64 {
    let frame = u64::from(
        u32::from(talker.max_frame_size.max(LEAST_PAYLOAD)) + FRAMING + beyond_framing(talker),
    ) * 8;
    match assigned.frame_spacing {
        Some(spacing) => Interval::from(spacing).per_second(frame),
        None => (talker.interval).per_second(frame * u64::from(talker.frames_per_interval())),
    }
}

/// The talker of a redundant stream may be the one that tags its frames.
fn beyond_framing(talker: &Talker) -> u32 {
    GAP + if talker.seamless_trees > 1 { R_TAG } else { 0 }
}

fn cycle(
    intervals: impl Iterator<Item = Interval> + Clone,
    tick: u64,
    limits: Limits,
) -> Result<u64, String> {
    let longest = u64::from(limits.cycle_max.map_or(u32::MAX, |it| it.get()));
    let common =
        (intervals.clone().map(Interval::repeat)).try_fold(Nanos::new(tick), Nanos::checked_lcm);
    let is_short = |cycle: &u64| {
        *cycle <= longest
            && intervals
                .map(|it| it.number_at(Nanos::new(*cycle)))
                .fold(0, u64::saturating_add)
                <= MOST_WINDOWS
    };
    let longest = Nanos::new(longest);
    (common.map(Nanos::get).filter(is_short))
        .ok_or_else(|| format!("its streams' intervals do not repeat within a cycle of {longest}"))
}

/// A stream's windows in one cycle. A window that wraps around the end of the cycle is split in two.
fn windows(talker: &Talker, assigned: &Assignment, cycle: u64, limits: Limits) -> Vec<Span> {
    let frame = frame_time(talker.max_frame_size, limits).get()
        + time_for(beyond_framing(talker), limits).get();
    let length = frame * u64::from(talker.frames_per_interval()) + talker.jitter.get();
    let interval = talker.interval;
    let offset = u64::from(assigned.offset.unwrap_or_default().get());
    let starts = (0..interval.number_at(Nanos::new(cycle)))
        .map(|turn| (interval.start(turn).get() + offset) % cycle);
    let pieces = (starts.map(|start| (start, start + length)))
        .flat_map(|(start, end)| [(start, cycle.min(end)), (0, end.saturating_sub(cycle))]);
    pieces.filter(|(start, end)| start < end).collect()
}

/// The time between the windows, where there is enough of it for an entry.
fn gaps(mut windows: Vec<Span>, cycle: u64, shortest: u64) -> Vec<Span> {
    windows.sort_unstable();
    let (mut gaps, mut free_from) = (Vec::new(), 0);
    for (start, end) in windows.into_iter().chain([(cycle, cycle)]) {
        gaps.extend((start >= free_from + shortest).then_some((free_from, start)));
        free_from = free_from.max(end);
    }
    gaps
}

/// A list that starts where the longest gap ends has one window and then that gap. Returns its start too.
fn only_the_longest(mut gaps: Vec<Span>, cycle: u64) -> (u64, Vec<Span>) {
    if let [(0, head), .., (tail, end)] = gaps[..]
        && end == cycle
    {
        gaps.push((tail, cycle + head));
    }
    let longest = gaps.into_iter().max_by_key(|(start, end)| end - start);
    longest.map_or((0, Vec::new()), |(start, end)| {
        (end % cycle, vec![(cycle - (end - start), cycle)])
    })
}

fn entries(gaps: &[Span], cycle: u64, scheduled: ClassSet) -> Vec<GateEntry> {
    let others = ClassSet::from_mask(!scheduled.mask());
    let (mut entries, mut at) = (Vec::new(), 0);
    for &(start, end) in gaps.iter().chain(&[(cycle, cycle)]) {
        for (open, length) in [(scheduled, start - at), (others, end - start)] {
            let duration = Nanos::new(length);
            entries.extend((length > 0).then_some(GateEntry { open, duration }));
        }
        at = end;
    }
    entries
}

/// The entry in as few equal parts of whole ticks as keep within `longest`.
fn cut(entry: GateEntry, longest: u64, tick: u64) -> impl Iterator<Item = GateEntry> {
    let length = entry.duration.get();
    let (ticks, parts) = (length / tick, length.div_ceil(longest));
    (0..parts).map(move |part| GateEntry {
        duration: Nanos::new((ticks / parts + u64::from(part < ticks % parts)) * tick),
        ..entry
    })
}

//! From a port's windows to a gate control list (802.1Qbv) that its device can hold.

mod coupled;
mod cycle;
mod entries;
mod frozen;
#[cfg(test)]
mod tests;
mod timeline;

use uni_model::{ClassSet, GateEntry, TrafficClass};

use self::entries::{Choice, Fitted, State, fit};
pub use self::{coupled::CoupledPorts, frozen::Frozen};
use super::{
    port_table::{FULL, PortTable},
    slots::Probe,
    topology::Egress,
};
use crate::{
    Framing,
    arithmetic::{Ns, count, nanos, signed},
};

/// Cycles with more windows than this are not tried, which bounds the work for one port.
const MOST_WINDOWS: i64 = 1 << 16;

/// The limit that a port's list cannot keep.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    /// No cycle leaves room for a best-effort frame.
    Opening,
    /// The shortest list has this many entries.
    Entries(i64),
    /// No cycle that is short enough keeps the waits.
    Cycle,
    /// An entry would be too short, or too long to split.
    EntryLength,
    /// A class would have to close and open again.
    OpensTwice,
    /// The shortest lists of its device's ports have this many entries together.
    SharedEntries(i64),
    /// Its device's ports have no cycles that divide each other.
    UnrelatedCycles,
    /// Another list would reset a port that streams run through.
    Reset,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct GateControlList {
    pub cycle: Ns,
    /// The first entry starts so long after each multiple of the cycle.
    pub base: Ns,
    pub entries: Vec<GateEntry>,
}

impl GateControlList {
    pub fn best_effort_entries(&self) -> impl Iterator<Item = &GateEntry> {
        (self.entries.iter()).filter(|entry| entry.open.contains(TrafficClass::MIN))
    }
}

/// The list that leaves other traffic the most time.
pub fn build(egress: &Egress, table: &PortTable) -> Result<GateControlList, Limit> {
    if let Some(list) = (table.frozen.as_ref()).and_then(|it| it.serving(egress, table)) {
        return list;
    }
    let (mut best, mut limit): (Option<Fitted>, _) = (None, None);
    for cycle in cycle::candidates(egress, table) {
        match fit(egress, table, cycle, Choice::LeastMerged) {
            // A shorter cycle only adds windows that stay empty.
            Ok(fitted) if best.is_none() && fitted.is_unmerged => {
                return Ok(name_classes(egress, table, &fitted));
            }
            Ok(fitted) => {
                best.take_if(|best| fitted.is_roomier_than(best));
                best.get_or_insert(fitted);
            }
            Err(hit) => limit = limit.or(Some(hit)),
        }
    }
    if (best.as_ref()).is_none_or(|best| is_wasteful(best.reserved(), table.load)) {
        let cycles = cycle::divisors(egress, table).into_iter();
        for fitted in cycles.flat_map(|cycle| fit(egress, table, cycle, Choice::LeastMerged)) {
            best.take_if(|best| !best.is_roomier_than(&fitted));
            best.get_or_insert(fitted);
        }
    }
    best.map(|fitted| name_classes(egress, table, &fitted))
        .ok_or(limit.unwrap_or(Limit::Cycle))
}

/// For a list that may be too short for each window: the share of time that it keeps other traffic out, and
/// the number of windows that went into it.
pub fn reserved(egress: &Egress, table: &PortTable) -> Option<(i64, i64)> {
    let cycle = table.hyperperiod(egress);
    let windows = cycle::windows_in(table, cycle);
    let has_room = cycle <= egress.cycle_max && 2 * windows < egress.list_max && !egress.opens_once;
    (!has_room && egress.opening > 0 && windows > 0).then_some(())?;
    let Ok(list) = build(egress, table) else {
        return Some((FULL, windows.min(MOST_WINDOWS)));
    };
    let open = list
        .best_effort_entries()
        .map(|it| signed(it.duration))
        .sum();
    Some((
        FULL - share(open, list.cycle),
        windows.min(MOST_WINDOWS) + 16,
    ))
}

/// Whether a list reserves a quarter more than its windows, and a thousandth of all time.
pub fn is_wasteful(reserved: i64, load: i64) -> bool {
    reserved > load + (load / 4).max(FULL / 1000)
}

fn share(part: Ns, cycle: Ns) -> i64 {
    i64::try_from(i128::from(part) * i128::from(FULL) / i128::from(cycle)).unwrap_or(FULL)
}

/// Whether `build` would succeed, mostly without building anything.
pub fn check(egress: &Egress, table: &mut PortTable) -> Result<(), Limit> {
    if egress.blocking.is_some() {
        return Ok(());
    }
    if let Some(list) = (table.frozen.as_ref()).and_then(|it| it.serving(egress, table)) {
        return list.map(drop);
    }
    let cycle = table.hyperperiod(egress);
    let repeats = |waits: bool| -> i64 {
        (table.slot_sets.iter())
            .filter(|set| set.waiting.is_some() == waits)
            .map(|set| count(set.slots.len()).saturating_mul(cycle / set.period))
            .fold(0, i64::saturating_add)
    };
    if cycle <= egress.cycle_max && repeats(false) <= MOST_WINDOWS {
        // Merging leaves two boundaries for each wait, the opening, and the cut at the cycle's start.
        let entries = (2 * repeats(false) + 1).min(2 * repeats(true) + 4);
        table.opening_at = find_opening(egress, table, cycle).ok_or(Limit::Opening)?;
        let is_plain = egress.entry_min <= egress.grid.step
            && egress.grid.phase == 0
            && egress.guard == 0
            && !egress.opens_once
            && egress.opening_margin.is_none();
        if is_plain && egress.entry_max >= cycle && entries <= egress.list_max {
            return Ok(());
        }
    }
    let mut limit = Limit::Cycle;
    for cycle in cycle::candidates(egress, table).into_iter().rev() {
        match fit(egress, table, cycle, Choice::Any) {
            Ok(_) => return Ok(()),
            Err(hit) => limit = hit,
        }
    }
    // Where each interval is a multiple of the shortest, a divisor seldom fits that the others do not.
    let shortest = table.periods().next().unwrap_or(1);
    if table.periods().all(|period| period % shortest == 0) {
        return Err(limit);
    }
    let mut others = cycle::divisors(egress, table).into_iter();
    let any_fits = others.any(|cycle| fit(egress, table, cycle, Choice::Any).is_ok());
    any_fits.then_some(()).ok_or(limit)
}

/// Moves the place that is noted for best effort to the first that is free, whatever was tried before.
pub fn note_first_opening(egress: &Egress, table: &mut PortTable) {
    table.opening_at = 0;
    table.opening_at = find_opening(egress, table, table.hyperperiod(egress)).unwrap_or(0);
}

/// The port's present list, which always still serves. The classes that have left it open with best effort.
pub fn trimmed(egress: &Egress, gates: &GateControlList, table: &PortTable) -> GateControlList {
    if table.frozen.is_some() {
        return gates.clone();
    }
    let (scheduled, others) = (scheduled_classes(table), other_classes(egress, table));
    let trim = |entry: &GateEntry| GateEntry {
        open: ClassSet::from_mask(match entry.open.mask() & scheduled {
            0 if entry.open.contains(TrafficClass::MIN) => others,
            still_used => still_used,
        }),
        ..*entry
    };
    GateControlList {
        cycle: gates.cycle,
        base: gates.base,
        entries: gates.entries.iter().map(trim).collect(),
    }
}

fn find_opening(egress: &Egress, table: &PortTable, cycle: Ns) -> Option<Ns> {
    let mut start = table.opening_at;
    if egress.opening == 0 {
        return Some(0);
    }
    loop {
        let left = egress.until_list_ends(start, cycle);
        let shift = match egress.may_wrap || left >= egress.opening {
            true => table.wire_clearance(Probe::new(start, egress.opening, cycle)),
            false => left,
        };
        match shift {
            0 => return Some(start % cycle),
            shift if start + shift > table.opening_at + cycle => return None,
            shift => start += shift,
        }
    }
}

fn scheduled_classes(table: &PortTable) -> u8 {
    ClassSet::from_iter(table.windows().map(|slot| slot.class)).mask()
}

fn other_classes(egress: &Egress, table: &PortTable) -> u8 {
    match egress.framing {
        Framing::Ethernet => u8::MAX >> (8 - egress.classes) & !scheduled_classes(table),
        Framing::Bare => 0,
    }
}

fn name_classes(egress: &Egress, table: &PortTable, fitted: &Fitted) -> GateControlList {
    let others = other_classes(egress, table);
    let entry = |(state, length): &(State, Ns)| GateEntry {
        open: ClassSet::from_mask(match state {
            State::Scheduled(classes) => *classes,
            State::Others => others,
            State::Guard => 0,
        }),
        duration: nanos(*length),
    };
    GateControlList {
        cycle: fitted.cycle,
        base: fitted.base,
        entries: fitted.entries.iter().map(entry).collect(),
    }
}

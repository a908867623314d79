//! Everything that is reserved on one port.

use itertools::Itertools;
use uni_model::TrafficClass;

use super::{
    demand::StreamIndex,
    gate_lists::Frozen,
    slots::{Probe, Slot, SlotSet},
    topology::Egress,
    window::Window,
};
use crate::arithmetic::{FOREVER, Ns, lcm};

/// A load of 100 %.
pub const FULL: i64 = 1 << 20;

#[derive(Debug, Clone, Default)]
pub struct PortTable {
    /// None is empty.
    pub slot_sets: Vec<SlotSet>,
    pub load: i64,
    /// Where best effort last found room, which is the first place to look again.
    pub opening_at: Ns,
    /// That room, while a search for a place must stay out of it.
    pub kept_clear: Option<SlotSet>,
    /// During a change that must not give the port another list.
    pub frozen: Option<Frozen>,
}

/// A window with what it needs to be booked.
#[derive(Debug, Clone, Copy)]
pub struct Booking<'a> {
    pub window: &'a Window,
    /// The start of the window's interval within the period.
    pub zero: Ns,
    pub period: Ns,
    pub class: TrafficClass,
}

impl Booking<'_> {
    pub fn on_wire(&self, shift: Ns) -> Probe {
        Probe::new(
            self.zero + self.window.open + shift,
            self.window.length(),
            self.period,
        )
    }

    pub fn in_queue(&self, shift: Ns) -> Probe {
        let Window { queued, close, .. } = *self.window;
        Probe::new(self.zero + queued + shift, close - queued, self.period)
    }

    fn parts(&self) -> impl Iterator<Item = (Option<TrafficClass>, Ns, Ns)> {
        let [queued, open, close] =
            [self.window.queued, self.window.open, self.window.close].map(|it| self.zero + it);
        let (wire, queue) = ((None, open, close), (Some(self.class), queued, open));
        [wire, queue]
            .into_iter()
            .filter(|(_, start, end)| start < end)
    }
}

pub fn load_of(window: &Window, period: Ns) -> i64 {
    window.length().saturating_mul(FULL) / period
}

impl PortTable {
    pub fn book(&mut self, owner: StreamIndex, booking: Booking<'_>) {
        let Booking { period, class, .. } = booking;
        for (waiting, start, end) in booking.parts() {
            let position = self.set_at(period, waiting).unwrap_or_else(|position| {
                let set = SlotSet {
                    period,
                    waiting,
                    slots: Vec::new(),
                };
                self.slot_sets.insert(position, set);
                position
            });
            let phase = start.rem_euclid(period);
            self.slot_sets[position].insert(Slot {
                start: phase,
                end: phase + end - start,
                owner,
                class,
            });
        }
        self.load += load_of(booking.window, booking.period);
    }

    pub fn release(&mut self, booking: Booking<'_>) {
        for (waiting, start, _) in booking.parts() {
            if let Ok(position) = self.set_at(booking.period, waiting) {
                self.slot_sets[position].remove(start.rem_euclid(booking.period));
                if self.slot_sets[position].slots.is_empty() {
                    self.slot_sets.remove(position);
                }
            }
        }
        self.load -= load_of(booking.window, booking.period);
    }

    fn set_at(&self, period: Ns, waiting: Option<TrafficClass>) -> Result<usize, usize> {
        self.slot_sets
            .binary_search_by_key(&(waiting, period), |set| (set.waiting, set.period))
    }

    /// Whether the port has windows, or a list that must stay.
    pub fn needs_list(&self) -> bool {
        !self.slot_sets.is_empty() || self.frozen.as_ref().is_some_and(Frozen::keeps_list)
    }

    /// The slot sets of windows, shortest period first.
    pub fn window_sets(&self) -> impl Iterator<Item = &SlotSet> {
        self.slot_sets
            .iter()
            .take_while(|set| set.waiting.is_none())
    }

    /// Each once, however many windows it has.
    pub fn owners(&self) -> impl Iterator<Item = StreamIndex> {
        self.windows().map(|slot| slot.owner).unique()
    }

    pub fn windows(&self) -> impl Iterator<Item = &Slot> {
        self.window_sets().flat_map(|set| &set.slots)
    }

    /// Those of its windows, shortest first.
    pub fn periods(&self) -> impl Iterator<Item = Ns> {
        self.window_sets().map(|set| set.period)
    }

    pub fn hyperperiod(&self, egress: &Egress) -> Ns {
        self.periods().fold(egress.grid.step, lcm)
    }

    /// Zero if the wire is free for the probe; otherwise a shift that it needs at least.
    pub fn wire_clearance(&self, probe: Probe) -> Ns {
        let pass = |shift: Ns, set: &SlotSet| {
            let start = probe.start + shift;
            match shift {
                FOREVER.. => shift,
                _ => shift + set.clearance(Probe { start, ..probe }, |_| true),
            }
        };
        self.window_sets().fold(0, pass)
    }

    /// The same for a stream's window, which some ports cannot run over the end of a cycle.
    pub fn window_clearance(&self, egress: &Egress, window: Probe) -> Ns {
        if !egress.may_wrap {
            let left = egress.until_list_ends(window.start, window.period);
            if left < window.length {
                return left;
            }
        }
        let kept_clear = self.kept_clear.as_ref();
        match kept_clear.map_or(0, |set| set.clearance(window, |_| true)) {
            0 => self.wire_clearance(window),
            shift => shift,
        }
    }

    /// The idle time from the end of a free stretch to the next window, if that is less than `most`.
    pub fn gap_after(&self, probe: Probe, most: Ns) -> Option<Ns> {
        let (end, mut gap) = (probe.start + probe.length, most);
        for set in self.window_sets() {
            set.visit(Probe::new(end, most, probe.period), |_, start, _| {
                gap = gap.min(start - end)
            });
        }
        (gap < most).then_some(gap)
    }

    /// The best-effort opening, as what a stream of this period must stay out of.
    pub fn opening(&self, egress: &Egress, period: Ns) -> SlotSet {
        SlotSet::kept_free(period, self.opening_at % period, egress.opening)
    }

    /// The same for a whole booking that slides as one, on the wire and in its queue.
    pub fn clearance(&self, egress: &Egress, booking: Booking<'_>, shift: Ns) -> Ns {
        let on_wire = self.window_clearance(egress, booking.on_wire(shift));
        if on_wire > 0 {
            return on_wire;
        }
        let needs = |set: &SlotSet| {
            set.clearance(booking.in_queue(shift), |slot| slot.class == booking.class)
        };
        let mut needed = self.queue_sets(booking).map(needs);
        needed.find(|needed| *needed > 0).unwrap_or(0)
    }

    /// How much later frames must arrive to find their queue empty, given a free wire.
    pub fn queue_overhang(&self, booking: Booking<'_>) -> Ns {
        let overhang =
            |set: &SlotSet| set.overhang(booking.in_queue(0), |slot| slot.class == booking.class);
        self.queue_sets(booking).map(overhang).max().unwrap_or(0)
    }

    /// The slot sets that can clash with a booking in its queue although its window is free.
    pub fn queue_sets(&self, booking: Booking<'_>) -> impl Iterator<Item = &SlotSet> {
        let (waits, own) = (booking.window.queued < booking.window.open, booking.class);
        self.slot_sets
            .iter()
            .filter(move |set| set.waiting.map_or(waits, |class| class == own))
    }
}

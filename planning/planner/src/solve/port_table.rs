//! Everything that is reserved on one port.

use uni_model::TrafficClass;

use super::{
    demand::Index,
    lane::{Lane, Probe, Span},
    layout::Egress,
    timing::Passage,
};
use crate::arithmetic::{FOREVER, Ns, lcm};

/// A load of 100 %.
pub const FULL: i64 = 1 << 20;

#[derive(Debug, Clone, Default)]
pub struct PortTable {
    /// None is empty.
    pub lanes: Vec<Lane>,
    pub load: i64,
    /// Where best effort last found room, which is the first place to look again.
    pub opening_at: Ns,
    /// That room, while a search for a place must stay out of it.
    pub kept_clear: Option<Lane>,
}

/// A passage with what it needs to be booked.
#[derive(Debug, Clone, Copy)]
pub struct Booking<'a> {
    pub passage: &'a Passage,
    pub period: Ns,
    pub class: TrafficClass,
}

impl Booking<'_> {
    pub fn window(&self, shift: Ns) -> Probe {
        Probe {
            start: self.passage.open + shift,
            length: self.passage.length(),
            period: self.period,
        }
    }

    pub fn stay(&self, shift: Ns) -> Probe {
        let Passage { queued, close, .. } = *self.passage;
        Probe {
            start: queued + shift,
            length: close - queued,
            period: self.period,
        }
    }

    fn parts(&self) -> impl Iterator<Item = (Option<TrafficClass>, Ns, Ns)> {
        let Passage {
            queued,
            open,
            close,
            ..
        } = *self.passage;
        [(None, open, close), (Some(self.class), queued, open)]
            .into_iter()
            .filter(|(_, start, end)| start < end)
    }
}

pub fn load_of(passage: &Passage, period: Ns) -> i64 {
    passage.length().saturating_mul(FULL) / period
}

impl PortTable {
    pub fn book(&mut self, owner: Index, booking: Booking<'_>) {
        let Booking { period, class, .. } = booking;
        for (waiting, start, end) in booking.parts() {
            let position = self.lane_at(period, waiting).unwrap_or_else(|position| {
                self.lanes.insert(
                    position,
                    Lane {
                        period,
                        waiting,
                        spans: Vec::new(),
                    },
                );
                position
            });
            let phase = start.rem_euclid(period);
            self.lanes[position].insert(Span {
                start: phase,
                end: phase + end - start,
                owner,
                class,
            });
        }
        self.load += load_of(booking.passage, booking.period);
    }

    pub fn release(&mut self, booking: Booking<'_>) {
        for (waiting, start, _) in booking.parts() {
            if let Ok(position) = self.lane_at(booking.period, waiting) {
                self.lanes[position].remove(start.rem_euclid(booking.period));
                if self.lanes[position].spans.is_empty() {
                    self.lanes.remove(position);
                }
            }
        }
        self.load -= load_of(booking.passage, booking.period);
    }

    fn lane_at(&self, period: Ns, waiting: Option<TrafficClass>) -> Result<usize, usize> {
        self.lanes
            .binary_search_by_key(&(waiting, period), |lane| (lane.waiting, lane.period))
    }

    /// The lanes of windows, shortest period first.
    pub fn wire(&self) -> impl Iterator<Item = &Lane> {
        self.lanes.iter().take_while(|lane| lane.waiting.is_none())
    }

    pub fn owners(&self) -> impl Iterator<Item = Index> {
        self.wire()
            .flat_map(|lane| &lane.spans)
            .map(|span| span.owner)
    }

    pub fn hyperperiod(&self, egress: &Egress) -> Ns {
        self.wire()
            .map(|lane| lane.period)
            .fold(egress.grid.step, lcm)
    }

    /// Zero if the wire is free for the probe; otherwise a shift that it needs at least.
    pub fn wire_clearance(&self, probe: Probe) -> Ns {
        let pass = |shift: Ns, lane: &Lane| {
            if shift >= FOREVER {
                shift
            } else {
                shift
                    + lane.clearance(
                        Probe {
                            start: probe.start + shift,
                            ..probe
                        },
                        |_| true,
                    )
            }
        };
        self.wire().fold(0, pass)
    }

    /// The same for a stream's window, which some ports cannot run over the end of a cycle.
    pub fn window_clearance(&self, egress: &Egress, window: Probe) -> Ns {
        if !egress.may_wrap {
            let left = window.period - window.start.rem_euclid(window.period);
            if left < window.length {
                return left;
            }
        }
        match self
            .kept_clear
            .as_ref()
            .map_or(0, |lane| lane.clearance(window, |_| true))
        {
            0 => self.wire_clearance(window),
            shift => shift,
        }
    }

    /// The best-effort opening, as what a stream of this period must stay out of.
    pub fn opening(&self, egress: &Egress, period: Ns) -> Lane {
        let start = self.opening_at % period;
        let span = Span {
            start,
            end: start + egress.opening,
            owner: Index::MAX,
            class: TrafficClass::MIN,
        };
        Lane {
            period,
            waiting: None,
            spans: vec![span],
        }
    }

    /// The same for a whole booking that slides as one, on the wire and in its queue.
    pub fn clearance(&self, egress: &Egress, booking: Booking<'_>, shift: Ns) -> Ns {
        let on_wire = self.window_clearance(egress, booking.window(shift));
        if on_wire > 0 {
            return on_wire;
        }
        let needs =
            |lane: &Lane| lane.clearance(booking.stay(shift), |span| span.class == booking.class);
        self.queue_lanes(booking)
            .map(needs)
            .find(|needed| *needed > 0)
            .unwrap_or(0)
    }

    /// How much later frames must arrive to find their queue empty, given a free wire.
    pub fn queue_overhang(&self, booking: Booking<'_>) -> Ns {
        let overhang =
            |lane: &Lane| lane.overhang(booking.stay(0), |span| span.class == booking.class);
        self.queue_lanes(booking).map(overhang).max().unwrap_or(0)
    }

    /// The lanes that can clash with a booking in its queue although its window is free.
    pub fn queue_lanes(&self, booking: Booking<'_>) -> impl Iterator<Item = &Lane> {
        let (waits, own) = (booking.passage.queued < booking.passage.open, booking.class);
        self.lanes
            .iter()
            .filter(move |lane| lane.waiting.map_or(waits, |class| class == own))
    }
}

//! How long a frame can wait in one class's queue, behind its own class, higher ones, one lower frame and the gates.
//!
//! Each transmission selection algorithm has a module here, whose `serve` bounds that wait. `gates` gives them
//! the time that the gate control list (802.1Qbv) leaves open.

pub mod credit_based;
pub mod gates;
pub mod strict_priority;

use super::arrival_curve::Arrivals;
use super::model::Queue;
use super::share::{Share, over_down, over_up, times_up};
use crate::arithmetic::{FOREVER, Ns};

/// A busy period with more pieces than this counts as endless.
const MOST_PIECES: usize = 20_000;

/// A class whose wait is known, as a lower one meets it.
pub struct Higher {
    pub arrivals: Arrivals,
    /// None if a babbler can keep its queue full.
    pub wait: Option<Ns>,
    /// For a shaped class: its idle slope, and the most credit that it can owe.
    pub shaper: Option<(Share, Ns)>,
}

#[derive(Debug, Clone, Copy)]
pub struct Served {
    /// Until the class's shortest frame starts.
    pub wait: Ns,
    /// Until a babbler's smallest one does.
    pub babbled_wait: Ns,
    /// The share of the wire at which work ahead of a frame counts.
    pub pace: Share,
    /// The most credit that its shaper can hold.
    pub credit: Ns,
}

impl Higher {
    /// What it can send within a busy period of this length.
    fn sends(&self, time: Ns) -> Ns {
        match self.shaper {
            None => self.arrivals.within(time),
            Some((slope, debt)) => (self.wait)
                .map_or(FOREVER, |wait| self.arrivals.within(time + wait))
                .min(times_up(slope, time) + debt),
        }
    }
}

/// Follows a busy period piece by piece. `start_after` gives the time by which that much work is
/// done and the next frame has started, or any time beyond its second argument. It grows at least as `work / pace`.
fn longest_wait(
    queue: &Queue,
    arrivals: &Arrivals,
    pace: Share,
    start_after: impl Fn(Ns, Ns) -> Ns,
) -> Option<Served> {
    let (mut now, mut wait, mut babbled_wait) = (0, 0, 0);
    let has_shorter = queue.smallest < queue.shortest && arrivals.has_babblers();
    for _ in 0..MOST_PIECES {
        let piece = arrivals.piece(now);
        // Short strides keep a slow rise from being charged with all the closed gates along it.
        let stride = if (1..pace).contains(&piece.slope) {
            over_up(queue.longest, piece.slope)
        } else {
            FOREVER
        };
        let until = piece.until.min(now + stride);
        let rise = times_up(piece.slope, until - now);
        let arrived = now + over_down(rise, piece.slope.max(pace)).min(until - now);
        let latest = arrived + queue.wait_cutoff;
        let start_of = |frame: Ns| start_after((piece.work + rise - frame).max(0), latest);
        let start = start_of(queue.shortest);
        let last_start = if has_shorter {
            start_of(queue.smallest)
        } else {
            start
        };
        wait = wait.max(start - arrived);
        babbled_wait = babbled_wait.max(last_start - arrived);
        if babbled_wait > queue.wait_cutoff {
            return None;
        } else if start <= until && start_after(piece.work + rise, until) <= until {
            return Some(Served {
                wait,
                babbled_wait,
                pace,
                credit: 0,
            });
        }
        now = until;
    }
    None
}

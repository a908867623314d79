//! Preemptable frames, which leave in pieces (802.1Qbu and 802.3br).

use super::{Frame, Port, Sent, Turn, program::RELEASE};
use crate::time::Ns;

/// The least of a frame that goes before an interruption, and the least that is left after one.
/// So 123 octets cannot be interrupted, or 143 with preamble and gap.
const LEAST_SENT: i64 = 60;
const LEAST_LEFT: i64 = 64;
/// What ends a piece that is not the last.
const CHECKSUM: i64 = 4;

/// A preemptable frame that has begun. No other can until it has ended.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub frame: Frame,
    class: usize,
    first_bit: Ns,
    left: i64,
    on_wire: Option<Run>,
}

#[derive(Debug, Clone, Copy)]
struct Run {
    start: Ns,
    local: Ns,
    /// When the gate list will interrupt it, by the port's clock.
    hold: Ns,
}

impl Piece {
    pub fn new(frame: Frame, class: usize, first_bit: Ns) -> Self {
        Self {
            frame,
            class,
            first_bit,
            left: frame.octets,
            on_wire: None,
        }
    }
}

impl Port {
    /// The rest of a frame is past its gate, and waits only for a release.
    pub(super) fn resumes_at(&mut self, from: Ns) -> Ns {
        if self.program.preemptable == 0 {
            return from;
        }
        self.fit(RELEASE, from, 1)
    }

    /// A hold reaches the MAC only as its entry starts, which is the latest that any device does it.
    pub(super) fn resume_piece(&mut self, start: Ns, local: Ns) -> Turn {
        let (_, hold) = self.opening(RELEASE, local);
        if let Some(piece) = &mut self.piece {
            piece.on_wire = Some(Run { start, local, hold });
        }
        (None, start)
    }

    /// Ends or interrupts the piece that is on the wire, if there is one.
    pub(super) fn attend_piece(&mut self, now: Ns) -> Option<Turn> {
        let mut piece = self.piece?;
        let run = piece.on_wire?;
        let (end, local) = (
            run.start + self.wire.time(piece.left),
            run.local + now - run.start,
        );
        if local >= self.changes_at() {
            self.change_program();
        }
        let (express, _) = self.first_of(self.waiting & !self.program.preemptable, local);
        let stop = express.min(run.hold);
        if stop <= local {
            let sent = self.wire.begun(stop - run.local).max(LEAST_SENT);
            if piece.left - sent >= LEAST_LEFT {
                self.occupy(run.start, run.local, sent + CHECKSUM);
                (piece.left, piece.on_wire) = (piece.left - sent, None);
                self.piece = Some(piece);
                self.counters.preemptions += 1;
                return Some((None, self.free_at));
            }
        }
        if now < end {
            let next = if stop > local {
                now + stop - local
            } else {
                end
            };
            return Some((None, next.min(end)));
        }
        self.piece = None;
        let sent = Sent {
            frame: piece.frame,
            first_bit: piece.first_bit,
            last_bit: self.occupy(run.start, run.local, piece.left),
        };
        self.note_sending(piece.class, self.free_local);
        Some((Some(sent), self.free_at))
    }
}

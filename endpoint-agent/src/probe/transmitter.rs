//! The sending loop: sleep until the offset, queue the frames, and collect the timestamps of earlier ones.

use linux_tsn::clock;
use linux_tsn::frames::{SendOutcome, Sender, TxStatus};
use uni_model::{Nanos, TaiInstant};

use super::{Histogram, Payload};
use crate::status::Departure;

pub(super) struct Transmitter {
    socket: Sender,
    pub next: Payload,
    pub late: u64,
    pub refused: u64,
    pub departures: Histogram,
}

impl Transmitter {
    pub fn new(socket: Sender) -> Self {
        Self {
            socket,
            next: Payload::first(clock::now()),
            late: 0,
            refused: 0,
            departures: Histogram::default(),
        }
    }

    /// Waits for the next interval, and hands over its frames unless it is too late for that.
    pub fn interval(&mut self, plan: &Departure, frames: u16) -> Result<(), linux_tsn::Error> {
        let start = self.next_start(plan);
        let after = |offset: i64| {
            let time = start.since_epoch().get().saturating_add_signed(offset);
            TaiInstant::after_epoch(Nanos::new(time))
        };
        let offset = plan.offset.get().cast_signed();
        let launch = plan.txtime.map(|it| after(it.get().cast_signed()));
        let deadline = after(offset + plan.grace);
        (self.next.interval_start, self.next.offset) = (start, plan.offset);
        self.collect_tx_statuses()?;
        clock::sleep_until(after(offset - plan.lead.get().cast_signed()));
        let is_late = clock::now() > deadline;
        for _ in 0..frames {
            self.next.unsent = self.late + self.refused;
            let payload = self.next.encode(plan.max_frame_size);
            let is_queued = !is_late && self.socket.send(&payload, launch)? == SendOutcome::Queued;
            if self.next.is_closing {
                continue;
            }
            self.next.sequence += 1;
            match is_queued {
                true => {}
                false if clock::now() > deadline => self.late += 1,
                false => self.refused += 1,
            }
        }
        Ok(())
    }

    /// Each interval is used or counted as late, unless the clock was set.
    fn next_start(&self, plan: &Departure) -> TaiInstant {
        const LONGEST_GAP: u64 = 1_000_000_000;
        /// The rest of the program may still be starting, and hold locks of the kernel's.
        const SETTLING: u64 = 100_000_000;
        let (now, interval) = (clock::now().since_epoch().get(), plan.interval.get().max(1));
        let following = self.next.interval_start.since_epoch().get() + interval;
        let start = match following.abs_diff(now) > LONGEST_GAP + 2 * interval {
            true => now + plan.lead.get() + SETTLING,
            false => following,
        };
        TaiInstant::after_epoch(Nanos::new(start.next_multiple_of(interval)))
    }

    fn collect_tx_statuses(&mut self) -> Result<(), linux_tsn::Error> {
        while let Some(status) = self.socket.tx_status()? {
            let counted = |payload| Payload::decode(payload).filter(|it| !it.is_closing);
            match &status {
                TxStatus::Sent(frame) => {
                    let departure = counted(&frame.payload).map(|it| it.since_release(frame.time));
                    departure.into_iter().for_each(|it| self.departures.add(it));
                }
                TxStatus::Missed(payload) => self.late += u64::from(counted(payload).is_some()),
            }
        }
        Ok(())
    }
}

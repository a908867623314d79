//! The sending loop: sleep until the offset, queue the frames, and collect the timestamps of earlier ones.

use linux_tsn::clock;
use linux_tsn::frames::{SendOutcome, TxStatus};
use uni_model::{Interval, Nanos, TaiInstant};

use super::{Histogram, Payload};
use crate::sockets::StreamSender;
use crate::status::{Departure, Traffic};

pub(super) struct Transmitter {
    socket: StreamSender,
    pub next: Payload,
    pub late: u64,
    pub refused: u64,
    pub departures: Histogram,
}

impl Transmitter {
    pub fn new(socket: StreamSender) -> Self {
        Self {
            socket,
            next: Payload::first(clock::now()),
            late: 0,
            refused: 0,
            departures: Histogram::default(),
        }
    }

    /// Waits for the next interval, and hands over its frames unless it is too late for that. Without a
    /// `departure`, they are paced from the start of the interval.
    pub fn interval(
        &mut self,
        traffic: &Traffic,
        departure: Option<Departure>,
        frames: u16,
    ) -> Result<(), linux_tsn::Error> {
        let plan = departure.unwrap_or(Departure {
            offset: Nanos::ZERO,
            lead: Nanos::ZERO,
            grace: traffic.interval.shortest().get().cast_signed(),
            txtime: None,
        });
        let start = self.next_start(traffic.interval, plan.lead);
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
        for number in 0..frames {
            if let Some(spacing) = traffic.frame_spacing.filter(|_| !is_late) {
                // The reports on a whole message would not fit into the socket.
                self.collect_tx_statuses()?;
                clock::sleep_until(after(
                    spacing.get().cast_signed().saturating_mul(number.into()),
                ));
            }
            self.next.unsent = self.late + self.refused;
            self.next.ends_message = traffic.message_size.is_some() && number + 1 == frames;
            let payload = self.next.encode(traffic.frame_size(number));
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
    fn next_start(&self, interval: Interval, lead: Nanos) -> TaiInstant {
        const LONGEST_GAP: u64 = 1_000_000_000;
        /// The rest of the program may still be starting, and hold locks of the kernel's.
        const SETTLING: u64 = 100_000_000;
        let start_after = |time: u64| interval.start(interval.number_at(Nanos::new(time)) + 1);
        let now = clock::now().since_epoch().get();
        let following = start_after(self.next.interval_start.since_epoch().get());
        let has_jumped = following.get().abs_diff(now) > LONGEST_GAP + 2 * interval.longest().get();
        TaiInstant::after_epoch(match has_jumped {
            true => start_after(now + lead.get() + SETTLING),
            false => following,
        })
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

//! A thread that takes a stream's messages, and judges each by its window.

use std::time::Duration;

use linux_tsn::Error;
use uni_model::{Interval, Nanos, TaiInstant};

use super::foreign::DataSetReader;
use super::message::Layout;
use super::{Shared, Timing};
use crate::sockets::StreamReceiver;
use crate::status::{Arrival, Binding};

/// How long it may take to see that it is to stop.
const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(500);

/// Runs until it is told to stop, or the socket fails.
pub(super) fn run(shared: &Shared, layout: &Layout, binding: &Binding) -> Result<(), Error> {
    let Timing::Arrival(_, window) = shared.lock().timing else {
        return Ok(());
    };
    let mut socket = StreamReceiver::open(binding, layout.ether_type(), Some(window))?;
    shared.lock().problem = None;
    let (mut foreign, mut last) = (DataSetReader::new(layout), None);
    while !shared.is_stopped() {
        let Some(frame) = socket.receive(STOP_CHECK_INTERVAL)? else {
            continue;
        };
        let received = match &mut foreign {
            Some(reader) => reader.receive(&frame.payload),
            None => layout.decode(&frame.payload),
        };
        let Some(message) = received else {
            continue;
        };
        let mut state = shared.lock();
        let Timing::Arrival(interval, window) = state.timing else {
            break;
        };
        let counters = &mut state.counters;
        counters.messages += 1;
        counters.arrival = match &mut foreign {
            Some(reader) => {
                counters.missed += reader.take_missed();
                (reader.is_scheduled()).then(|| time_in_interval(frame.time, interval, window))
            }
            None => {
                let (number, arrival) = interval_of(message.sequence, frame.time, interval);
                if let Some((before, was)) = last.replace((number, interval))
                    && was == interval
                {
                    counters.missed += number.saturating_sub(before + 1);
                }
                Some(arrival)
            }
        };
        let is_inside = |arrival| {
            u64::try_from(arrival)
                .is_ok_and(|time| (window.earliest..=window.latest).contains(&Nanos::new(time)))
        };
        counters.outside += u64::from(!counters.arrival.is_none_or(is_inside));
        state.message = message;
    }
    Ok(())
}

/// How long after the start of its interval a message came that does not tell its interval. That is taken
/// to be the last one whose window has opened, since a window may reach into the next interval.
fn time_in_interval(time: TaiInstant, interval: Interval, window: Arrival) -> i64 {
    let opening = time.since_epoch().checked_sub(window.earliest);
    since_start(
        time,
        interval,
        interval.number_at(opening.unwrap_or_default()),
    )
}

/// The nearest interval whose number ends in `sequence`, and how long after its start `time` is.
fn interval_of(sequence: u16, time: TaiInstant, interval: Interval) -> (u64, i64) {
    let present = interval.number_at(time.since_epoch());
    let [low, high, ..] = present.to_le_bytes();
    let ahead = sequence.wrapping_sub(u16::from_le_bytes([low, high]));
    let number = present.saturating_add_signed(ahead.cast_signed().into());
    (number, since_start(time, interval, number))
}

fn since_start(time: TaiInstant, interval: Interval, number: u64) -> i64 {
    (time
        .since_epoch()
        .get()
        .wrapping_sub(interval.start(number).get()))
    .cast_signed()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_that_is_a_whole_interval_late_or_early_shows_as_that() {
        let time = TaiInstant::after_epoch(Nanos::new(65_536_030));
        let of = |sequence| interval_of(sequence, time, Interval::from_micros(1));
        assert_eq!(
            [0, 65_535, 1].map(of),
            [(65_536, 30), (65_535, 1_030), (65_537, -970)]
        );
    }

    #[test]
    fn a_rate_has_not_drifted_after_57_years() {
        let (rate, seconds) = ("60 Hz".parse().unwrap(), 65_536 * 27_500);
        let time = TaiInstant::from_parts(seconds, 16_666_667 + 30).unwrap();
        assert_eq!(interval_of(1, time, rate), (seconds * 60 + 1, 30));
    }

    #[test]
    fn a_window_that_reaches_into_the_next_interval_keeps_its_messages() {
        let (earliest, latest) = (Nanos::new(990), Nanos::new(1_020));
        let of = |time| {
            let time = TaiInstant::after_epoch(Nanos::new(time));
            time_in_interval(
                time,
                Interval::from_micros(1),
                Arrival {
                    earliest,
                    latest,
                    transit: None,
                },
            )
        };
        assert_eq!([5_995, 6_010, 6_500].map(of), [995, 1_010, 1_500]);
    }
}

//! A thread that hands over one message in each interval, in time for the stream's offset.

use linux_tsn::frames::{SendOutcome, TxStatus};
use linux_tsn::{Error, clock};
use uni_model::{Interval, Nanos, TaiInstant};

use super::message::Layout;
use super::{Shared, Timing};
use crate::sockets::StreamSender;
use crate::status::Binding;

/// Runs until it is told to stop, or the socket fails.
pub(super) fn run(shared: &Shared, layout: &Layout, binding: &Binding) -> Result<(), Error> {
    let state = shared.lock();
    let (mut timing, mut message) = (state.timing, state.message.clone());
    drop(state);
    let Timing::Departure(_, first, _) = timing else {
        return Ok(());
    };
    let mut socket = StreamSender::open(binding, layout.ether_type(), Some(first))?;
    let _if_allowed = clock::run_in_real_time();
    let (mut last, mut sent, mut missed) = (None, 0, 0);
    while let (Timing::Departure(interval, plan, least), false) = (timing, shared.is_stopped()) {
        let number = next_interval(interval, plan.lead, clock::now(), last);
        let at = |offset: Nanos, more: i64| {
            let time = (interval.start(number).get() + offset.get()).saturating_add_signed(more);
            TaiInstant::after_epoch(Nanos::new(time))
        };
        if !sleep_towards(at(plan.offset, -plan.lead.get().cast_signed())) {
            last = Some(number.saturating_sub(1));
            timing = shared.state.try_lock().map_or(timing, |it| it.timing);
            continue;
        }
        // This thread must not wait for an ordinary one. At worst it sends the last values again.
        if let Ok(mut state) = shared.state.try_lock() {
            state.counters.messages += std::mem::take(&mut sent);
            state.counters.missed += std::mem::take(&mut missed);
            state.problem = None;
            timing = state.timing;
            message.clone_from(&state.message);
        }
        let [low, high, ..] = number.to_le_bytes();
        message.sequence = u16::from_le_bytes([low, high]);
        let mut payload = layout.encode(&message);
        payload.resize(payload.len().max(least.into()), 0);
        let is_in_time = !shared.is_stopped() && clock::now() <= at(plan.offset, plan.grace);
        match is_in_time
            && socket.send(&payload, plan.txtime.map(|it| at(it, 0)))? == SendOutcome::Queued
        {
            true => sent += 1,
            false => missed += 1,
        }
        while let Some(status) = socket.tx_status()? {
            missed += u64::from(matches!(status, TxStatus::Missed(_)));
        }
        last = Some(number);
    }
    Ok(())
}

/// Sleeps a short while, and returns whether the instant has come. One long sleep would overrun if the clock
/// were set back.
fn sleep_towards(instant: TaiInstant) -> bool {
    const MAX_SLEEP: Nanos = Nanos::from_millis(200);
    let left = || (instant.since_epoch()).checked_sub(clock::now().since_epoch());
    std::thread::sleep(left().unwrap_or_default().min(MAX_SLEEP).into());
    left().is_none()
}

/// Each interval is used or counted as missed, unless the clock was set or the interval has changed.
fn next_interval(interval: Interval, lead: Nanos, now: TaiInstant, last: Option<u64>) -> u64 {
    const LONGEST_GAP: Nanos = Nanos::from_millis(1_000);
    let soonest = interval.number_at(Nanos::new(now.since_epoch().get() + lead.get())) + 1;
    let is_near = |it: &u64| it.abs_diff(soonest) <= interval.number_at(LONGEST_GAP) + 2;
    last.map(|it| it + 1).filter(is_near).unwrap_or(soonest)
}

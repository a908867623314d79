//! How the clock bears on the state of a stream.

use super::*;

#[test]
fn a_clock_beyond_the_planned_error_degrades_the_scheduled_streams() {
    let folder = tempfile::tempdir().unwrap();
    let mut reconciler = resume(station(folder.path()), MemoryDriver::default());
    configure(&mut reconciler, CONFIGURATION).unwrap();
    let mut with_error = |error| {
        reconciler.observed.clock = Some(Ok(linux_tsn::ptp::SyncState {
            grandmaster: String::new(),
            leads: false,
            error: Nanos::new(error),
            shift: 0,
        }));
        reconciler.reconcile();
        states(&reconciler).map(State::clone)
    };
    let cause = "the clock is 1.001 us from the grandmaster's, and the plan allows 1 us";
    assert_eq!(
        with_error(1001),
        [State::Degraded(cause.into()), State::Ready]
    );
    assert_eq!(with_error(1000), [State::Ready, State::Ready]);
}

#[test]
fn under_an_arbitrary_timescale_a_talker_is_ready_only_while_its_cycle_is_in_phase() {
    let state = |last_entry: &str| {
        let folder = tempfile::tempdir().unwrap();
        let mut reconciler = resume(station(folder.path()), MemoryDriver::default());
        configure(
            &mut reconciler,
            &CONFIGURATION.replace("192000", last_entry),
        )
        .unwrap();
        reconciler.observed.clock = Some(Ok(linux_tsn::ptp::SyncState {
            grandmaster: String::new(),
            leads: false,
            error: Nanos::ZERO,
            shift: 1_700_000_000,
        }));
        reconciler.reconcile();
        states(&reconciler)[0].clone()
    };
    assert_eq!(state("192000"), State::Ready);
    let longer = state("692000");
    assert!(
        matches!(&longer, State::Degraded(cause) if cause.contains("750 us is out of phase")),
        "{longer:?}"
    );
}

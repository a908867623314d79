//! For the fuzz targets in `tests/fuzz`: ptp4l's answers.

use uni_model::{Nanos, TaiInstant};

use super::Clock;
use super::management::{ACTION_AT, DATA_SETS, Gathered, RESPONSE, get};
use super::sync_state::{Reading, Stamps};

/// Room for the longest data set.
const LENGTH: usize = 104;

/// One answer for each data set, with a port that follows.
pub fn seeds() -> Vec<Vec<u8>> {
    let answer = |data_set| {
        let mut answer = get(0, data_set).to_vec();
        answer[ACTION_AT] = RESPONSE;
        answer.extend([0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 9, 0, 1]);
        answer.resize(LENGTH, 1);
        answer
    };
    vec![DATA_SETS.map(answer).concat()]
}

/// Takes answers that are laid end to end, and judges the clock by them.
pub fn answers(input: &[u8]) {
    let mut gathered = Gathered::default();
    input.chunks(LENGTH).for_each(|it| _ = gathered.take(it));
    let hardware = Stamps::Hardware {
        distance: Nanos::new(50),
    };
    for stamps in [Stamps::Software { tai_offset: 37 }, hardware] {
        if let Some(answers) = gathered.whole() {
            let last_sync = answers.time.last_sync.unsigned_abs();
            let now = TaiInstant::after_epoch(Nanos::new(last_sync));
            let _ = Reading {
                answers,
                stamps,
                now,
            }
            .judge(&Clock::default());
        }
    }
}

//! A histogram of many times, in little memory.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Times are kept to four digits.
const DIGITS: u32 = 4;

/// In nanoseconds. The least and the greatest are exact, and the others rounded up to four digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Percentiles {
    /// The least.
    pub min: i64,
    /// The median.
    pub p50: i64,
    /// 99 in 100 are no greater.
    pub p99: i64,
    /// 999 in 1000 are no greater.
    pub p99_9: i64,
    /// The greatest.
    pub max: i64,
}

#[derive(Debug, Default)]
pub(super) struct Histogram {
    counts: BTreeMap<i64, u64>,
    ends: Option<(i64, i64)>,
}

impl Histogram {
    pub fn add(&mut self, time: i64) {
        let digits = time.unsigned_abs().checked_ilog10().unwrap_or(0) + 1;
        let unit = 10_i64.pow(digits.saturating_sub(DIGITS));
        let rounded = time.saturating_add((unit - time.rem_euclid(unit)) % unit);
        *self.counts.entry(rounded).or_default() += 1;
        let (least, greatest) = self.ends.unwrap_or((time, time));
        self.ends = Some((least.min(time), greatest.max(time)));
    }

    pub fn percentiles(&self) -> Option<Percentiles> {
        let (min, max) = self.ends?;
        let total: u64 = self.counts.values().sum();
        let at = |thousandths: u64| {
            let (rank, mut seen) = ((total * thousandths).div_ceil(1000), 0);
            let reached = self.counts.iter().find(|(_, count)| {
                seen += **count;
                seen >= rank
            });
            reached.map_or(max, |(time, _)| max.min(*time))
        };
        Some(Percentiles {
            min,
            p50: at(500),
            p99: at(990),
            p99_9: at(999),
            max,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(times: impl IntoIterator<Item = i64>) -> Option<[i64; 5]> {
        let mut histogram = Histogram::default();
        times.into_iter().for_each(|time| histogram.add(time));
        let it = histogram.percentiles()?;
        Some([it.min, it.p50, it.p99, it.p99_9, it.max])
    }

    #[test]
    fn percentiles_are_by_nearest_rank_and_never_flatter() {
        assert_eq!(of(1..=1000), Some([1, 500, 990, 999, 1000]));
        let rounded = [-123_456, -123_400, 123_457, 123_457, 123_457];
        assert_eq!(of([-123_456, 123_457]), Some(rounded));
        assert_eq!(of([i64::MIN, i64::MAX]).unwrap()[4], i64::MAX);
        assert_eq!(of([]), None);
    }
}

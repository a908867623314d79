//! Signed nanoseconds for calculations. Inputs are bounded on the way in, so sums cannot overflow.

pub(crate) use num_integer::gcd;
use uni_model::Nanos;

pub(crate) type Ns = i64;

/// Thirteen days: beyond every limit that means anything, and safe to add thousands of times.
pub(crate) const FOREVER: Ns = 1 << 50;

pub(crate) fn signed(time: Nanos) -> Ns {
    Ns::try_from(time.get()).map_or(FOREVER, |time| time.min(FOREVER))
}

pub(crate) fn nanos(time: Ns) -> Nanos {
    Nanos::new(u64::try_from(time).unwrap_or(0))
}

pub(crate) fn count(items: usize) -> i64 {
    i64::try_from(items).unwrap_or(i64::MAX)
}

/// The greatest, or zero if there is none.
pub(crate) fn max_of(numbers: impl IntoIterator<Item = i64>) -> i64 {
    numbers.into_iter().max().unwrap_or(0)
}

/// The least, or zero if there is none.
pub(crate) fn min_of(numbers: impl IntoIterator<Item = i64>) -> i64 {
    numbers.into_iter().min().unwrap_or(0)
}

/// The least common multiple, or `FOREVER` if it is beyond that.
pub(crate) fn lcm(a: Ns, b: Ns) -> Ns {
    if a >= FOREVER || b >= FOREVER {
        return FOREVER;
    }
    (a / gcd(a, b)).saturating_mul(b).min(FOREVER)
}

pub(crate) fn round_up(time: Ns, step: Ns) -> Ns {
    if step == 1 {
        time
    } else {
        time + (-time).rem_euclid(step)
    }
}

/// Rounded to whole per cent, but never to a figure that hides an overload.
pub(crate) fn percent(part: Ns, whole: Ns) -> String {
    let hundredths = (i128::from(part) * 10_000 + i128::from(whole) - 1) / i128::from(whole);
    match hundredths {
        10_001..10_100 => format!("100.{:02} %", hundredths % 100),
        _ => format!("{} %", (hundredths + 50) / 100),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hyperperiod_that_would_overflow_is_forever() {
        assert_eq!(lcm(250_000, 400_000), 2_000_000);
        assert_eq!(lcm((1 << 40) - 1, 1 << 40), FOREVER);
        assert_eq!(lcm(FOREVER, 3), FOREVER);
    }

    #[test]
    fn times_round_up_on_both_sides_of_zero() {
        assert_eq!(
            [-9, -8, 0, 1, 8].map(|time| round_up(time, 8)),
            [-8, -8, 0, 8, 8]
        );
    }

    #[test]
    fn a_percentage_never_hides_an_overload() {
        let shown = [1_234, 10_000, 10_001, 10_099, 10_100].map(|part| percent(part, 10_000));
        assert_eq!(shown, ["12 %", "100 %", "100.01 %", "100.99 %", "101 %"]);
    }
}

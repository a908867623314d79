//! Arithmetic that the standard library lacks.

/// None if it overflows, or if both are 0.
pub fn least_common_multiple(first: u64, second: u64) -> Option<u64> {
    let (mut divisor, mut rest) = (first, second);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    first.checked_div(divisor)?.checked_mul(second)
}

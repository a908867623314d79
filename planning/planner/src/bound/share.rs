//! Shares of a link, and other ratios, in fixed point. Each use rounds to the safe side.

use crate::arithmetic::{FOREVER, Ns, nanos};

pub type Share = i64;

const BITS: u32 = 24;
pub const WHOLE: Share = 1 << BITS;

fn narrow(wide: i128) -> i64 {
    i64::try_from(wide).map_or(FOREVER, |it| it.min(FOREVER))
}

/// `part / whole`, rounded down. Also the time in which a share `whole` does that much work.
pub fn over_down(part: i64, whole: i64) -> Share {
    narrow((i128::from(part) << BITS) / i128::from(whole.max(1)))
}

pub fn over_up(part: i64, whole: i64) -> Share {
    let whole = i128::from(whole.max(1));
    narrow(((i128::from(part) << BITS) + whole - 1) / whole)
}

/// The whole octets that a link of so many bits a second sends in this time.
pub fn octets_in(time: Ns, speed: u64) -> u64 {
    let octets = u128::from(nanos(time).get()) * u128::from(speed) / 8_000_000_000;
    octets.try_into().unwrap_or(u64::MAX)
}

pub fn times_down(share: Share, time: Ns) -> Ns {
    narrow((i128::from(share) * i128::from(time)) >> BITS)
}

pub fn times_up(share: Share, time: Ns) -> Ns {
    narrow((i128::from(share) * i128::from(time) + i128::from(WHOLE - 1)) >> BITS)
}

//! Seeded rings with somewhat more streams than fit.

use std::fmt::Write;

use fastrand::Rng;

const BRIDGES: usize = 5;
const STATIONS: usize = 10;

/// What limits the room in a ring.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hardship {
    /// Intervals from 250 us to 4 ms, each a multiple of the shorter ones, and frames of all sizes.
    Harmonic,
    /// Intervals of 500 us, 750 us, 1 ms and 1.5 ms.
    Unrelated,
    /// Lists of 16 entries.
    ShortLists,
    /// A stream in three is a command that answers the one before within their interval.
    Loops,
    /// A stream in four is shaped.
    Shaped,
}

pub const HARDSHIPS: [Hardship; 5] = [
    Hardship::Harmonic,
    Hardship::Unrelated,
    Hardship::ShortLists,
    Hardship::Loops,
    Hardship::Shaped,
];

pub fn ring(hardship: Hardship, seed: u64) -> String {
    let (mut random, mut text) = (Rng::with_seed(seed), String::new());
    let (entries, error) = if hardship == Hardship::ShortLists {
        (16, 100)
    } else {
        (1024, 0)
    };
    _ = writeln!(
        text,
        "[defaults]\nspeed = \"100 Mbit/s\"\npropagation = \"50 ns\"\ndelay = \"3 us\"\nclock-error = \"{error} ns\"\n\
         gate-list-max = {entries}\ntick = \"1 ns\"\nbest-effort-max-frame = 500"
    );
    for bridge in 0..BRIDGES {
        let next = (bridge + 1) % BRIDGES;
        _ = writeln!(
            text,
            "[[bridge]]\nname = \"b{bridge}\"\n[[link]]\nends = [\"b{bridge}:p0\", \"b{next}:p1\"]"
        );
    }
    for station in 0..STATIONS {
        let (bridge, port) = (station % BRIDGES, station / BRIDGES + 2);
        _ = writeln!(
            text,
            "[[station]]\nname = \"s{station}\"\n[[link]]\nends = [\"s{station}:eth0\", \"b{bridge}:p{port}\"]"
        );
    }
    let intervals: &[u32] = match hardship {
        Hardship::Unrelated => &[500, 750, 1000, 1500],
        Hardship::Harmonic | Hardship::ShortLists | Hardship::Loops | Hardship::Shaped => {
            &[250, 500, 1000, 2000, 4000]
        }
    };
    let mut last = (0, 0, 0);
    for number in 0..150 {
        let talker = random.usize(..STATIONS);
        let listener = (talker + random.usize(1..STATIONS)) % STATIONS;
        let (mut own, size) = (
            (talker, listener, intervals[random.usize(..intervals.len())]),
            random.u32(64..400),
        );
        let mut more = String::new();
        if hardship == Hardship::Loops && number % 3 == 2 {
            own = (last.1, last.0, last.2);
            more = format!(
                "after = \"f{}\"\nmax-age = \"{} us\"",
                number - 1,
                own.2.clamp(400, 600)
            );
        } else if hardship == Hardship::Shaped && number % 4 == 3 {
            more = "kind = \"shaped\"\nmax-transit = \"4 ms\"".into();
        }
        let (talker, listener, interval) = own;
        _ = writeln!(
            text,
            "[[stream]]\nname = \"f{number}\"\ntalker = \"s{talker}\"\nlisteners = [\"s{listener}\"]\n\
             interval = \"{interval} us\"\nmax-frame-size = {size}\n{more}"
        );
        last = own;
    }
    text
}

//! Fuzz targets for every parser of ours, which `make fuzz` runs with cargo-fuzz.

#![cfg(fuzzing)]
#![allow(clippy::unwrap_used, reason = "a panic is how a target reports")]

mod mutate;
mod targets;

pub use mutate::mutate_text;
pub use targets::Target;

/// Makes a program of the [`Target`] that has the program's name.
#[macro_export]
macro_rules! target {
    () => {
        use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

        static TARGET: std::sync::LazyLock<&$crate::Target> =
            std::sync::LazyLock::new(|| $crate::Target::named(env!("CARGO_BIN_NAME")));

        fuzz_target!(init: TARGET.write_seeds(), |input: &[u8]| (TARGET.check)(input));

        fuzz_mutator!(|data: &mut [u8], size: usize, room: usize, seed: u32| {
            match $crate::mutate_text(&data[..size], seed) {
                Some(new) if (1..=room).contains(&new.len()) => {
                    data[..new.len()].copy_from_slice(&new);
                    new.len()
                }
                _ => fuzzer_mutate(data, size, room),
            }
        });
    };
}

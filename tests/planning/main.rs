//! `tactus plan`, `verify` and `simulate`, and the crates behind them, judged by outside checkers where there are any.

#![expect(clippy::unwrap_used, reason = "a helper that panics fails its test")]

mod brute_force;
mod cases;
mod command;
mod devices;
mod harness;
mod incremental;
mod known;
mod limits;
mod lines;
mod nics;
mod properties;
mod pubsub;
mod random;
mod reports;
mod simulate;
mod spoiled;
mod spreadsheets;
mod tsnkit;

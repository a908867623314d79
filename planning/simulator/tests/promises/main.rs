//! What the planner promises for all kinds of streams, against figures worked out by hand and against the simulator.

#![expect(clippy::unwrap_used, reason = "a helper that panics fails its test")]

mod babblers;
mod best_effort;
mod features;
mod formulas;
mod harness;
mod headers;
mod lines;
mod listeners;
mod mixed;
mod modes;
mod peers;
mod plants;
mod properties;
#[path = "../../../../tests/planning/random.rs"]
mod random;
mod redundancy;
mod refusals;
mod running;
mod spoiled;

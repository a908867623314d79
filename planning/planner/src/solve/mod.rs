//! The solvers. Each places streams in one timetable, from which the gate lists follow.
//!
//! A stream gets the same window on a port in every interval, and has its queue there to itself
//! from the earliest that a frame can arrive. So a lost or short frame moves no other stream.

pub mod demand;
pub mod explain;
mod formulate;
pub mod gate_lists;
mod greedy;
pub mod loops;
mod objective;
mod pipeline;
mod place;
pub mod port_table;
pub mod route;
mod search;
mod slots;
mod template;
#[cfg(test)]
mod tests;
pub mod timetable;
pub mod timing;
pub mod topology;
mod window;

pub use pipeline::{Request, run};
pub use route::Router;

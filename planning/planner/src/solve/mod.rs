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
pub mod moves;
mod objective;
mod pipeline;
mod place;
pub mod port_table;
pub mod route;
mod search;
pub mod slots;
mod template;
#[cfg(test)]
mod tests;
pub mod timetable;
pub mod timing;
pub mod topology;
mod window;

pub use greedy::in_order;
pub use pipeline::{Request, may_queue, run};
pub use place::{Placer, candidates};
pub use route::Router;

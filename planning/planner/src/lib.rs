//! Routes, schedules, gate control lists and the verifier. No I/O and no clock: the caller brings both.
//!
//! A [`Schedule`] admits and removes streams, and answers each request with a [`Change`].
//! Only the verifier turns changes, or anyone's plan, into a [`VerifiedPlan`].
//!
//! | Module | Its job |
//! | --- | --- |
//! | `schedule` | Admission control for all kinds of stream: addresses, modes, idle slopes, refusals and advice |
//! | `solve` | Routes, windows and gate control lists for scheduled streams |
//! | `bound` | Worst-case delay and backlog of the other kinds. Each shaper has a file in `bound/shapers` |
//! | `verify` | The verifier, which uses `bound` and nothing of `solve` or `schedule` |

mod arithmetic;
mod bound;
mod cadence;
mod change;
mod deadline;
pub mod exact;
mod forwarding;
mod network;
mod options;
mod order;
mod policing;
mod port_fit;
mod schedule;
mod sharing;
mod solve;
mod stream;
#[cfg(test)]
mod tests;
mod verify;

pub use change::{Change, Move, Status};
pub use deadline::Deadline;
pub use network::{
    Budget, Framing, Link, Network, NetworkBuilder, Node, NodeId, Policing, Policy, Port, Role,
};
pub use options::{Objective, Options, Promise, Solver};
pub use schedule::{AdoptError, Replan, ResumeError, RunningPlan, Schedule, Vacated};
pub use stream::Stream;
pub use verify::{Fault, FrameTimes, Loop, LoopStage, Trace, Unsound, VerifiedPlan, Violation};

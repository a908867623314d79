//! Planning a plant without a CNC, as `tactus plan`, `simulate`, `report` and `export` do.
//!
//! A [`Problem`] is a plant with the plan that runs, if any. Solving it gives a verified [`Planned`].

mod modes;
mod plan_file;
mod planned;
mod simulation;
mod solve;

pub use modes::{check_mode, in_mode};
pub use planned::Planned;
pub use simulation::{SimulatedPlant, SimulatedStream};
pub use solve::{Problem, default_options, verify_file};

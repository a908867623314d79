//! A plant's operating modes.

use std::collections::BTreeSet;

use miette::{Result, bail, miette};
use planner::{Schedule, VerifiedPlan};
use plant::Plant;

/// Fails if the plant has modes, and this is none of them. The message names `flag`.
pub fn check_mode(plant: &Plant, flag: &str, mode: &str) -> Result<()> {
    let modes = plant.streams.iter().flat_map(|stream| &stream.modes);
    let modes = BTreeSet::from_iter(modes.map(String::as_str));
    if modes.is_empty() || modes.contains(mode) {
        return Ok(());
    }
    let modes = Vec::from_iter(modes).join(", ");
    bail!("{flag}: no stream has the mode {mode:?}; the modes are {modes}")
}

/// The plan after a switch of modes, as the CNC would make it.
pub fn in_mode(plan: &VerifiedPlan, from: Option<&str>, to: Option<&str>) -> Result<VerifiedPlan> {
    let refuse =
        |cause: String| miette!("cannot switch to {}: {cause}", to.unwrap_or("all streams"));
    let mut schedule = Schedule::resume(plan).map_err(|cause| refuse(cause.to_string()))?;
    schedule.assume_mode(from);
    let (_, change) = schedule.switch(to).map_err(|it| refuse(it.reason))?;
    let next = plan.clone().apply(change);
    next.map_err(|unsound| refuse(unsound.to_string()))
}

//! A port in the published modules: `bridge-port`, with `gate-parameter-table` in `sched-bridge`.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;

const SET_GATES: &str = "set-gate-states";

//! The `[timing]` table of the settings.

use serde::{Deserialize, Serialize};
use uni_model::Nanos;
use uni_model::as_text::positive;

/// Deadlines and periods, each written with a unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Timing {
    /// How long the planner may search for one change.
    #[serde(with = "positive")]
    pub time_limit: Nanos,
    /// How long a bridge may take over one step.
    #[serde(with = "positive")]
    pub bridge_deadline: Nanos,
    /// How far ahead a change's switch-over instant lies, beyond the time that the bridges need to take it.
    #[serde(with = "positive")]
    pub switch_over_lead: Nanos,
    /// How often each bridge is compared with the committed plan.
    #[serde(with = "positive")]
    pub reconcile_interval: Nanos,
    /// How often each bridge is asked about its links and its clock.
    #[serde(with = "positive")]
    pub watch_interval: Nanos,
    /// How long after its last sign of life a CNC loses a domain in PostgreSQL to another.
    #[serde(with = "positive")]
    pub lease: Nanos,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            time_limit: Nanos::from_millis(10_000),
            bridge_deadline: Nanos::from_millis(10_000),
            switch_over_lead: Nanos::from_millis(200),
            reconcile_interval: Nanos::from_millis(5_000),
            watch_interval: Nanos::from_millis(1_000),
            lease: Nanos::from_millis(5_000),
        }
    }
}

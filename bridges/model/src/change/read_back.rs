//! Believing what a bridge holds, and not what it answered.

use uni_model::TaiInstant;

use super::{Change, GateChange};
use crate::config::BridgeConfig;
use crate::state::BridgeState;

/// How far a bridge has come with a configuration that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadBack {
    /// Every gate list is in operation.
    Running,
    /// Some gate lists wait for their base time.
    Pending {
        /// When the last of them takes over, by the bridge's clock.
        until: TaiInstant,
    },
    /// The configuration is right, and the device does not tell what it runs.
    Stored,
}

impl ReadBack {
    /// Fails with the differences, unless the bridge holds all that was wanted in `change`.
    pub fn judge(held: &BridgeState, change: &Change) -> Result<Self, Vec<String>> {
        let mut made = change.made.clone();
        made.include(&change.wanted);
        let rest = Change::between(held, &change.wanted, &made);
        let rest = rest.map_err(|conflict| vec![conflict.to_string()])?;
        if !rest.is_empty() {
            return Err(rest.differences());
        }
        for (port, edit) in &change.ports {
            if let (Some(GateChange::Run { .. }), Some(now)) = (&edit.gates, held.ports.get(port))
                && now.gates.late_changes > edit.before.gates.late_changes
            {
                tracing::warn!(
                    port,
                    "a gate list came after its base time, and starts cycles later"
                );
            }
        }
        Ok(Self::of(held, &change.wanted))
    }

    /// For a bridge that holds all of `wanted`.
    pub fn of(held: &BridgeState, wanted: &BridgeConfig) -> Self {
        let scheduled = (wanted.ports.iter()).filter(|(_, port)| port.gates.is_some());
        let tables: Vec<_> = scheduled
            .filter_map(|(name, _)| Some(&held.ports.get(name)?.gates))
            .collect();
        let is_running = held.reports_state && tables.iter().all(|it| it.oper.is_some());
        match tables.iter().filter_map(|it| it.pending).max() {
            Some(until) => Self::Pending { until },
            None if is_running => Self::Running,
            None => Self::Stored,
        }
    }
}

//! What holds for the whole network: pools, shaping, policing and budgets.

use planner::Policy;
use serde::{Deserialize, Serialize};
use uni_model::Rate;

use super::build::at;
use super::from_file::unlike;
use super::{Flaw, Topology};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub(super) struct Rules {
    #[serde(skip_serializing_if = "Option::is_none")]
    idle_slope_max: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    policing: Option<Policing>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Policing {
    Off,
    Preferred,
    Required,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Budget {
    pub name: String,
    rate: Rate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    within: Option<String>,
}

impl Rules {
    pub fn of(policy: &Policy) -> Self {
        let usual = Policy::default();
        Self {
            idle_slope_max: unlike(policy.idle_slope_max, usual.idle_slope_max),
            policing: unlike(policy.policing, usual.policing).map(|policing| match policing {
                planner::Policing::Off => Policing::Off,
                planner::Policing::Preferred => Policing::Preferred,
                planner::Policing::Required => Policing::Required,
            }),
        }
    }
}

impl Budget {
    pub fn of(budget: &planner::Budget) -> Self {
        let planner::Budget { name, rate, within } = budget.clone();
        Self { name, rate, within }
    }
}

impl Topology {
    pub(super) fn whole_policy(&self) -> Result<Policy, Flaw> {
        let (mut policy, pools) = (Policy::default(), &self.pools);
        let (first, last) = policy.vlans.into_inner();
        policy.vlans = pools.first_vlan.unwrap_or(first)..=pools.last_vlan.unwrap_or(last);
        let (first, last) = policy.destinations.into_inner();
        policy.destinations =
            pools.first_mac_address.unwrap_or(first)..=pools.last_mac_address.unwrap_or(last);
        if !pools.scheduled_priority.is_empty() {
            (policy.scheduled_priorities).clone_from(&pools.scheduled_priority);
        }
        policy.idle_slope_max = self.policy.idle_slope_max.unwrap_or(policy.idle_slope_max);
        policy.policing = match self.policy.policing {
            None => policy.policing,
            Some(Policing::Off) => planner::Policing::Off,
            Some(Policing::Preferred) => planner::Policing::Preferred,
            Some(Policing::Required) => planner::Policing::Required,
        };
        // The list has no order, and the planner wants each budget after the one that it lies within.
        let mut left = self.budget.clone();
        while !left.is_empty() {
            let is_there = |name: &String| policy.budgets().iter().any(|it| it.name == *name);
            let is_ready = |budget: &Budget| budget.within.as_ref().is_none_or(is_there);
            let next = left.iter().position(is_ready);
            let Budget { name, rate, within } = left.remove(next.unwrap_or_default());
            let flaw = name.clone();
            (policy.add_budget(planner::Budget { name, rate, within }))
                .map_err(at("budget", [&flaw]))?;
        }
        Ok(policy)
    }
}

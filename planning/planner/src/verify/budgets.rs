//! Whether the streams of each bandwidth budget stay within it.

use std::collections::BTreeMap;

use super::{Fault, VerifiedPlan, Violation};

impl VerifiedPlan {
    pub(super) fn check_budgets(&self) -> Vec<Violation> {
        let policy = self.network.policy();
        let mut spent = BTreeMap::<&str, u64>::new();
        for record in (self.records.iter().flatten())
            .filter(|record| !policy.budgets().is_empty() && !record.tree.is_empty())
        {
            for budget in policy.budgets_from(record.stream.budget.as_deref()) {
                let sum = spent.entry(&budget.name).or_default();
                *sum = sum.saturating_add(record.stream.rate());
            }
        }
        let checked = policy.budgets().iter().map(|budget| {
            let (name, sum) = (&budget.name, spent.get(&*budget.name).copied().unwrap_or(0));
            Fault::Limit.unless(sum <= budget.rate.bits_per_second(), || {
                format!(
                    "the streams of budget {name} take {sum} bit/s, over its {}",
                    budget.rate
                )
            })
        });
        checked.filter_map(Result::err).collect()
    }
}

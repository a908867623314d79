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
            let rate = budget.rate;
            Fault::Limit.unless(sum <= rate.bits_per_second(), || {
                format!("the streams of budget {name} take {sum} bit/s, over its {rate}")
            })
        });
        checked.filter_map(Result::err).collect()
    }
}

#[cfg(test)]
mod tests {
    use uni_model::Rate;

    use crate::{
        Budget,
        verify::{Fault, tests::Case},
    };

    #[test]
    fn a_stream_counts_towards_its_budget_and_those_around_it() {
        let case = Case::scheduled().with(|it| {
            // 137 octets each millisecond are 1,096 kbit/s.
            for (name, rate, within) in [
                ("plant", 1_096_000, None),
                ("cell", 2_000_000, Some("plant".into())),
            ] {
                let rate = Rate::new(rate).unwrap();
                it.plant
                    .policy
                    .add_budget(Budget {
                        name: name.into(),
                        rate,
                        within,
                    })
                    .unwrap();
            }
            it.spec().budget = Some("cell".into());
        });
        case.breaks(Fault::Limit, "budget plant take 1104000 bit/s", |it| {
            it.spec().max_frame_size = 96;
            (it.spec().kind, it.reservations[0].transit) = (uni_model::Kind::Priority, None);
        });
    }
}

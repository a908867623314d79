//! A copy of a plan in which streams are tried out.

use std::sync::Arc;

use planner::{Deadline, Options, Promise, Schedule, Stream, VerifiedPlan};
use uni_model::{Failure, FailureCode, Rank};

/// What a trial admits has passed the verifier too. It displaces no stream, and moves none.
#[derive(Clone)]
pub struct Trial {
    /// A caller may close ports in it.
    pub schedule: Schedule,
    pub(crate) plan: VerifiedPlan,
    options: Options,
}

impl Trial {
    /// `mode` is the one that the plan is for.
    pub fn new(
        plan: &VerifiedPlan,
        mode: Option<&str>,
        mut options: Options,
    ) -> Result<Self, String> {
        let mut schedule = Schedule::resume(plan).map_err(|error| error.to_string())?;
        schedule.assume_mode(mode);
        // Promising the present bound would leave no room for the next stream.
        options.promise = Promise::Limit;
        Ok(Self {
            schedule,
            plan: plan.clone(),
            options,
        })
    }

    /// The plan of another mode, as a switch would make it.
    pub fn plan_of(&self, mode: &str) -> Result<VerifiedPlan, Failure> {
        let (_, change) = self.schedule.switch(Some(mode))?;
        self.plan.clone().apply(change).map_err(rejected)
    }

    pub(crate) fn with(
        mut self,
        mut stream: Stream,
        deadline: &dyn Deadline,
    ) -> Result<Self, Failure> {
        stream.rank = Rank::Ordinary;
        let change = (self.schedule).admit([Arc::new(stream)], &self.options, deadline);
        if let Some(failure) = change.streams.iter().find_map(|it| it.1.failure()) {
            return Err(failure.clone());
        }
        self.plan = self.plan.apply(change).map_err(rejected)?;
        Ok(self)
    }

    /// With no streams but those that this one waits for, directly or not.
    pub(crate) fn cleared_for(mut self, stream: &Stream) -> Result<Self, Failure> {
        let (mut leaders, mut next) = (stream.after.to_vec(), 0);
        while let Some(name) = leaders.get(next) {
            let more = self.plan.asked(name).map(|it| it.after.to_vec());
            for leader in more.unwrap_or_default() {
                if !leaders.contains(&leader) {
                    leaders.push(leader);
                }
            }
            next += 1;
        }
        let names = self.plan.streams().map(|(it, _)| it.name.clone());
        let change = (self.schedule).remove(names.filter(|it| !leaders.contains(it)));
        self.plan = self.plan.apply(change).map_err(rejected)?;
        Ok(self)
    }
}

fn rejected(cause: planner::Unsound) -> Failure {
    let reason = format!("the verifier rejected the plan: {cause}");
    Failure::unproved(FailureCode::BRIDGE_RESOURCES, reason)
}

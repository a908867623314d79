//! From a plan to its page, with the simulation between them.

use cnc_api::diagnostics::ReviewOutput;
use planner::VerifiedPlan;
use simulator::{Scenario, Simulation};
use uni_model::Nanos;

use crate::Review;

/// What is to be reviewed: a plant's plan, or a CNC's.
#[derive(Debug, Clone, Copy)]
pub struct Subject<'a> {
    /// The name of the plant or the domain.
    pub title: &'a str,
    /// The mode that the plan is for, if any.
    pub mode: Option<&'a str>,
    /// The plan.
    pub plan: &'a VerifiedPlan,
    /// Streams and ports that get a timeline even where the page has no room for all.
    pub wanted: &'a [String],
    /// What holds in the running network just now, each in a sentence.
    pub remarks: &'a [String],
}

/// How long a plan is simulated, unless somebody says.
pub fn usual_duration(plan: &VerifiedPlan) -> Nanos {
    Scenario::short_duration(plan)
}

impl Subject<'_> {
    /// Finds a name among those that are wanted which the page cannot draw.
    pub fn check(&self) -> Result<(), String> {
        match self
            .wanted
            .iter()
            .find(|name| !Review::can_draw(self.plan, name))
        {
            Some(name) => Err(format!(
                "{name:?} is neither an admitted stream nor a port that one leaves by"
            )),
            None => Ok(()),
        }
    }

    /// Simulates the plan, and writes the page.
    pub fn review(self, duration: Option<Nanos>) -> Result<ReviewOutput, String> {
        let (plan, mut scenario) = (self.plan, Scenario::default());
        scenario.duration = duration.unwrap_or_else(|| usual_duration(plan));
        let run = Simulation::new(plan, &scenario)
            .map_err(|it| it.to_string())?
            .run();
        let review = Review {
            title: self.title,
            mode: self.mode,
            plan,
            run: &run,
            duration: scenario.duration,
            wanted: self.wanted,
            remarks: self.remarks,
        };
        Ok(ReviewOutput {
            admitted: plan.streams().filter_map(|it| it.1.reservation()).count(),
            refused: plan.streams().filter_map(|it| it.1.failure()).count(),
            harmed: run.streams.iter().filter(|it| it.is_harmed()).count(),
            stale: run.streams.iter().filter(|it| it.is_stale()).count(),
            page: review.to_html(),
        })
    }
}

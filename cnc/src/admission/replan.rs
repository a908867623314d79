//! Planning in which running streams may move.

use planner::{Objective, Watch};

use super::{Planning, Verdict, Wish, options};

impl Planning {
    /// Moves running streams where that makes room for `wishes`, or serves the objective.
    pub fn replan(
        &self,
        wishes: Vec<Wish>,
        objective: Objective,
        watch: &dyn Watch,
    ) -> Result<(Self, Vec<Verdict>), String> {
        // Taken up anew, each stream is held to the latency that it has locked in.
        let mut next = Self::resume(self.network.clone(), self.deployment().document())?;
        let (mut verdicts, mut asked) = (Vec::new(), Vec::new());
        for wish in wishes {
            match self.translate(&wish) {
                Ok(translated) => asked.push(translated),
                Err(refusal) => verdicts.push(Verdict::Refused(wish.request, refusal)),
            }
        }
        let (streams, bookings): (Vec<_>, Vec<_>) = asked.into_iter().unzip();
        let mut options = options();
        options.objective = objective;
        let replan = next.schedule.replan(streams, &options, watch);
        next.schedule = replan.schedule;
        next.verify(&replan.change)?;
        verdicts.extend(next.book(bookings, &replan.change));
        Ok((next, verdicts))
    }
}

//! The earliest whole offsets that keep the solver's decisions.

use planner::exact::{Pick, Problem};

/// Offsets that still move after this many rounds for each item are chasing each other in a circle.
const ROUNDS: usize = 64;

/// What the solver decided, without its rounded times.
pub struct Decisions {
    /// By item.
    pub choices: Vec<Option<usize>>,
    pub lags: Vec<Lag>,
}

/// One item's offset is at least this much after another's.
pub struct Lag {
    pub earlier: usize,
    pub later: usize,
    pub least: i64,
}

/// `None` if the decisions hold only within the solver's tolerance.
pub fn earliest(problem: &Problem, decisions: &Decisions) -> Option<Vec<Option<Pick>>> {
    let first = |(item, choice): (&planner::exact::Item, &Option<usize>)| {
        choice.map(|choice| Pick {
            choice,
            offset: item.choices[choice].first,
        })
    };
    let mut picks = Vec::from_iter(problem.items.iter().zip(&decisions.choices).map(first));
    for _ in 0..=ROUNDS * picks.len() {
        let mut has_moved = false;
        for lag in &decisions.lags {
            let (earlier, later) = (picks[lag.earlier]?, picks[lag.later].as_mut()?);
            let short = earlier.offset + lag.least - later.offset;
            let choice = problem.items[lag.later].choices[later.choice];
            if short > 0 {
                later.offset += (short + choice.step - 1) / choice.step * choice.step;
                (later.offset <= choice.last).then_some(())?;
                has_moved = true;
            }
        }
        if !has_moved {
            return Some(picks);
        }
    }
    None
}

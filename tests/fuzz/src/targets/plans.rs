//! A plant with a plan for the verifier to judge, or without one, for the planner to make.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use planner::{Options, Schedule, VerifiedPlan};
use plant::Plant;
use settings::Source;
use uni_model::Plan;

use super::plants::{NEXT_FILE, examples};

/// How often the planner may look at its watch, so that a finding can be repeated.
const GLANCES: u32 = 100;
/// Between two glances it may fold tens of thousands of windows, so there is a limit in time too.
const SEARCH: Duration = Duration::from_millis(200);

pub fn seeds() -> Vec<Vec<u8>> {
    let both = |text: String| {
        let plant = Plant::parse(&Source::new("plant", &text)).unwrap();
        let plan = serde_json::to_string_pretty(&planned(plant).to_plan()).unwrap();
        let plan = plan.replace("  ", " ");
        [format!("{text}{NEXT_FILE}{plan}").into(), text.into()]
    };
    examples(2500).into_iter().flat_map(both).collect()
}

pub fn check(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let (plant, plan) = text.split_once(NEXT_FILE).unwrap_or((&text, ""));
    let given = Source::new("plan", plan).json::<Plan>().ok();
    if given.is_none() && !plan.is_empty() {
        return;
    }
    let Ok(plant) = Plant::parse(&Source::new("plant", plant)) else {
        return;
    };
    let Some(given) = given else {
        return drop(planned(plant));
    };
    let written = serde_json::to_string(&given).unwrap();
    assert_eq!(serde_json::from_str::<Plan>(&written).unwrap(), given);
    if let Ok(sound) = VerifiedPlan::check(plant.network, plant.streams, given) {
        let _ = Schedule::resume(&sound);
    }
}

/// Whatever the planner makes of a plant, the verifier must accept.
fn planned(plant: Plant) -> VerifiedPlan {
    let glances = AtomicU32::new(0);
    let start = Instant::now();
    let watch = || {
        let left = GLANCES.saturating_sub(glances.fetch_add(1, Relaxed));
        Duration::from_millis(left.into()).min(SEARCH.saturating_sub(start.elapsed()))
    };
    let mut schedule = Schedule::new(plant.network.clone());
    let change = schedule.admit(plant.streams, &Options::default(), &watch);
    VerifiedPlan::empty(plant.network).apply(change).unwrap()
}

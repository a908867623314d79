//! Which of a port's shapers come, change or go, and whether its preemption does.

use std::collections::BTreeMap;

use uni_model::{Pcp, TrafficClass};

use super::Conflict;
use crate::config::PortConfig;
use crate::features::Features;
use crate::footprint::Footprint;
use crate::state::{PortState, Priorities};

/// What has to be written of a port's credit-based shapers and its preemption.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QueueChange {
    /// With no idle slope, the class goes back to strict priority.
    pub shapers: BTreeMap<TrafficClass, Option<u64>>,
    /// The priorities that are to be preemptable, if those change.
    pub preemptable: Option<Priorities>,
}

impl QueueChange {
    pub(super) fn between(
        name: &String,
        held: &PortState,
        wanted: Option<&PortConfig>,
        made: &Footprint,
        features: Features,
    ) -> Result<Self, Conflict> {
        let nothing = PortConfig::default();
        let wanted = wanted.unwrap_or(&nothing);
        let lacks = |feature| {
            let user = format!("port {name}");
            Err(Conflict::Lacks { feature, user })
        };
        if !wanted.idle_slopes.is_empty() && !features.shaping {
            return lacks("credit-based shapers");
        } else if !wanted.preemptable.is_empty() && !features.preemption {
            return lacks("frame preemption");
        }
        let beyond = |reason| Conflict::beyond_limits(name, reason);
        let is_ours = made.preempting.contains(name);
        Ok(Self {
            shapers: shapers(name, held, wanted, made).map_err(beyond)?,
            preemptable: preemptable(held, wanted, is_ours).map_err(beyond)?,
        })
    }

    /// Each way in which the port differs, in words.
    pub(super) fn faults(&self) -> impl Iterator<Item = &'static str> + use<> {
        let shapers = (!self.shapers.is_empty()).then_some("the shapers differ");
        let preemption = (self.preemptable.is_some()).then_some("other priorities are preemptable");
        shapers.into_iter().chain(preemption)
    }
}

fn shapers(
    name: &String,
    held: &PortState,
    wanted: &PortConfig,
    made: &Footprint,
) -> Result<BTreeMap<TrafficClass, Option<u64>>, String> {
    let total = (wanted.idle_slopes.values()).fold(0, |sum: u64, it| sum.saturating_add(*it));
    if let Some(speed) = held.speed.filter(|it| it.bits_per_second() < total) {
        return Err(format!(
            "its shapers need {total} bit/s, and its link has {speed}"
        ));
    }
    let (ours, mut changes) = (made.shapers.get(name), BTreeMap::new());
    for class in TrafficClass::all() {
        let is_ours = ours.is_some_and(|it| it.contains(&class));
        let is_shaped = held.queues.shaped.contains(&class);
        let slope = held.queues.slopes.get(&class).filter(|it| **it > 0);
        match wanted.idle_slopes.get(&class) {
            None if is_ours && (is_shaped || slope.is_some()) => _ = changes.insert(class, None),
            None => {}
            Some(needed) if is_shaped && slope.unwrap_or(&0) == needed => {}
            // A shaper with no slope sends nothing, so it serves nobody.
            Some(_)
                if held.queues.otherwise.contains(&class)
                    || is_shaped && slope.is_some() && !is_ours =>
            {
                return Err(format!(
                    "class {class} has a shaper, and Tactus did not make it"
                ));
            }
            Some(needed) => _ = changes.insert(class, Some(*needed)),
        }
    }
    Ok(changes)
}

/// The model states preemption by priority, and asks that those of one class agree.
fn preemptable(
    held: &PortState,
    wanted: &PortConfig,
    is_ours: bool,
) -> Result<Option<Priorities>, String> {
    let is_preemptable = |it: &Pcp| wanted.preemptable.contains(wanted.classes.get(*it));
    let needed: Priorities = Pcp::all().filter(is_preemptable).collect();
    if needed == held.queues.preemptable || needed.is_empty() && !is_ours {
        Ok(None)
    } else if is_ours || held.queues.preemptable.is_empty() {
        Ok(Some(needed))
    } else {
        Err("other priorities are preemptable, and Tactus did not make them so".into())
    }
}

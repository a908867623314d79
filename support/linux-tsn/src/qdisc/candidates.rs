//! The trees of qdiscs that can do what is wanted. No I/O.

use std::collections::BTreeMap;

use uni_model::{Rate, TrafficClass};

use super::cbs::Cbs;
use super::etf::Etf;
use super::taprio::{List, Mode, Taprio};
use super::{ClassMap, Leaf, QueueMap, Root, ServiceOrder, Tree, prio};
use crate::{Error, LaunchTime, Offload, Queuing};

/// Best first. None at all if the kernel's default will do.
pub(crate) fn candidates(
    wanted: &Queuing,
    queues: u32,
    service: ServiceOrder,
    speed: Option<Rate>,
) -> Result<Vec<Tree>, Error> {
    let launch = wanted.launch.filter(|it| !it.classes.is_empty());
    let builder = Builder {
        wanted,
        launch,
        queues,
        service,
        speed,
    };
    let assist = launch.map(|launch| Mode::Assist {
        delay: launch.notice(),
    });
    // There is no timing to offload.
    if wanted.schedule.is_none() && launch.is_none() && wanted.shapers.is_empty() {
        let is_needed = wanted.classes.iter().any(|it| it != TrafficClass::MIN);
        let tree = is_needed.then(|| builder.tree(None, false));
        return tree.into_iter().collect();
    }
    let (is_gated, mut trees) = (wanted.schedule.is_some(), Vec::new());
    let assist = assist.filter(|_| is_gated);
    if wanted.offload != Offload::Off {
        trees.push(builder.tree(is_gated.then_some(Mode::Offload), true)?);
        if assist.is_some() {
            trees.push(builder.tree(assist, true)?);
        }
    }
    let in_software = assist.or(is_gated.then_some(Mode::Timer));
    // Under the timer, the kernel takes a leaf and then sends nothing through it.
    let can_run = in_software != Some(Mode::Timer) || wanted.shapers.is_empty();
    if wanted.offload != Offload::Required && can_run {
        trees.push(builder.tree(in_software, false)?);
    }
    if trees.is_empty() {
        return Err(Error::ShaperUnderTimer);
    }
    Ok(trees)
}

struct Builder<'a> {
    wanted: &'a Queuing,
    launch: Option<LaunchTime>,
    queues: u32,
    service: ServiceOrder,
    speed: Option<Rate>,
}

impl Builder<'_> {
    fn map(&self, mode: Option<Mode>, is_offloaded: bool) -> QueueMap {
        let is_software_taprio = mode.is_some() && !is_offloaded;
        let order = self.service.order(self.wanted.order, is_software_taprio);
        let map = QueueMap::new(self.queues, order);
        match mode {
            Some(Mode::Timer | Mode::Assist { .. }) => map.ranked(),
            Some(Mode::Offload) | None => map,
        }
    }

    fn tree(&self, mode: Option<Mode>, is_offloaded: bool) -> Result<Tree, Error> {
        let (map, schedule) = (self.map(mode, is_offloaded), self.wanted.schedule.as_ref());
        let class_map = ClassMap::new(map, schedule.map(|it| &it.gates));
        let root = match mode.zip(schedule) {
            Some((mode, schedule)) => {
                let mut list = List::new(schedule, class_map)?;
                // In software a frame leaves `delta` before its launch time, which must lie in its window.
                if let Some(launch) = self.launch.filter(|_| !is_offloaded) {
                    list.base_time += u64::from(launch.delta());
                }
                Root::Taprio(Taprio { map, mode, list })
            }
            None if is_offloaded => Root::Mqprio(map),
            None => Root::Prio,
        };
        let location = |class| match root {
            Root::Prio if class != TrafficClass::MIN => Ok(prio::band(class)),
            Root::Prio | Root::Taprio(_) | Root::Mqprio(_) => class_map.own_queue(class),
        };
        let mut leaves = BTreeMap::new();
        for (&class, &shaper) in &self.wanted.shapers {
            let speed = self.speed.ok_or(Error::NoSpeed)?;
            let cbs = Cbs::new(shaper, speed, is_offloaded)?;
            leaves.insert(location(class)?, Leaf::Cbs(cbs));
        }
        if let Some(launch) = self.launch {
            let etf = Leaf::Etf(Etf {
                delta: launch.delta().cast_signed(),
                is_offloaded,
                is_assisted: matches!(mode, Some(Mode::Assist { .. })),
            });
            for class in launch.classes.iter() {
                // Best effort's queue never gets one: PTP goes by it, and has no launch times.
                if leaves.insert(location(class)?, etf).is_some() {
                    return Err(Error::ShapedAndLaunched { class });
                }
            }
        }
        Ok(Tree { root, leaves })
    }
}

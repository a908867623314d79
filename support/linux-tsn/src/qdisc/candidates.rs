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
    let launch = wanted
        .launch
        .filter(|it| it.classes.iter().next().is_some());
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
    let (in_hardware, in_software) = match &wanted.schedule {
        // There is no timing to offload.
        None if launch.is_none() && wanted.shapers.is_empty() => {
            let is_needed = wanted.classes.iter().any(|it| it != TrafficClass::MIN);
            let tree = is_needed.then(|| builder.tree(None, false));
            return tree.into_iter().collect();
        }
        None => (vec![None], Some(None)),
        // Under the timer, the kernel takes a leaf and then sends nothing through it.
        Some(_) => (
            [Mode::Offload]
                .into_iter()
                .chain(assist)
                .map(Some)
                .collect(),
            (assist.or(wanted.shapers.is_empty().then_some(Mode::Timer))).map(Some),
        ),
    };
    let mut trees = Vec::new();
    if wanted.offload != Offload::Off {
        for mode in in_hardware {
            trees.push(builder.tree(mode, true)?);
        }
    }
    if let Some(mode) = in_software.filter(|_| wanted.offload != Offload::Required) {
        trees.push(builder.tree(mode, false)?);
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

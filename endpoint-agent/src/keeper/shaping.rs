//! An interface's shapers, and what of a plan Linux cannot do there. No I/O.

use std::collections::BTreeMap;

use linux_tsn::{Offload, Shaper};
use station_model::{Assignment, Schedule, Talker};
use uni_model::{Rate, TrafficClass};

use super::wanted::class_of;
use crate::{Backend, Interface};

const LARGEST_PAYLOAD: u16 = 1500;

/// Why the interface cannot send a stream as the plan has it.
pub(super) fn hindrance(
    given: &Assignment,
    schedule: Option<&Schedule>,
    (interface, backend): (&Interface, Backend),
) -> Option<String> {
    let plan = schedule.filter(|_| backend == Backend::Kernel)?;
    let (device, class) = (interface.device(), class_of(given, schedule));
    if !plan.preemptable.is_empty() && class != TrafficClass::MIN {
        return Some(format!(
            "{device}: the plan needs frame preemption, which the agent cannot set up; \
             give the station `preemption = false` in the plant"
        ));
    }
    // Under taprio's timer, the kernel accepts cbs and then sends nothing through it.
    let is_timed = plan.gates.is_some() && !interface.launch_time;
    let is_lost = is_timed && interface.offload == Offload::Off;
    (is_lost && plan.idle_slopes.contains_key(&class)).then(|| {
        format!(
            "{device}: a credit-based shaper cannot run beside gates in software; \
             give the interface `launch-time = true` or `offload`"
        )
    })
}

/// One for each shaped class that any of these streams leaves by.
pub(super) fn shapers(
    streams: &[(&Talker, TrafficClass)],
    schedule: Option<&Schedule>,
) -> BTreeMap<TrafficClass, Shaper> {
    let shaper = |(&class, &slope): (&TrafficClass, &u64)| {
        let own = streams.iter().filter(|it| it.1 == class);
        // The standard puts no cap on credit, so Linux's must allow for all that can go first.
        let ahead = streams.iter().filter(|it| it.1 > class);
        let bursts =
            ahead.map(|(it, _)| on_wire(it.max_frame_size).saturating_mul(it.frames.into()));
        let shaper = Shaper {
            idle_slope: Rate::new(slope)?,
            max_frame: own.map(|(it, _)| on_wire(it.max_frame_size)).max()?,
            max_interference: bursts.fold(on_wire(LARGEST_PAYLOAD), u32::saturating_add),
        };
        Some((class, shaper))
    };
    let slopes = schedule.into_iter().flat_map(|it| &it.idle_slopes);
    slopes.filter_map(shaper).collect()
}

/// With preamble, header, tag, checksum and gap.
fn on_wire(payload: u16) -> u32 {
    u32::from(payload.max(42)) + 42
}

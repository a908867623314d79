//! The parts of a plan that Linux cannot carry out on an interface. No I/O.

use linux_tsn::Offload;
use station_model::{Assignment, Schedule};
use uni_model::TrafficClass;

use super::desired::class_of;
use crate::{Backend, Interface};

/// Why the interface cannot send a stream as the plan has it.
pub(super) fn reason(
    assigned: &Assignment,
    schedule: Option<&Schedule>,
    interface: &Interface,
    backend: Backend,
) -> Option<String> {
    let plan = schedule.filter(|_| backend == Backend::Kernel)?;
    let (device, class) = (interface.device(), class_of(assigned, schedule));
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

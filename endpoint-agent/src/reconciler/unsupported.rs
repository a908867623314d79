//! The parts of a plan that Linux cannot carry out on an interface. No I/O.

use linux_tsn::Offload;
use station_model::{Assignment, Configuration, Schedule};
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

/// Why a stream that the station sends cannot be paced. Its pacer would hold the other stream's frames too.
pub(super) fn shared_pacer(assigned: &Assignment, configuration: &Configuration) -> Option<String> {
    let sent = configuration
        .talkers
        .values()
        .filter_map(|it| it.assignment);
    let alike =
        sent.filter(|it| (it.destination, it.vlan) == (assigned.destination, assigned.vlan));
    (assigned.frame_spacing.is_some() && alike.count() > 1).then(|| {
        format!(
            "the station sends another stream to {} in VLAN {}, and a pacer goes by those alone; \
             give the message another `destination` or `vlan`",
            assigned.destination, assigned.vlan
        )
    })
}

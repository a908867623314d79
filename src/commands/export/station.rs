//! From a plan to what one Linux interface must hold.

use std::collections::BTreeMap;

use endpoint_agent::EgressStream;
use linux_tsn::{InterfaceConfig, PriorityMap, Schedule};
use planner::{Device, Stream, VerifiedPlan};
use uni_model::{PortName, PortPlan, Reservation, TrafficClass};

/// A stream that the port sends or receives.
pub struct Use<'a> {
    pub stream: &'a Stream,
    pub given: &'a Reservation,
    /// Its class on the port that it leaves by.
    pub class: TrafficClass,
}

pub fn leaving<'a>(plan: &'a VerifiedPlan, port: &PortName) -> Vec<Use<'a>> {
    let uses = plan.leaving(port).filter_map(|(answer, hop)| {
        Some(Use {
            stream: plan.asked(&answer.name)?,
            given: answer.reservation()?,
            class: hop.class,
        })
    });
    uses.collect()
}

/// As the agent would have it, without launch times.
pub fn wanted(
    plan: &VerifiedPlan,
    (port, device): (&PortName, &Device),
    sent: &[Use<'_>],
    received: &[Use<'_>],
) -> InterfaceConfig {
    let (mut apart, mut priorities) = (Vec::new(), PriorityMap::default());
    for it in sent.iter().filter(|it| it.class != TrafficClass::MIN) {
        priorities.set(it.class, it.given.pcp);
        apart.push(EgressStream {
            class: it.class,
            vlan: it.given.vlan,
            destination: it.given.destination,
            max_frame_size: it.stream.max_frame_size,
            frames: it.stream.frames,
        });
    }
    let told = plan.port(port);
    let slopes = BTreeMap::from_iter(told.into_iter().flat_map(PortPlan::mean_slopes));
    let mut wanted = EgressStream::desired(&apart, &slopes, device.mtu());
    let vlans = sent.iter().chain(received).filter_map(|it| it.given.vlan);
    wanted.vlans = vlans.map(|vlan| (vlan, priorities)).collect();
    let gates = told.and_then(|it| it.gate_list().ok());
    wanted.queuing.schedule = gates.map(Schedule::from_epoch);
    wanted
}

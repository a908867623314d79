//! From a plan to what one Linux interface must hold.

use std::collections::BTreeMap;

use endpoint_agent::EgressStream;
use linux_tsn::{InterfaceConfig, Pacer, PriorityMap, Queuing, Schedule};
use planner::{Stream, VerifiedPlan};
use uni_model::{Device, PortName, PortPlan, Reservation, TrafficClass};

/// A stream that the port sends or receives.
pub struct PortStream<'a> {
    pub stream: &'a Stream,
    pub reservation: &'a Reservation,
    /// Its class on the port that it leaves by.
    pub class: TrafficClass,
}

pub fn leaving<'a>(plan: &'a VerifiedPlan, port: &PortName) -> Vec<PortStream<'a>> {
    let streams = plan.leaving(port).filter_map(|(answer, hop)| {
        Some(PortStream {
            stream: plan.asked(&answer.name)?,
            reservation: answer.reservation()?,
            class: hop.class,
        })
    });
    streams.collect()
}

/// What a port's transmit queues must do under a plan, without launch times.
pub fn queuing(plan: &VerifiedPlan, port: &PortName, device: &Device) -> Queuing {
    config(plan, port, device, &leaving(plan, port), &[]).queuing
}

/// As the agent would have it, without launch times.
pub fn config(
    plan: &VerifiedPlan,
    port: &PortName,
    device: &Device,
    sent: &[PortStream<'_>],
    received: &[PortStream<'_>],
) -> InterfaceConfig {
    let (mut egress, mut priorities) = (Vec::new(), PriorityMap::default());
    for own in sent.iter().filter(|it| it.class != TrafficClass::MIN) {
        priorities.set(own.class, own.reservation.pcp);
        egress.push(EgressStream {
            class: own.class,
            vlan: own.reservation.vlan,
            destination: own.reservation.destination,
            max_frame_size: own.stream.max_frame_size,
            frames: own.stream.frames,
        });
    }
    let port_plan = plan.port(port);
    let slopes = BTreeMap::from_iter(port_plan.into_iter().flat_map(PortPlan::mean_slopes));
    let mut config = EgressStream::desired(&egress, &slopes, device.mtu());
    let vlans = sent
        .iter()
        .chain(received)
        .filter_map(|it| it.reservation.vlan);
    config.vlans = vlans.map(|vlan| (vlan, priorities)).collect();
    for PortStream {
        stream,
        reservation,
        ..
    } in sent
    {
        let address = reservation.vlan.zip(reservation.destination);
        if let Some(((vlan, destination), spacing)) = address.zip(reservation.frame_spacing) {
            let pacer = Pacer {
                spacing,
                jitter: stream.jitter,
            };
            (config.pacers.entry(vlan).or_default()).insert(destination, pacer);
        }
    }
    let gates = port_plan.and_then(|it| it.gate_list().ok());
    config.queuing.schedule = gates.map(Schedule::from_epoch);
    config
}

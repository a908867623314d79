//! From a plan to what one Linux interface must hold.

use linux_tsn::{PriorityMap, Schedule, Selector, Shaper, Treatment, Wanted};
use planner::{Device, Stream, VerifiedPlan};
use uni_model::{PortName, Rate, Reservation, TrafficClass};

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
) -> Wanted {
    let (mut wanted, mut priorities) = (Wanted::default(), PriorityMap::default());
    for Use { given, class, .. } in sent.iter().filter(|it| it.class != TrafficClass::MIN) {
        priorities.set(*class, given.pcp);
        if given.destination.is_some() {
            let own_frames = Selector {
                vlan: given.vlan,
                destination: given.destination,
                ..Selector::default()
            };
            wanted.filters.insert(own_frames, Treatment::Class(*class));
        }
    }
    // Linux gives high priorities to traffic of its own, which must keep out of the windows.
    if !wanted.filters.is_empty() {
        (wanted.filters).insert(Selector::default(), Treatment::Class(TrafficClass::MIN));
    }
    let vlans = sent.iter().chain(received).filter_map(|it| it.given.vlan);
    wanted.vlans = vlans.map(|vlan| (vlan, priorities)).collect();
    if let Some(told) = plan.port(port) {
        wanted.queuing.schedule = told.gate_list().ok().map(Schedule::from_epoch);
        let shaper = |(class, slope): (&TrafficClass, &u64)| {
            Some((*class, shaper(device, sent, *class, Rate::new(*slope)?)?))
        };
        wanted.queuing.shapers = told.idle_slopes.iter().filter_map(shaper).collect();
    }
    wanted
}

fn shaper(
    device: &Device,
    sent: &[Use<'_>],
    class: TrafficClass,
    idle_slope: Rate,
) -> Option<Shaper> {
    let octets = |payload: u16| u32::from(payload.max(42)) + 42;
    let (mut largest, mut ahead) = (None, octets(device.best_effort_max_frame));
    for other in sent {
        let frame = octets(other.stream.max_frame_size);
        if other.class == class {
            largest = largest.max(Some(frame));
        } else if other.class > class {
            ahead = ahead.saturating_add(frame.saturating_mul(other.stream.frames.into()));
        }
    }
    Some(Shaper {
        idle_slope,
        max_frame: largest?,
        max_interference: ahead,
    })
}

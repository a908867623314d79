//! The filters and shapers for the streams that an interface sends. `tactus export` shares them. No I/O.

use std::collections::BTreeMap;

use linux_tsn::{FilterAction, InterfaceConfig, Selector, Shaper};
use uni_model::{MacAddress, Rate, TrafficClass, VlanId};

/// A stream that an interface sends apart from its best effort.
#[derive(Debug, Clone, Copy)]
pub struct EgressStream {
    /// The class that it leaves by.
    pub class: TrafficClass,
    /// The VLAN of its frames.
    pub vlan: Option<VlanId>,
    /// Their address. Without one they get no filter, and go by their priority.
    pub destination: Option<MacAddress>,
    /// Its largest payload.
    pub max_frame_size: u16,
    /// Its frames in each interval.
    pub frames: u16,
}

impl EgressStream {
    /// The filters and qdiscs that put these streams in their traffic classes, with a credit-based shaper for
    /// each class that has an idle slope. `mtu` is the largest payload of the interface's other traffic.
    pub fn desired(
        all: &[Self],
        idle_slopes: &BTreeMap<TrafficClass, u64>,
        mtu: u16,
    ) -> InterfaceConfig {
        let mut desired = InterfaceConfig::default();
        for stream in all.iter().filter(|it| it.destination.is_some()) {
            let own_frames = Selector {
                vlan: stream.vlan,
                destination: stream.destination,
                ..Selector::default()
            };
            (desired.filters).insert(own_frames, FilterAction::Class(stream.class));
        }
        if !desired.filters.is_empty() {
            // Linux gives priority 7 to IGMP and MLD, and 6 to interactive sessions. Those, and PTP
            // whatever ptp4l is told, must keep out of the windows and off the queues with launch times.
            (desired.filters).insert(Selector::default(), FilterAction::Class(TrafficClass::MIN));
        }
        let shaped = |(&class, &slope)| Some((class, shaper(all, class, Rate::new(slope)?, mtu)?));
        desired.queuing.classes = all.iter().map(|stream| stream.class).collect();
        desired.queuing.shapers = idle_slopes.iter().filter_map(shaped).collect();
        desired
    }
}

/// None if no stream leaves by that class.
fn shaper(all: &[EgressStream], class: TrafficClass, idle_slope: Rate, mtu: u16) -> Option<Shaper> {
    let own = all.iter().filter(|it| it.class == class);
    // The standard puts no cap on credit, so Linux's must allow for all that can go first.
    let ahead = all.iter().filter(|it| it.class > class);
    let bursts =
        ahead.map(|stream| on_wire(stream.max_frame_size).saturating_mul(stream.frames.into()));
    Some(Shaper {
        idle_slope,
        max_frame: own.map(|it| on_wire(it.max_frame_size)).max()?,
        max_interference: bursts.fold(on_wire(mtu), u32::saturating_add),
    })
}

/// With preamble, header, tag, checksum and gap.
pub(super) fn on_wire(payload: u16) -> u32 {
    u32::from(payload.max(42)) + 42
}

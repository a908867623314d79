//! The counters of sequence recovery.

use std::collections::BTreeMap;

use linux_tsn::RecoveryCounters;
use netconf::namespace::FRER;
use yang_tree::xml::Element;

use super::{append, interfaces};
use crate::hardware::Hardware;

/// By port, and by the stream's handle.
pub(crate) type Recovered = BTreeMap<String, BTreeMap<u32, RecoveryCounters>>;

/// Adds them to the statistics of the interfaces in `data`.
pub(crate) fn add_recovered(data: &mut Element, hardware: &Hardware, recovered: &Recovered) {
    for (interface, port) in interfaces(data, "interfaces", hardware) {
        let Some(streams) = recovered.get(&port.name) else {
            continue;
        };
        let sum = |of: fn(&RecoveryCounters) -> u64| streams.values().map(of).sum::<u64>();
        let of_port = Element::new(FRER, "per-port-counters")
            .with_leaf("rx-passed-pkts", sum(|it| it.passed))
            .with_leaf("rx-discarded-pkts", sum(|it| it.discarded + it.rogue));
        let of_streams = streams.iter().map(|(handle, counted)| {
            Element::new(FRER, "per-port-per-stream-counters")
                .with_leaf("direction-out-facing", false)
                .with_leaf("handle", handle)
                .with_leaf("rx-out-of-order-pkts", counted.out_of_order)
                .with_leaf("rx-rogue-pkts", counted.rogue)
                .with_leaf("rx-passed-pkts", counted.passed)
                .with_leaf("rx-discarded-pkts", counted.discarded)
                .with_leaf("rx-tagless-pkts", counted.tagless)
                .with_leaf("rx-resets", counted.resets)
        });
        let frer = Element::new(FRER, "frer").with(of_port);
        append(interface, &["statistics"], |statistics| {
            statistics.with(frer.with_all(of_streams))
        });
    }
}

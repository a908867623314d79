//! The streams of a station whose device has been swapped for one with another MAC address.
//!
//! The plan knows a station by its name, so they keep their places. Only their requests name the old address.

use std::collections::BTreeMap;

use cnc_api::is_own_cuc;
use planner::{Network, Role};
use uni_model::MacAddress;
use uni_model::uni::{self, Field};

use super::draft::by_foreign_cuc;
use super::{Edit, Holding, Intent, Record};
use crate::deployment::{Attachment, Booking, Deployment};

/// How the refusal of a request with an unknown address ends.
pub(crate) const NO_STATION: &str = "is no station of the plant";

/// Adds the edits by which the streams in the CNC's own entries take up the addresses of `network`.
/// Returns a warning for each CUC that must do so itself.
pub(crate) fn follow(
    intent: &Intent,
    plan: &Deployment,
    network: &Network,
    edits: &mut Vec<Edit>,
) -> Vec<String> {
    let (edited, mut swapped) = (Edit::stream_ids(edits), Vec::new());
    for (record, request) in readdressed(intent, plan, network) {
        if !edited.contains(&record.id()) {
            swapped.push((&record.owner, record.name()));
            edits.extend(
                is_own_cuc(&record.owner.cuc).then(|| Edit::stream(record.modified(request))),
            );
        }
    }
    let warning = |(cuc, names)| {
        format!(
            "CUC {cuc} still has a former address in {names}. They keep their places when it takes up the new one."
        )
    };
    by_foreign_cuc(swapped.into_iter()).map(warning).collect()
}

/// The records to compute because the plan's network has other addresses than before: those of the CNC's own
/// entries that name a former one, and those that were refused for naming a new one too early.
pub(crate) fn to_compute(intent: &Intent, plan: &Deployment) -> Vec<Record> {
    let network = plan.network();
    let own = readdressed(intent, plan, network).filter(|it| is_own_cuc(&it.0.owner.cuc));
    let own = own.filter_map(|(record, request)| record.modified(request).to_compute());
    let early = intent.streams.values().filter(|record| {
        record.refusal.as_ref().is_some_and(|refusal| {
            let mut addresses = refusal.interfaces.iter().map(|it| it.mac_address);
            refusal.failure.reason.contains(NO_STATION)
                && addresses.any(|it| network.station_with(it).is_some())
        })
    });
    own.chain(early.filter_map(Record::to_compute)).collect()
}

fn readdressed<'a>(
    intent: &'a Intent,
    plan: &'a Deployment,
    network: &'a Network,
) -> impl Iterator<Item = (&'a Record, uni::Stream)> {
    let current = intent
        .streams
        .values()
        .filter(|it| it.holding == Holding::Current);
    current.filter_map(|record| {
        let swaps = swaps(plan.bookings().get(&record.id())?, network);
        (!swaps.is_empty()).then(|| (record, with_addresses(&record.request, &swaps)))
    })
}

/// The present address for each former one.
fn swaps(booking: &Booking, network: &Network) -> BTreeMap<MacAddress, MacAddress> {
    let swap = |end: &Attachment| {
        let Role::Station(present) = network.node(network.node_named(&end.station)?).role else {
            return None;
        };
        let former = end.interface.mac_address;
        (former != present).then_some((former, present))
    };
    booking.ends().filter_map(swap).collect()
}

fn with_addresses(request: &uni::Stream, swaps: &BTreeMap<MacAddress, MacAddress>) -> uni::Stream {
    let mut request = request.clone();
    let (talker, listeners) = (&mut request.talker, &mut request.listener);
    let listening = listeners
        .iter_mut()
        .flat_map(|it| &mut it.end_station_interfaces);
    let ends = listening.chain(&mut talker.end_station_interfaces);
    let mut addresses = Vec::from_iter(ends.map(|it| &mut it.mac_address));
    for entry in &mut talker.data_frame_specification {
        if let Some(Field::MacAddresses(pair)) = &mut entry.field {
            addresses.extend(&mut pair.source_mac_address);
            addresses.extend(&mut pair.destination_mac_address);
        }
    }
    for address in addresses {
        *address = *swaps.get(address).unwrap_or(address);
    }
    request
}

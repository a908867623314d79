//! What the repair would make of the failure of each link and each bridge. No I/O.

use std::collections::BTreeSet;
use std::sync::Arc;

use bridge_model::PortCapabilities;
use cnc_api::repair::{Loss, SingleFailure};
use planner::{Deadline, Network};
use plant::Plant;
use uni_model::{Failure, PolicingInstant, PortName};

pub use crate::admission::repair::Situation;
use crate::admission::repair::{has_same_settings, reached, touches};
use crate::admission::{PendingRequest, Planning, named_in};
use crate::deployment::Document;
use crate::drains::ports_at;
use crate::intent::{Edit, Intent, Owner, Record};
use crate::outages::Outages;
use crate::topology::{Inventory, Topology};

/// All that can fail: each link by its first end, and then each node that forwards. Or `only` one place,
/// which is the error if it has no link.
pub fn places(network: &Network, only: Option<&str>) -> Result<Vec<String>, String> {
    let links = network.links().map(|[first, _]| first.name.to_string());
    let nodes = network.nodes().filter(|(_, node)| node.forwards());
    match only.map(str::to_owned) {
        Some(place) if ports_at(network, &place).is_empty() => Err(place),
        Some(place) => Ok(vec![place]),
        None => Ok(links
            .chain(nodes.map(|(_, node)| node.name.clone()))
            .collect()),
    }
}

/// If this link or node failed, on top of what is wrong already.
pub fn failure_of(
    planning: &Planning,
    situation: &Situation,
    place: &str,
    deadline: &dyn Deadline,
) -> Result<SingleFailure, String> {
    let (ports, port) = (
        ports_at(planning.network(), place),
        place.parse::<PortName>().ok(),
    );
    let mut then = situation.clone();
    then.broken.extend(ports.iter().cloned());
    // A node that has failed cannot be configured either.
    (then.doubtful).extend(ports.iter().filter(|_| port.is_none()).cloned());
    let repair = planning.repaired(&then, deadline)?;
    let (before, after) = (
        planning.deployment(),
        repair.next.as_ref().unwrap_or(planning),
    );
    let (after, mut failure) = (after.deployment(), SingleFailure::default());
    for had in before.places().filter(|it| !it.is_standby) {
        let (booking, id) = (had.booking, had.booking.id());
        let has = after.place(id).map(|it| it.reservation);
        let served = reached(booking, had.reservation, &situation.broken);
        let serves = has.map_or(BTreeSet::new(), |it| reached(booking, it, &then.broken));
        let name = before.name_of(id);
        match has.filter(|_| served.is_subset(&serves)) {
            None if served.is_empty() => {}
            None => {
                let gave_way = after
                    .suspension(id)
                    .filter(|_| !touches(had.reservation, &ports));
                let causes = gave_way.map(|it| &it.reason).into_iter();
                let causes = causes.chain(repair.obstacles.get(&id).map(|it| &it.reason));
                let reason = named_in(before, None, &itertools::join(causes, "; "));
                failure.lost.push(name.clone());
                failure.reasons.push(Loss {
                    stream_id: id,
                    name,
                    reason,
                });
            }
            Some(has) if !has.is_placed_as(had.reservation) => {
                let is_told = !has_same_settings(has, had.reservation);
                failure.new_settings.extend(is_told.then(|| name.clone()));
                failure.moved.push(name);
            }
            Some(has) if !served.is_empty() && touches(has, &ports) => failure.degraded.push(name),
            Some(_) => {}
        }
    }
    for names in [
        &mut failure.moved,
        &mut failure.lost,
        &mut failure.degraded,
        &mut failure.new_settings,
    ] {
        names.sort();
    }
    failure.reasons.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(SingleFailure {
        of: place.to_owned(),
        peer: port.and_then(|port| ports.into_iter().find(|it| *it != port)),
        ..failure
    })
}

/// The plan that a CNC makes if one CUC asks for all of a plant's streams at once, and the refusals by name.
pub fn plan_of(
    plant: &Plant,
    mode: Option<&str>,
    deadline: &dyn Deadline,
) -> Result<(Planning, Vec<(String, Failure)>), String> {
    let mut inventory = Inventory::default();
    inventory.follow(Topology::of(plant));
    // As in all offline commands, and as the demo's bridges report it, unless the plant states another.
    let reported = PortCapabilities {
        policing_instant: Some(PolicingInstant::LastBit),
        ..PortCapabilities::default()
    };
    for port in plant.network.links().flatten() {
        if plant.network.node(port.node).forwards() {
            let ports = inventory.capabilities.entry(port.name.node().into());
            ports
                .or_default()
                .insert(port.name.interface().into(), reported);
        }
    }
    let network = inventory.network().map_err(|flaw| flaw.to_string())?;
    let empty = Document {
        mode: mode.map(str::to_owned),
        ..Document::default()
    };
    let (empty, mut intent) = (
        Planning::resume(Arc::new(network), &empty)?,
        Intent::default(),
    );
    for mut request in plant.requests()? {
        request.request.talker_follows = true;
        intent.apply(Edit::stream(Record::new(Owner::new("", ""), request)));
    }
    let pending = (intent.streams.values()).map(|record| PendingRequest::of(record, &intent));
    let (planning, verdicts) =
        empty.admit_despite(&Outages::default(), pending.collect(), deadline);
    let refusals = verdicts.iter().filter_map(|verdict| {
        let failure = crate::admission::with_names(&intent, None, verdict.failure()?.clone());
        Some((verdict.request()?.request.name.clone()?, failure))
    });
    Ok((planning.unwrap_or(empty), refusals.collect()))
}

//! The committed plan in pictures.

use std::sync::Arc;

use cnc_core::outages::Outages;
use cnc_restconf::{Api, Error};
use parking_lot::Mutex;
use pictures::{Faults, Map, Span, port_timeline, stream_timeline};
use planner::Network;
use uni_model::{Nanos, StreamId};

use crate::query::Query;

/// The console of one term.
#[derive(Default)]
pub struct WebConsole {
    /// That of the latest network, which takes long to work out.
    layout: Mutex<Option<(Arc<Network>, Map)>>,
}

impl WebConsole {
    pub(super) fn map(&self, api: &Api) -> String {
        let plan = api.datastore.read().committed.clone();
        let mut latest = self.layout.lock();
        latest.take_if(|(network, _)| !Arc::ptr_eq(network, plan.network()));
        let laid_out = || (plan.network().clone(), Map::of(plan.network()));
        let trouble = trouble(plan.network(), &api.southbound.outages());
        (latest.get_or_insert_with(laid_out).1).svg(plan.verified(), &trouble)
    }
}

pub(super) fn trouble(network: &Network, outages: &Outages) -> Faults {
    let faults = network.nodes().filter_map(|(_, node)| {
        let cause = outages.fault_of(&node.name)?;
        Some((node.name.clone(), cause))
    });
    Faults {
        nodes: faults.collect(),
        down: outages.down().clone(),
    }
}

pub(super) fn stream(api: &Api, query: &Query) -> Result<Option<String>, Error> {
    let (id, plan): (StreamId, _) = (query.needed("id")?, api.datastore.read().committed.clone());
    let (name, span) = (id.to_string(), span(query)?);
    Ok(stream_timeline(plan.verified(), &name, span))
}

pub(super) fn port(api: &Api, query: &Query) -> Result<Option<String>, Error> {
    let (port, span) = (query.needed("name")?, span(query)?);
    let plan = api.datastore.read().committed.clone();
    let name_of = |id: &str| {
        let booking = id.parse().ok().and_then(|id| plan.bookings().get(&id));
        let name = booking.and_then(|it| it.request.request.name.as_deref());
        name.unwrap_or(id).to_owned()
    };
    Ok(port_timeline(plan.verified(), &port, span, &name_of))
}

fn span(query: &Query) -> Result<Option<Span>, Error> {
    let (from, to) = (query.optional("from")?, query.optional("to")?);
    Ok((from.map(Nanos::new).zip(to.map(Nanos::new))).map(|(from, to)| Span { from, to }))
}

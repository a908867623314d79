//! The CNC's state as clients see it.

mod devices;
mod plan;
mod reservation;
mod status;
mod timing;

use cnc_core::datastore::State;
use cnc_core::health::Traffic;
use cnc_core::intent::Scope;
use cnc_core::outages::Outages;
use uni_model::uni::{CncConfig, RouteHop, Tree};
use uni_model::{Hop, Nanos, Reservation};

pub use self::devices::devices;
pub use self::plan::{history, modes, placement, plan, report};
pub use self::status::answered;

/// A part of `cnc-config`, with its state.
pub fn cnc_config(state: &State, seen: (&Outages, &Traffic), scope: &Scope) -> CncConfig {
    (state.intent).config(scope, |record| {
        status::answered(record, &state.committed, seen)
    })
}

fn other_trees(reservation: &Reservation) -> Vec<Tree> {
    let trees = (1..).zip(&reservation.more_trees);
    (trees.map(|(index, hops)| Tree {
        index,
        hop: route(hops),
    }))
    .collect()
}

fn route(tree: &[Hop]) -> Vec<RouteHop> {
    let hops = (0..).zip(tree);
    hops.map(|(index, hop)| RouteHop {
        index,
        from: hop.from.clone(),
        to: hop.to.clone(),
        class: hop.class,
    })
    .collect()
}

/// The UNI's times have 32 bits. One that needs more is left out, never cut short.
fn narrow(time: Option<Nanos>) -> Option<u32> {
    time?.get().try_into().ok()
}

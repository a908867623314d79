//! The CNC's state as clients see it.

mod plan;
mod status;
mod timing;

use uni_model::uni::{CncConfig, RouteHop};
use uni_model::{Nanos, Reservation};

pub use self::plan::{moves, plan};
use crate::intent::Scope;
use crate::ledger::State;

/// A part of `cnc-config`, with its state.
pub fn cnc_config(state: &State, scope: &Scope) -> CncConfig {
    state
        .intent
        .config(scope, |record| status::answered(record, &state.committed))
}

fn route(reservation: &Reservation) -> Vec<RouteHop> {
    let hops = (0..).zip(&reservation.hops);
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

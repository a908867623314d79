//! What stands between the datastore and the hardware of a virtual bridge.
//!
//! A maker's software is played from that maker's source, faults included. It reads the configuration
//! by itself, and shares no reader with the driver that it is there to judge.

mod change;
mod nxp;
mod read;
mod standard;
pub(crate) mod tttech;

use devices::Restart;
use uni_model::TaiInstant;
use yang_tree::Tree;

pub(crate) use self::change::Change;
pub(crate) use self::read::{gate_table, identification, is_true};
use crate::hardware::Hardware;
use crate::settings::Software;
use crate::switch::Switch;

/// Programs the hardware with the configuration that the bridge starts with.
pub(crate) fn boot(
    switch: &mut Switch,
    config: &Tree,
    hardware: &Hardware,
    now: TaiInstant,
) -> Result<(), String> {
    let change = Change::creating(config);
    match (hardware.ways.restart, hardware.software) {
        (Restart::Ignores, _) => Ok(()),
        // Its callbacks refuse to make VLAN 1, and the bridge.
        (_, Software::Tttech) => standard::apply(switch, change, hardware, now),
        (Restart::Replays | Restart::Overwrites, _) => apply(switch, change, hardware, now),
    }
}

/// Acts on a change of the running datastore.
pub(crate) fn apply(
    switch: &mut Switch,
    change: Change<'_>,
    hardware: &Hardware,
    now: TaiInstant,
) -> Result<(), String> {
    match hardware.software {
        Software::Standard => return standard::apply(switch, change, hardware, now),
        Software::Tttech => return tttech::apply(switch, change, hardware, now),
        Software::Nxp => nxp::apply(switch, change, hardware, now),
        Software::Netconfd => {}
    }
    Ok(())
}

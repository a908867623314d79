//! Strict priority without gates: one band for each class, however many queues the NIC has.

use uni_model::TrafficClass;

use super::queue_map::{CLASSES, slot_priorities};

pub(crate) const KIND: &str = "prio";

/// Band 0 is served first.
pub(crate) fn band(priority: TrafficClass) -> u8 {
    CLASSES - 1 - priority.get()
}

/// As `struct tc_prio_qopt`: the number of bands, and each priority's band.
pub(crate) fn encode() -> Vec<u8> {
    let bands = i32::from(CLASSES).to_ne_bytes().into_iter();
    bands.chain(slot_priorities().map(band)).collect()
}

/// As `tc` takes it.
pub(crate) fn arguments() -> String {
    let bands: Vec<_> = slot_priorities().map(|it| band(it).to_string()).collect();
    format!("bands {CLASSES} priomap {}", bands.join(" "))
}

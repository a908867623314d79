//! `gate-parameter-table` under `bridge-port`, in `sched-bridge`.

use bridge_model::state::Limits;
use yang_tree::xml::Element;

use super::table::{self, MASK, Setting};
use super::{ClassTable, Translator};
use crate::namespace::SCHED_BRIDGE;

pub(super) const TRANSLATOR: Translator = Translator {
    table: (SCHED_BRIDGE, "gate-parameter-table"),
    is_in_port: true,
    nanoseconds: "nanoseconds",
    classes: ClassTable::ByPriority,
    entries: |table, list| table::read_list(table, list, MASK),
    write,
};

fn write(setting: &Setting, limits: Limits) -> Element {
    let list = table::list(SCHED_BRIDGE, setting.entries, setting.holds, MASK);
    table::with_limits(setting.write(&TRANSLATOR, [list]), limits)
}

//! `gate-parameter-table` under `bridge-port`, in `sched`.

use bridge_model::state::Limits;
use uni_model::{ClassSet, GateEntry, Nanos};
use yang_tree::xml::Element;

use super::table::{self, MASK, Setting};
use super::{ClassTable, Translator};
use crate::namespace::SCHED;

pub(super) const TRANSLATOR: Translator = Translator {
    table: (SCHED, "gate-parameter-table"),
    is_in_port: true,
    nanoseconds: "nanoseconds",
    classes: ClassTable::ByClass,
    entries: |table, list| table::read_list(table, list, MASK),
    write,
};

/// This draft forbids an empty list, so an idle port gets one entry that opens every gate.
fn write(setting: &Setting, limits: Limits) -> Element {
    let idle = [GateEntry {
        open: ClassSet::ALL,
        duration: Nanos::ZERO,
    }];
    let entries = match setting.entries {
        [] if !setting.must_empty => &idle,
        entries => entries,
    };
    let table = setting.write(&TRANSLATOR, [table::list(SCHED, entries, &[], MASK)]);
    table::with_limits(table, limits)
}

//! `gate-parameters` under `bridge-port`. Its limits are state, and its mask is spelled apart.

use bridge_model::state::Limits;
use yang_tree::xml::Element;

use super::table::{self, Setting};
use super::{ClassTable, Translator};
use crate::namespace::SCHED;

const MASK: &str = "gate-state-value";

pub(super) const TRANSLATOR: Translator = Translator {
    table: (SCHED, "gate-parameters"),
    is_in_port: true,
    nanoseconds: "nanoseconds",
    classes: ClassTable::ByCount,
    entries: |table, list| table::read_list(table, list, MASK),
    write,
};

fn write(setting: &Setting, _: Limits) -> Element {
    setting.write(
        &TRANSLATOR,
        [table::list(SCHED, setting.entries, &[], MASK)],
    )
}

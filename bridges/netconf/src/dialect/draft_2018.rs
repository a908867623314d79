//! `gate-parameters` directly under the interface, with each operation's values in its own container.

use bridge_model::state::{Limits, Schedule};
use yang_tree::xml::Element;

use super::table::{self, Setting};
use super::{ClassTable, Translator, operation};
use crate::namespace::SCHED;

pub(super) const TRANSLATOR: Translator = Translator {
    table: (SCHED, "gate-parameters"),
    is_in_port: false,
    nanoseconds: "fractional-seconds",
    classes: ClassTable::ByCount,
    entries,
    write,
};

fn entries(table: &Element, list: &str) -> Result<Schedule, String> {
    let rows = table.list(list).map(|row| {
        let kinds = ["sgs-params", "shm-params", "srm-params"].into_iter();
        let values = kinds.filter_map(|kind| row.child(kind));
        // A device may show the containers of the other operations too, empty.
        let values = values.max_by_key(|it| it.children().len());
        (row, values.unwrap_or(row))
    });
    table::read_entries(rows, "gate-states-value")
}

/// The entries have no container of their own to replace, so the whole table is replaced.
/// It holds nothing of anyone else's: `max-sdu-table` stands beside it.
fn write(setting: &Setting, _: Limits) -> Element {
    let rows = setting.entries.iter().enumerate().map(|(index, entry)| {
        let values = Element::new(SCHED, "sgs-params")
            .with_leaf("gate-states-value", entry.open.mask())
            .with_leaf("time-interval-value", entry.duration.get());
        table::row(SCHED, "admin-control-list", index, None).with(values)
    });
    let length = Element::new(SCHED, "admin-control-list-length").with_text(setting.entries.len());
    let list = [length].into_iter().chain(rows);
    operation("replace", setting.write(&TRANSLATOR, list))
}

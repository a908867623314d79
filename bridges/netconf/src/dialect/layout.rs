//! What sets the dialects apart: where each has a port's gates, and what it calls their parts.

use uni_model::Dialect;
use yang_tree::xml::Element;

use super::ClassTable;
use crate::namespace::{BRIDGE, SCHED, SCHED_BRIDGE};

/// How one dialect states a port.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Which one it is.
    pub dialect: Dialect,
    /// Of the gate table.
    pub namespace: &'static str,
    /// The name of the gate table.
    pub table: &'static str,
    /// Whether that is in `bridge-port`, and not beside it.
    pub is_in_port: bool,
    /// What an entry's open gates are called.
    pub mask: &'static str,
    /// What the part of a time below the second is called.
    pub nanoseconds: &'static str,
    /// The list that has the state of the interfaces.
    pub state_list: &'static str,
    /// The table of traffic classes in the IEEE modules of its day.
    pub classes: ClassTable,
}

const PUBLISHED: Layout = Layout {
    dialect: Dialect::Published,
    namespace: SCHED_BRIDGE,
    table: "gate-parameter-table",
    is_in_port: true,
    mask: "gate-states-value",
    nanoseconds: "nanoseconds",
    state_list: "interfaces",
    classes: ClassTable::ByPriority,
};

const DRAFT_2020: Layout = Layout {
    dialect: Dialect::Draft2020,
    namespace: SCHED,
    classes: ClassTable::ByClass,
    ..PUBLISHED
};

const DRAFT_2020_02: Layout = Layout {
    dialect: Dialect::Draft202002,
    table: "gate-parameters",
    mask: "gate-state-value",
    classes: ClassTable::ByCount,
    ..DRAFT_2020
};

const DRAFT_2018: Layout = Layout {
    dialect: Dialect::Draft2018,
    is_in_port: false,
    mask: "gate-states-value",
    nanoseconds: "fractional-seconds",
    state_list: "interfaces-state",
    ..DRAFT_2020_02
};

impl Layout {
    /// That of a dialect.
    pub fn of(dialect: Dialect) -> &'static Self {
        match dialect {
            Dialect::Draft2018 => &DRAFT_2018,
            Dialect::Draft202002 => &DRAFT_2020_02,
            Dialect::Draft2020 => &DRAFT_2020,
            Dialect::Published => &PUBLISHED,
        }
    }

    /// Gives an interface its gate table, and a `bridge-port` with `before` and `after` around that.
    pub fn with_port(
        &self,
        interface: Element,
        before: impl IntoIterator<Item = Element>,
        mut gates: Option<Element>,
        after: impl IntoIterator<Item = Element>,
    ) -> Element {
        let inside = before.into_iter().chain(gates.take_if(|_| self.is_in_port));
        let port = super::values::container(BRIDGE, "bridge-port", inside.chain(after));
        interface.with_all(port).with_all(gates)
    }

    pub(super) fn table_of<'a>(&self, interface: &'a Element) -> Option<&'a Element> {
        let parent = match self.is_in_port {
            true => interface.find(BRIDGE, "bridge-port")?,
            false => interface,
        };
        parent.find(self.namespace, self.table)
    }
}

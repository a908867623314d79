//! A device's YANG modules: which it has, their texts, and libyang's judgement of edits by them.

mod correct;
mod listing;
mod schema;
mod shelf;
mod statements;
mod texts;

pub(crate) use self::listing::Listing;
pub(crate) use self::schema::Schema;
pub use self::shelf::Shelf;
pub(crate) use self::texts::Texts;

pub(crate) const SCHED: &str = "ieee802-dot1q-sched";
pub(crate) const SCHED_BRIDGE: &str = "ieee802-dot1q-sched-bridge";

/// The modules whose nodes and identities an edit may hold.
const WRITTEN: [&str; 5] = [
    "ietf-interfaces",
    "iana-if-type",
    "ieee802-dot1q-bridge",
    SCHED,
    SCHED_BRIDGE,
];

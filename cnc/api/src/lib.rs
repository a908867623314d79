//! What a Tactus CNC serves beyond the UNI, as types whose serde form is their RFC 7951 JSON.
//!
//! The CNC writes its replies from these types and its clients read them, so the two cannot drift
//! apart. A reader ignores members that it does not know. The UNI itself is in `uni_model::uni`.

pub mod audit;
pub mod change;
pub mod device;
pub mod plan;
mod stream_state;
mod time;
pub mod topology;

pub use stream_state::StreamState;
pub use time::date_and_time;

/// The query parameter that makes an edit or an operation a dry run.
pub const DRY_RUN: &str = "tactus-dry-run";

/// How the message of each error starts while the CNC cannot reach its store.
pub const NO_STORE: &str = "it cannot use its store";

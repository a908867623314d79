//! What a Tactus CNC serves beyond the UNI, as types whose serde form is their RFC 7951 JSON.
//!
//! The CNC writes its replies from these types and its clients read them, so the two cannot drift
//! apart. A reader ignores members that it does not know. The UNI itself is in `uni_model::uni`.

pub mod audit;
pub mod change;
pub mod cuc;
pub mod device;
pub mod diagnostics;
pub mod event;
pub mod plan;
pub mod plant;
pub mod repair;
mod stream_state;
mod time;
pub mod topology;

pub use stream_state::StreamState;
pub use time::date_and_time;

/// The query parameter that makes an edit or an operation a dry run.
pub const DRY_RUN: &str = "tactus-dry-run";

/// How the message of each error starts while the CNC cannot reach its store.
pub const NO_STORE: &str = "it cannot use its store";

/// The CUC entry that holds the streams of the command line.
pub const CLI_CUC: &str = "tactus-cli";
/// The CUC entry that holds the streams of the console.
pub const CONSOLE_CUC: &str = "tactus-console";
/// The CUC entry that holds the streams of an applied plant file.
pub const PLANT_CUC: &str = "tactus-plant";

/// Whether this entry is one of those. Behind any other there may be a CUC that puts its own requests back.
pub fn is_own_cuc(id: &str) -> bool {
    [CLI_CUC, CONSOLE_CUC, PLANT_CUC].contains(&id)
}

/// In a dry run, the CNC draws an id for each new stream whose id has this address, which no talker has.
pub const ANY_ID: uni_model::MacAddress = uni_model::MacAddress::new([0xFF; 6]);

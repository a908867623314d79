//! What a station's agent and its CUC share: the OPC UA information model, a secure server and
//! client for it, and the identities that they trust each other by.

mod client;
mod configuration;
mod data_set;
mod declaration;
mod discovery;
mod metered;
pub mod nodes;
mod pki;
mod server;
mod station;
mod time;

pub use accounts::{Action, Role};
pub use client::{ClientError, Found, Security, ServerUrl, Session, StationAddress, StationClient};
pub use configuration::{Added, Answer, Assignment, Configuration, Format, Schedule};
pub use data_set::{DataField, DataSet};
pub use declaration::{After, Listener, Talker};
pub use discovery::{Discovering, Discovery, DiscoveryError, Sightings};
pub use pki::{Certificate, Claim, Distrust, PeerRole, Pki, PkiError, Standing};
#[cfg(fuzzing)]
pub use server::fuzz;
pub use server::{Call, Model, Request, Server, ServerError, ServerSettings, User, check_writable};
pub use station::{Choice, Endpoint, Headers, Limits, Port, State, Station};
pub use time::ShortNanos;

const PRODUCT_URI: &str = "urn:tactus";
// async-opcua's own limits stop at a few dozen streams a station.
const MAX_MESSAGE_SIZE: usize = 8 << 20;
const MAX_ARRAY_LENGTH: usize = 65_535;
/// Enough of the smallest chunks that a peer may ask for to carry the largest message.
const MAX_CHUNK_COUNT: usize = MAX_MESSAGE_SIZE / 8192;
/// Each renewal costs RSA operations, which for a hundred stations at once would hold up all else.
const CHANNEL_LIFETIME_MS: u32 = 3_600_000;

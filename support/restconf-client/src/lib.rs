//! A typed RESTCONF client (RFC 8040) of a CNC: ours, or another maker's as far as the UNI goes.
//!
//! A [`resource`] or an [`operation`] makes a [`Request`], which knows the type of its reply, and
//! the [`Client`] sends it. Any edit or operation can be turned into a dry run.
//!
//! ```text
//! let modes = client.send(&resource::modes().get()).await?;
//! let removal = client.domain().cuc("line").stream(id).delete();
//! let report = client.send(&removal.dry_run()).await?;
//! ```
//!
//! What takes several requests is a method of the client, such as [`Client::status`].

mod access;
mod audit;
mod client;
mod error;
mod notifications;
pub mod operation;
mod request;
pub mod resource;
mod status;
mod streams;
mod tls;
mod yang_library;

pub use access::{CncAccess, CncUrls, ConnectionFile};
pub use client::Client;
pub use error::Error;
pub use notifications::{EventDecoder, Subscription};
pub use request::Request;
pub use status::Status;
pub use streams::{Added, CucStream};

//! The CNC's RESTCONF server (RFC 8040), with YANG Patch (RFC 8072).
//!
//! The `server` takes a request in, and has `auth` find its client. `resources` answers it from the
//! [`Api`], with `data` to decode and edit YANG data and `view` to show the CNC's state.
//!
//! Only `server` and `auth` are async. A request is answered on a blocking thread, so that it may wait
//! for the store, and so that a client that hangs up cannot stop a change halfway.

mod api;
mod audit;
pub mod auth;
pub mod config;
mod data;
mod error;
#[cfg(fuzzing)]
pub mod fuzz;
pub mod limits;
mod media;
mod resources;
mod server;
#[allow(missing_docs)]
pub mod view;

pub use self::api::{Api, Pages};
pub use self::error::Error;
pub use self::server::{refuse_all, serve};

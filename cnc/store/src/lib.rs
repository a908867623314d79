//! Where a CNC keeps what must outlive the process: checksummed rows of JSON, in SQLite or in
//! PostgreSQL, and the lease that lets one CNC at a time write them. What the rows mean is the
//! business of `cnc-core`.

mod address;
mod backend;
mod claim;
mod error;
mod open;
mod postgres;
mod rows;
mod sqlite;
mod store;

pub use self::address::{Postgres, Settings, StoreAddress};
pub use self::backend::Access;
pub use self::claim::{Addresses, Claim, Owner, Ownership, OwnershipGuard};
pub use self::error::{Error, Fallible};
pub use self::open::Claimant;
pub use self::rows::{Kind, Row, Writes, number, numbered};
pub use self::store::Store;

//! Roles with what each may do, and passwords. RESTCONF, the console and OPC UA all go by these.

mod bucket;
mod password;
mod role;

pub use bucket::{Bucket, Pace};
pub use password::{Password, PasswordError, random_token};
pub use role::{Action, Role};

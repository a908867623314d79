//! Roles with what each may do, passwords, and each client's share. All our servers go by these.

mod bucket;
mod password;
mod role;

pub use bucket::{Bucket, Pace};
pub use password::{Password, PasswordError, random_token, request_id};
pub use role::{Action, Role};

//! Roles with what each may do, passwords, and rate limits, for all of Tactus's servers.

mod password;
mod rate_limit;
mod role;

pub use password::{Password, PasswordError, random_token, request_id};
pub use rate_limit::{RateLimit, TokenBucket};
pub use role::{Action, Role};

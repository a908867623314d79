//! What a CNC decides and does, whatever protocols it speaks.
//!
//! Clients write `intent` to the `datastore`. The `controller` has `admission` turn that intent into a
//! verified `deployment` on the `topology`, which `rollout` takes to the bridges. What `rollout` sees
//! of their `health` comes back as `outages`.

pub mod admission;
pub mod confirmation;
pub mod controller;
pub mod datastore;
pub mod deployment;
pub mod events;
pub mod health;
pub mod history;
pub mod intent;
mod lease;
pub mod metrics;
pub mod outages;
pub mod rollout;
#[cfg(test)]
mod tests;
mod timing;
pub mod topology;

pub use self::timing::Timing;

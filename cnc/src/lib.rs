//! The centralized network configuration: RESTCONF, admission, store and rollout.

mod settings;

pub use self::settings::{BridgeAccess, Settings, Timing, Tls};

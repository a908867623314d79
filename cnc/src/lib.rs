//! The centralized network configuration: RESTCONF, admission, store and rollout.

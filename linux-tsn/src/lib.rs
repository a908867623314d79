//! Time-sensitive queuing on Linux, through netlink.

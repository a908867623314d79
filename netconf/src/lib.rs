//! NETCONF over SSH, and the configuration of a bridge.

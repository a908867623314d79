//! A NETCONF server in front of a bridge.

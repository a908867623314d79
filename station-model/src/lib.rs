//! The OPC UA information model of a station.

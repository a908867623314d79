//! A station's OPC UA server and its qdiscs.

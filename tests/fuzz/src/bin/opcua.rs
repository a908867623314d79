//! The fuzz target `opcua`.

#![no_main]

fuzz::target!();

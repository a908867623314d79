//! The fuzz target `netconf`.

#![no_main]

fuzz::target!();

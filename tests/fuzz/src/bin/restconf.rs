//! The fuzz target `restconf`.

#![no_main]

fuzz::target!();

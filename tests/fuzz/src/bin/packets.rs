//! The fuzz target `packets`.

#![no_main]

fuzz::target!();

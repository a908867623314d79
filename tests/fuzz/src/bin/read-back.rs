//! The fuzz target `read-back`.

#![no_main]

fuzz::target!();

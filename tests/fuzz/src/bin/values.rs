//! The fuzz target `values`.

#![no_main]

fuzz::target!();

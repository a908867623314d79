//! The fuzz target `plans`.

#![no_main]

fuzz::target!();

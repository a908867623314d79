//! The fuzz target `stations`.

#![no_main]

fuzz::target!();

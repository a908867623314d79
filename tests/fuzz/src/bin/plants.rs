//! The fuzz target `plants`.

#![no_main]

fuzz::target!();

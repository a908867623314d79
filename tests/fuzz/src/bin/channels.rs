//! The fuzz target `channels`.

#![no_main]

fuzz::target!();

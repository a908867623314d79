//! The fuzz target `bridge-agent`.

#![no_main]

fuzz::target!();

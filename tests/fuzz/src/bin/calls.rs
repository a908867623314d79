//! The fuzz target `calls`.

#![no_main]

fuzz::target!();

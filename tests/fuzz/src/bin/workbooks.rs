//! The fuzz target `workbooks`.

#![no_main]

fuzz::target!();

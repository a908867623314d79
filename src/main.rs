//! The program for planning, and for the controller's daemons.

mod commands;

use std::process::ExitCode;

use clap::Parser;

/// Planning a large plant makes millions of small allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    tactus::output::exit_status(commands::Command::parse().run())
}

//! The program for planning, and for the controller's daemons.

mod authority;
mod commands;
mod daemon;
mod demo;
mod lab;
mod manual;
mod site;
mod table;
mod text;
mod trust;

use std::process::ExitCode;

use clap::Parser;

/// Planning a large plant makes millions of small allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    daemon::exit_status(commands::Command::parse().run())
}

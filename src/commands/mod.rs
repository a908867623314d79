//! The subcommands of `tactus`: each parses, calls and prints.

mod daemons;
mod demo;
mod lab;
mod plan;
mod verify;

use std::process::ExitCode;

/// Plans Time-Sensitive Networks, and configures their bridges and stations
#[derive(Debug, clap::Parser)]
#[command(
    name = "tactus",
    version,
    after_help = "Exit status: 0 done, 1 the answer is no (a stream refused, a plan unsound), 2 bad input or usage."
)]
pub enum Command {
    /// Compute routes, offsets and gate lists for a plant
    Plan(plan::Args),
    /// Judge a plan, ours or not
    Verify(verify::Args),
    /// Run the whole chain on loopback, until stopped
    Demo(demo::Args),
    /// Run the whole chain on Linux stations and bridges in network namespaces, and measure it
    Lab(lab::Args),
    /// Run the CNC, which plans streams and configures bridges
    Cnc(daemons::Args),
    /// Run the CUC, which pairs the stations' streams and configures stations
    Cuc(daemons::Args),
    /// Serve NETCONF in front of a Linux bridge, or of a virtual one
    Bridge(daemons::Args),
    /// Check a plant or settings file without starting anything
    Validate(daemons::ValidateArgs),
}

impl Command {
    pub fn run(self) -> miette::Result<ExitCode> {
        match self {
            Self::Plan(args) => args.run(),
            Self::Verify(args) => args.run(),
            Self::Demo(args) => args.run(),
            Self::Lab(args) => args.run(),
            Self::Cnc(args) => args.run_cnc(),
            Self::Cuc(args) => args.run_cuc(),
            Self::Bridge(args) => args.run_bridge(),
            Self::Validate(args) => args.run(),
        }
    }
}

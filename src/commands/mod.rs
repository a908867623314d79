//! The subcommands of `tactus`: each parses, calls and prints.

mod backup;
mod daemons;
mod demo;
mod devices;
mod discover;
mod doctor;
mod export;
mod init;
mod lab;
mod login;
mod password;
mod pki;
mod plan;
mod plan_source;
mod remote;
mod report;
mod self_test;
mod simulate;
mod streams_table;
mod verify;

use std::process::ExitCode;

use tactus::daemon::block_on;

/// Plans Time-Sensitive Networks, and configures their bridges and stations
#[derive(Debug, clap::Parser)]
#[command(
    name = "tactus",
    version,
    after_help = "Exit status: 0 done, 1 the answer is no (a stream refused, a plan unsound), 2 bad input or usage."
)]
pub enum Command {
    /// Write a commented plant and spreadsheets to start from
    Init(init::Args),
    /// Compute routes, offsets and gate control lists for a plant
    Plan(plan::Args),
    /// Verify a plan, made by Tactus or by another tool
    Verify(verify::Args),
    /// Send a plan's frames through simulated devices, and compare their transits with its bounds
    Simulate(simulate::Args),
    /// Write one web page on a plant's plan, for a design review
    Report(report::Args),
    /// Write each device's configuration and the results as files, for use without a controller
    Export(export::Args),
    /// List the built-in device profiles, or print one
    Devices(devices::Args),
    /// Run a CNC, a CUC, virtual bridges and stations on loopback, until stopped
    Demo(demo::Args),
    /// Run a CNC, a CUC, and Linux bridges and stations in network namespaces, and measure frames
    Lab(lab::Args),
    /// Find bridges, stations and cables by LLDP: write a plant file, or compare with one
    Discover(discover::Args),
    /// Trust a bridge's SSH host key
    Enrol(discover::EnrolArgs),
    /// Try a gate control list, a VLAN and a forwarding entry on a spare port of a switch, and print a profile
    SelfTest(self_test::Args),
    /// Add, list, show or remove the streams of a running CNC
    #[command(subcommand)]
    Stream(remote::stream::Command),
    /// Show the state of a running CNC's bridges and streams
    Status(remote::Connection),
    /// List a running CNC's plans, or go back to one
    History(remote::history::Args),
    /// Show a running CNC's mode, or switch to another
    Mode(remote::mode::Args),
    /// Tell a running CNC that you have configured bridged stations by hand
    Confirm(remote::confirm::Args),
    /// Show who has changed what on a running CNC
    Audit(remote::audit::Args),
    /// Copy a CNC's store to a file, while it runs or not
    Backup(backup::BackupArgs),
    /// Replace a CNC's store with a backup, or move a store to PostgreSQL
    Restore(backup::RestoreArgs),
    /// Read a password from standard input, and print the hash to store in its place
    Password,
    /// Make, renew and revoke the certificates of a site's CNC, people and CUCs
    #[command(subcommand)]
    Pki(pki::Command),
    /// List, accept or revoke the OPC UA certificates that a CUC or an agent trusts, or renew its own
    #[command(subcommand)]
    Trust(tactus::trust::Command),
    /// Run the CNC, which plans streams and configures bridges
    Cnc(daemons::CncArgs),
    /// Run the CUC, which pairs the stations' streams and configures stations
    Cuc(daemons::Args),
    /// Run a NETCONF server for a Linux bridge, or for a virtual one
    Bridge(daemons::Args),
    /// Check a plant or settings file without starting anything
    Validate(daemons::ValidateArgs),
    /// Check this host or a deployment, and say what to fix
    Doctor(doctor::Args),
    #[command(flatten)]
    Manual(tactus::manual::Command),
}

impl Command {
    pub fn run(self) -> miette::Result<ExitCode> {
        match self {
            Self::Init(args) => args.run(),
            Self::Plan(args) => args.run(),
            Self::Verify(args) => args.run(),
            Self::Simulate(args) => args.run(),
            Self::Report(args) => args.run(),
            Self::Export(args) => args.run(),
            Self::Devices(args) => args.run(),
            Self::Demo(args) => args.run(),
            Self::Lab(args) => args.run(),
            Self::Discover(args) => args.run(),
            Self::Enrol(args) => args.run(),
            Self::SelfTest(args) => args.run(),
            Self::Stream(command) => block_on(command.run()),
            Self::Status(connection) => block_on(remote::status::run(connection)),
            Self::History(args) => block_on(args.run()),
            Self::Mode(args) => block_on(args.run()),
            Self::Confirm(args) => block_on(args.run()),
            Self::Audit(args) => block_on(args.run()),
            Self::Backup(args) => args.run(),
            Self::Restore(args) => args.run(),
            Self::Trust(command) => command.run(),
            Self::Cnc(args) => args.run(),
            Self::Cuc(args) => args.run_cuc(),
            Self::Bridge(args) => args.run_bridge(),
            Self::Validate(args) => args.run(),
            Self::Password => password::run(),
            Self::Pki(command) => command.run(),
            Self::Doctor(args) => args.run(),
            Self::Manual(command) => command.run(<Self as clap::CommandFactory>::command()),
        }
    }
}

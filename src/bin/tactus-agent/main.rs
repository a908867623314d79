//! The program of an end station.

mod apply;
#[path = "../../daemon.rs"]
mod daemon;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use endpoint_agent::{Running, Settings};

/// Shows a station's streams over OPC UA, and installs the VLANs and gates that its CUC hands it
#[derive(Debug, Parser)]
#[command(
    name = "tactus-agent",
    version,
    arg_required_else_help = true,
    args_conflicts_with_subcommands = true,
    after_help = "Exit status: 0 done, 1 the interface cannot take it, 2 bad input or usage."
)]
struct Cli {
    /// Run as a daemon with this settings file, until Ctrl-C or SIGTERM
    #[arg(required = true)]
    settings: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Install the gates of one port of a plan, with no controller
    Apply(apply::Args),
    /// Check a settings file without starting
    Validate {
        /// The settings file
        settings: PathBuf,
    },
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        Some(Command::Apply(args)) => args.run(),
        Some(Command::Validate { settings }) => validate(&settings),
        None => serve(&cli.settings.unwrap_or_default()),
    };
    daemon::exit_status(outcome)
}

fn validate(file: &Path) -> miette::Result<ExitCode> {
    Settings::load(file)?;
    Ok(daemon::valid(file))
}

fn serve(file: &Path) -> miette::Result<ExitCode> {
    daemon::serve(endpoint_agent::start(Settings::load(file)?), Running::stop)
}

//! The options of every command that reads the daemon's status file.

use std::path::PathBuf;

use endpoint_agent::status;

#[derive(Debug, clap::Args)]
pub struct StatusOptions {
    /// The agent's status file
    #[arg(long, global = true, value_name = "FILE")]
    #[arg(env = "TACTUS_AGENT_STATUS", default_value = status::DEFAULT_FILE)]
    pub status: PathBuf,
    /// Print JSON alone
    #[arg(long, global = true)]
    pub json: bool,
}

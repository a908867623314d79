//! `tactus mode`.

use std::process::ExitCode;

use miette::Result;
use restconf_client::{operation, resource};
use tactus::output::{print_json, say};

use super::{Connection, report};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Switch to this mode
    #[arg(group = "switch")]
    name: Option<String>,
    /// Switch to no mode, so that all streams run together
    #[arg(long, group = "switch")]
    none: bool,
    /// Only show what the switch would do
    #[arg(long, requires = "switch")]
    dry_run: bool,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        if self.name.is_some() || self.none {
            let switch = operation::switch_mode(self.name);
            return report::change(&self.connection, switch, self.dry_run).await;
        }
        let modes = (self.connection.open()?.send(&resource::modes().get())).await?;
        if self.connection.json {
            return print_json(&modes).map(|()| ExitCode::SUCCESS);
        }
        match modes.present {
            Some(mode) => say!("The mode is {mode}."),
            None => say("No mode is set: all streams run together."),
        }
        if !modes.known.is_empty() {
            say!("The streams name {}.", modes.known.join(", "));
        }
        Ok(ExitCode::SUCCESS)
    }
}

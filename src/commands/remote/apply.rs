//! `tactus apply`.

use std::process::ExitCode;

use miette::Result;
use restconf_client::operation;

use super::{Connection, report};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Do exactly what the preview with this token has shown
    #[arg(long)]
    token: String,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        match self
            .connection
            .open()?
            .send(&operation::apply(self.token))
            .await
        {
            Err(error) if error.is_stale() => Ok(tactus::output::refused(error)),
            reply => report::print(&reply?, self.connection.json),
        }
    }
}

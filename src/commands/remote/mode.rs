//! `tactus mode`.

use std::process::ExitCode;

use miette::{IntoDiagnostic, Result};
use serde_json::json;

use super::{Connection, entries, report, text};
use crate::daemon::{block_on, say};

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
    pub fn run(self) -> Result<ExitCode> {
        let cnc = self.connection.open()?;
        if self.name.is_some() || self.none {
            let query = if self.dry_run { "?tactus-dry-run" } else { "" };
            let path = format!("operations/tactus-plan:switch-mode{query}");
            let input = (self.name).map_or(json!({}), |name| json!({ "mode": name }));
            let input = Some(json!({ "tactus-plan:input": input }));
            let reply = block_on(async { cnc.send("POST", &path, input).await.into_diagnostic() })?;
            return Ok(report::show(&cnc, &reply));
        }
        let modes = block_on(cnc.get("tactus-plan:modes"))?;
        if cnc.prints_json {
            say(format_args!("{modes:#}"));
            return Ok(ExitCode::SUCCESS);
        }
        match modes["present"].as_str() {
            Some(mode) => say(format_args!("The mode is {mode}.")),
            None => say("No mode is set: all streams run together."),
        }
        let known: Vec<_> = entries(&modes["known"]).iter().map(text).collect();
        if !known.is_empty() {
            say(format_args!("The streams name {}.", known.join(", ")));
        }
        Ok(ExitCode::SUCCESS)
    }
}

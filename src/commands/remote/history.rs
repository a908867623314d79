//! `tactus history`.

use std::process::ExitCode;

use miette::Result;
use restconf_client::{operation, resource};
use tactus::output::{print_json, say};
use tactus::table::Table;

use super::{Connection, report};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Go back to the plan with this number
    #[arg(long, value_name = "PLAN")]
    restore: Option<u32>,
    /// Only show what going back would do
    #[arg(long, requires = "restore")]
    dry_run: bool,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        if let Some(plan) = self.restore {
            return report::change(&self.connection, operation::restore(plan), self.dry_run).await;
        }
        let history = (self.connection.open()?.send(&resource::history().get())).await?;
        let heading = [
            "TIME", "CAUSE", "PLAN", "STREAMS", "ADDED", "REMOVED", "MOVED", "BRIDGES",
        ];
        let mut table = Table::new(heading, 2..8);
        for plan in &history.plan {
            table.add([
                format!("{:.19}Z", plan.time),
                plan.cause.to_string(),
                plan.number.to_string(),
                plan.streams.to_string(),
                plan.added.len().to_string(),
                plan.removed.len().to_string(),
                plan.moved.len().to_string(),
                plan.bridge.len().to_string(),
            ]);
        }
        match table.is_empty() {
            _ if self.connection.json => print_json(&history.plan)?,
            true => say("No plan has been committed yet."),
            false => say(table),
        }
        Ok(ExitCode::SUCCESS)
    }
}

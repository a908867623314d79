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
        let table = Table::of(&history.plan)
            .text("TIME", |plan| format!("{:.19}Z", plan.time))
            .text("CAUSE", |plan| &plan.cause)
            .figure("PLAN", |plan| plan.number)
            .figure("STREAMS", |plan| plan.streams)
            .figure("ADDED", |plan| plan.added.len())
            .figure("REMOVED", |plan| plan.removed.len())
            .figure("MOVED", |plan| plan.moved.len())
            .figure("BRIDGES", |plan| plan.bridge.len());
        match table.unless_empty() {
            _ if self.connection.json => print_json(&history.plan)?,
            None => say("No plan has been committed yet."),
            Some(table) => say(table),
        }
        Ok(ExitCode::SUCCESS)
    }
}

//! `tactus history`.

use std::process::ExitCode;

use miette::{IntoDiagnostic, Result};
use serde_json::{Value, json};

use super::{Connection, entries, report, text};
use crate::daemon::{block_on, say};
use crate::table::Table;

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
    pub fn run(self) -> Result<ExitCode> {
        let cnc = self.connection.open()?;
        if let Some(plan) = self.restore {
            let path = format!(
                "operations/tactus-plan:restore{}",
                if self.dry_run { "?tactus-dry-run" } else { "" }
            );
            let input = Some(json!({ "tactus-plan:input": { "plan": plan } }));
            let reply = block_on(async { cnc.send("POST", &path, input).await.into_diagnostic() })?;
            return Ok(report::show(&cnc, &reply));
        }
        let history = block_on(cnc.get("tactus-plan:history"))?;
        let heading = [
            "TIME", "CAUSE", "PLAN", "STREAMS", "ADDED", "REMOVED", "MOVED", "BRIDGES",
        ];
        let mut table = Table::new(heading, 2..8);
        for plan in entries(&history["plan"]) {
            let [added, removed, moved, bridges] = ["added", "removed", "moved", "bridge"]
                .map(|it| entries(&plan[it]).len().to_string());
            let [cause, number, streams] = ["cause", "number", "streams"].map(|it| text(&plan[it]));
            let time = format!("{:.19}Z", text(&plan["time"]));
            table.add([time, cause, number, streams, added, removed, moved, bridges]);
        }
        match table.is_empty() {
            _ if cnc.prints_json => {
                say(format_args!("{:#}", Value::from(entries(&history["plan"]))))
            }
            true => say("No plan has been committed yet."),
            false => say(table),
        }
        Ok(ExitCode::SUCCESS)
    }
}

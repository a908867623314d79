//! `tactus audit`.

use std::process::ExitCode;

use miette::{IntoDiagnostic, Result};
use serde_json::Value;

use super::{Connection, entries, text};
use crate::daemon::{block_on, say};

/// The most that the CNC gives at once.
const PAGE: usize = 1000;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many of the latest entries to show
    #[arg(long, value_name = "COUNT", default_value_t = 20)]
    last: usize,
    /// Only entries below this number
    #[arg(long, value_name = "NUMBER")]
    before: Option<u64>,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let (cnc, mut found) = (self.connection.open()?, Vec::<Value>::new());
        block_on(async {
            while found.len() < self.last {
                let before = found
                    .last()
                    .and_then(|it| it["number"].as_u64())
                    .or(self.before);
                let (before, limit) = (
                    before.unwrap_or(u64::MAX),
                    PAGE.min(self.last - found.len()),
                );
                let path = format!("../audit?before={before}&limit={limit}");
                match entries(&cnc.send("GET", &path, None).await.into_diagnostic()?) {
                    [] => break,
                    page => found.extend_from_slice(page),
                }
            }
            Ok(())
        })?;
        found.reverse();
        match cnc.prints_json {
            true => say(format_args!("{:#}", Value::from(found))),
            false => found.iter().for_each(show),
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn show(entry: &Value) {
    let field = |name: &str| text(&entry[name]).replace(char::is_control, " ");
    let who = match entry["client"].as_str().or(entry["address"].as_str()) {
        Some(name) => name.replace(char::is_control, " "),
        None => "the CNC".to_owned(),
    };
    let action = entry
        .get("action")
        .map(|_| format!("  {}", field("action")));
    let [number, time, result] = ["number", "time", "result"].map(field);
    say(format_args!(
        "{number}  {time:.19}Z  {who}  {result}{}",
        action.unwrap_or_default()
    ));
    for detail in entries(&entry["details"]) {
        say(format_args!(
            "    {}",
            text(detail).replace(char::is_control, " ")
        ));
    }
}

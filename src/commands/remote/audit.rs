//! `tactus audit`.

use std::process::ExitCode;

use cnc_api::audit::Entry;
use miette::Result;
use tactus::output::{print_json, say};

use super::Connection;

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
    pub async fn run(self) -> Result<ExitCode> {
        let entries = (self.connection.open()?.audit_log(self.last, self.before)).await?;
        match self.connection.json {
            true => print_json(&entries)?,
            false => entries.iter().for_each(print),
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn print(entry: &Entry) {
    // A line break in a client's text must not pass for another entry.
    let say_on_one_line = |text: String| say(text.replace(char::is_control, " "));
    let (number, time, actor, result) = (entry.number, &entry.time, &entry.actor, &entry.result);
    let who = (actor.client.clone()).or(actor.address.map(|address| address.to_string()));
    let who = who.as_deref().unwrap_or("the CNC");
    let action = String::from_iter(actor.action.iter().map(|it| format!("  {it}")));
    say_on_one_line(format!("{number}  {time:.19}Z  {who}  {result}{action}"));
    for detail in &entry.details {
        say_on_one_line(format!("    {detail}"));
    }
}

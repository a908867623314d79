//! `tactus events`.

use std::process::ExitCode;
use std::time::Duration;

use cnc_api::event::{Event, Severity};
use miette::Result;
use restconf_client::resource;
use serde_json::json;
use tactus::output::{print_json, say};

use super::Connection;

const POLL_INTERVAL: Duration = Duration::from_millis(500);

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only the events that concern this stream, node or port
    #[arg(value_name = "STREAM|NODE[:PORT]")]
    about: Option<String>,
    /// How many of the latest events to show
    #[arg(long, value_name = "COUNT", default_value_t = 20)]
    last: usize,
    /// Only warnings and errors
    #[arg(long)]
    faults: bool,
    /// Go on with new events until stopped. With --json, each is one line
    #[arg(long)]
    follow: bool,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let client = self.connection.open()?;
        let mut log = client.send(&resource::events().get()).await?;
        log.event.retain(|it| self.is_wanted(it));
        let latest = &log.event[log.event.len().saturating_sub(self.last)..];
        match latest {
            all if self.connection.json && !self.follow => print_json(&all)?,
            [] if !self.follow => say("There is no such event."),
            all => all.iter().for_each(|it| self.print(it)),
        }
        if !self.follow {
            return Ok(ExitCode::SUCCESS);
        }
        let mut seen = log.latest;
        loop {
            tokio::time::sleep(POLL_INTERVAL).await;
            if client.send(&resource::events().latest().get()).await? != seen {
                let log = client.send(&resource::events().get()).await?;
                let new = log.event.iter().filter(|it| it.number > seen);
                new.filter(|it| self.is_wanted(it))
                    .for_each(|it| self.print(it));
                seen = log.latest;
            }
        }
    }

    fn is_wanted(&self, event: &Event) -> bool {
        let concerns = |name: &String| {
            let is_port = event.port.iter().any(|it| it.to_string() == *name);
            is_port || event.stream.contains(name) || event.node.contains(name)
        };
        (!self.faults || event.severity > Severity::Info)
            && self.about.as_ref().is_none_or(concerns)
    }

    fn print(&self, event: &Event) {
        let (time, severity, message) = (&event.time, event.severity.to_string(), &event.message);
        match self.connection.json {
            true => say(json!(event)),
            false => say!("{time:.19}Z  {severity:<7}  {message}"),
        }
    }
}

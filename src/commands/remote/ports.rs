//! `tactus ports`.

use std::process::ExitCode;

use cnc_api::device::{Bridge, Counters, Port};
use miette::{Result, bail};
use restconf_client::resource;
use serde_json::{Value, json};
use tactus::output::{print_json, say};
use tactus::table::Table;

use super::Connection;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only the ports of this bridge
    bridge: Option<String>,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let mut bridges = self
            .connection
            .open()?
            .send(&resource::devices().get())
            .await?
            .bridge;
        if let Some(name) = &self.bridge {
            bridges.retain(|it| it.name == *name);
            if bridges.is_empty() {
                bail!("the CNC has no bridge {name}");
            }
        }
        let ports = Vec::from_iter(
            bridges
                .iter()
                .flat_map(|bridge| bridge.port.iter().map(move |port| (bridge, port))),
        );
        if self.connection.json {
            print_json(&Vec::from_iter(ports.iter().map(to_json)))?;
            return Ok(ExitCode::SUCCESS);
        }
        let count = |of: fn(&Counters) -> Option<u64>| {
            move |row: &&(&Bridge, &Port)| of(row.1.counters.as_ref()?)
        };
        let table = Table::of(&ports)
            .text("PORT", |(bridge, port)| {
                format!("{}:{}", bridge.name, port.name)
            })
            .text("LINK", |(bridge, port)| link(bridge, port))
            .optional("IN", count(|it| it.in_frames))
            .optional("OUT", count(|it| it.out_frames))
            .optional("IN ERRORS", count(|it| it.in_errors))
            .optional("OUT ERRORS", count(|it| it.out_errors))
            .optional("DROPPED", count(|it| it.out_discards))
            .optional("OVERRUNS", count(|it| it.overruns))
            .if_any("NEIGHBOUR", |(_, port)| port.neighbour.clone());
        say(table
            .unless_empty()
            .as_deref()
            .unwrap_or("No bridge has been read yet."));
        let remarks = Vec::from_iter(
            ports
                .iter()
                .flat_map(|(_, it)| it.rising.iter().chain(&it.cabling))
                .cloned(),
        );
        if !remarks.is_empty() {
            say!("\n{}", remarks.join("\n"));
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn link(bridge: &Bridge, port: &Port) -> &'static str {
    match (bridge.reachable && !bridge.unconfirmed, port.down) {
        (false, _) => "unknown",
        (true, true) => "down",
        (true, false) => "up",
    }
}

fn to_json((bridge, port): &(&Bridge, &Port)) -> Value {
    json!({
        "port": format!("{}:{}", bridge.name, port.name),
        "link": link(bridge, port),
        "counters": port.counters,
        "rising": port.rising,
        "neighbour": port.neighbour,
        "cabling": port.cabling,
    })
}

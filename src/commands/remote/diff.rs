//! `tactus diff`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use cnc_api::plant::{Binary, Difference, PlantInput, ProfileFile};
use miette::Result;
use restconf_client::{Client, operation};
use tactus::output::{answer, print_as, say};
use tactus::text::{counted, listed};

use super::Connection;
use crate::commands::streams_table::{StreamsTable, warn_of};

/// Of the streams that a plant does not list.
const NAMED: usize = 10;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plant, in TOML or xlsx
    plant: PathBuf,
    #[command(flatten)]
    streams: StreamsTable,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let client = self.connection.open()?;
        let plant = read(&self.plant, &self.streams, &client)?;
        let difference = client
            .send(&operation::compare_plant(&plant))
            .await?
            .difference;
        print_as(self.connection.json, &difference, |it| {
            lines(it).iter().for_each(say)
        })?;
        Ok(answer(difference.is_empty()))
    }
}

/// The plant is checked here first, where a fault can be traced to its file and its cell.
pub fn read(plant: &Path, streams: &StreamsTable, client: &Client) -> Result<PlantInput> {
    let (upload, plant) = plant::Upload::load(plant, streams.path())?;
    warn_of(&plant);
    let profiles = upload
        .profiles
        .into_iter()
        .map(|(path, content)| ProfileFile {
            path,
            content: Binary(content),
        });
    Ok(PlantInput {
        name: upload.name,
        content: Binary(upload.content),
        profile: profiles.collect(),
        domain: Some(client.domain_id().to_owned()),
    })
}

/// The answer comes first.
pub fn lines(difference: &Difference) -> Vec<String> {
    let mut lines = vec![match difference.things().count() {
        0 => "The network matches the plant.".to_owned(),
        count => format!("The plant has {}:", counted(count, "difference")),
    }];
    for (kind, names) in difference.kinds() {
        lines.extend(names.add.iter().map(|name| format!("  + {kind} {name}")));
        for detail in difference.detail.iter().filter(|it| it.kind == kind) {
            lines.push(format!(
                "  ~ {kind} {}: {}",
                detail.name,
                listed(&detail.change)
            ));
        }
        lines.extend(names.remove.iter().map(|name| format!("  - {kind} {name}")));
    }
    lines.extend(
        difference
            .conflict
            .iter()
            .map(|it| format!("Conflict: {it}")),
    );
    if let unlisted @ [_, ..] = &difference.unlisted[..] {
        let more = if unlisted.len() > NAMED {
            " and more"
        } else {
            ""
        };
        let names = listed(unlisted.iter().take(NAMED));
        lines.push(format!("Note: These are not in the plant, and stay because no plant has added them: {names}{more}."));
    }
    lines.extend(difference.notice.iter().map(|it| format!("Note: {it}")));
    lines
}

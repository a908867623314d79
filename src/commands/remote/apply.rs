//! `tactus apply`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use cnc_api::plant::PlantReport;
use miette::Result;
use restconf_client::{Client, operation};
use tactus::output::{answer, print_json, refused, say};

use super::consent::{self, Consent};
use super::{Connection, diff, report};
use crate::commands::streams_table::StreamsTable;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plant, in TOML or xlsx
    #[arg(required_unless_present = "token")]
    plant: Option<PathBuf>,
    #[command(flatten)]
    streams: StreamsTable,
    /// In place of a plant: do exactly what the preview with this token has shown
    #[arg(long, conflicts_with_all = ["plant", "streams", "dry_run"])]
    token: Option<String>,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let client = self.connection.open()?;
        if let Some(plant) = &self.plant {
            return self.apply_plant(&client, plant).await;
        }
        match client
            .send(&operation::apply(self.token.unwrap_or_default()))
            .await
        {
            Err(error) if error.is_stale() => Ok(refused(error)),
            reply => report::print(&reply?, self.connection.json),
        }
    }

    async fn apply_plant(&self, client: &Client, plant: &Path) -> Result<ExitCode> {
        let request = operation::preview_plant(&diff::read(plant, &self.streams, client)?);
        for _ in 0..consent::TRIES {
            let mut shown = client.send(&request).await?;
            if let Some(status) = self.decide(client, &mut shown).await? {
                if self.connection.json {
                    print_json(&shown)?;
                }
                return Ok(status);
            }
        }
        Err(consent::keeps_changing())
    }

    /// None if the preview has gone stale. Once it is applied, `shown` has the report of that.
    async fn decide(&self, client: &Client, shown: &mut PlantReport) -> Result<Option<ExitCode>> {
        let as_json = self.connection.json;
        self.consent.show(&diff::lines(&shown.difference), as_json);
        if shown.difference.is_empty() {
            return Ok(Some(answer(true)));
        } else if !shown.difference.conflict.is_empty() {
            self.consent.show(&["Nothing was changed.".into()], as_json);
            return Ok(Some(answer(false)));
        } else if !as_json {
            say("");
        }
        let Some((report, status)) = self.consent.decide(client, &shown.report, as_json).await?
        else {
            return Ok(None);
        };
        shown.report = report;
        Ok(Some(status))
    }
}

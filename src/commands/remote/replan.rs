//! `tactus replan`.

use std::process::ExitCode;

use cnc_api::change::Objective;
use miette::Result;
use restconf_client::operation;

use super::Connection;
use super::consent::Consent;
use crate::commands::plan;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Refused streams to make room for, by name or id
    #[arg(value_name = "STREAM")]
    streams: Vec<String>,
    /// What to improve once as many streams as possible are admitted
    #[arg(long, default_value = "admission")]
    objective: plan::Objective,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let (client, mut ids) = (self.connection.open()?, Vec::new());
        for name in &self.streams {
            ids.push(client.stream_named(name).await?.stream.stream_id);
        }
        let objective = match self.objective {
            plan::Objective::Admission => Objective::Admission,
            plan::Objective::Latency => Objective::Latency,
            plan::Objective::Span => Objective::Span,
            plan::Objective::Windows => Objective::Windows,
        };
        let preview = operation::replan(objective, &ids);
        (self
            .consent
            .carry_out(&client, preview, self.connection.json))
        .await
    }
}

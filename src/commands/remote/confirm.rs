//! `tactus confirm`.

use std::process::ExitCode;

use cnc_api::change::{AppliedSettings, SwitchedTalker};
use miette::Result;
use restconf_client::operation;
use serde_json::json;
use tactus::output::say;
use tactus::text::listed;

use super::Connection;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Each bridged station, with the fingerprint at the top of the settings that you have applied to it
    #[arg(value_name = "STATION=FINGERPRINT", required_unless_present = "streams", value_parser = applied)]
    stations: Vec<AppliedSettings>,
    /// A stream whose talker you have given its new settings, with the fingerprint that `tactus stream show` gives
    #[arg(long = "stream", value_name = "STREAM=FINGERPRINT", value_parser = applied)]
    streams: Vec<AppliedSettings>,
    #[command(flatten)]
    connection: Connection,
}

fn applied(text: &str) -> Result<AppliedSettings, &'static str> {
    let (name, fingerprint) = (text.rsplit_once('='))
        .ok_or("add = and the fingerprint of the settings that you have applied")?;
    Ok(AppliedSettings {
        name: name.to_owned(),
        fingerprint: fingerprint.to_owned(),
    })
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let client = self.connection.open()?;
        let names = Vec::from_iter(
            self.stations
                .iter()
                .chain(&self.streams)
                .map(|it| it.name.clone()),
        );
        let mut talkers = Vec::new();
        for AppliedSettings { name, fingerprint } in self.streams {
            let stream_id = client.stream_named(&name).await?.stream.stream_id;
            talkers.push(SwitchedTalker {
                stream_id,
                fingerprint,
            });
        }
        if !self.stations.is_empty() {
            client
                .send(&operation::confirm_settings(self.stations))
                .await?;
        }
        if !talkers.is_empty() {
            client.send(&operation::confirm_talkers(talkers)).await?;
        }
        match self.connection.json {
            true => say(json!({ "confirmed": names })),
            false => say!("Confirmed the settings of {}.", listed(&names)),
        }
        Ok(ExitCode::SUCCESS)
    }
}

//! `tactus confirm`.

use std::process::ExitCode;

use cnc_api::change::AppliedSettings;
use miette::Result;
use restconf_client::operation;
use serde_json::json;
use tactus::output::say;
use tactus::text::listed;

use super::Connection;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Each bridged station, with the fingerprint at the top of the settings that you have applied to it
    #[arg(value_name = "STATION=FINGERPRINT", required = true, value_parser = applied)]
    stations: Vec<AppliedSettings>,
    #[command(flatten)]
    connection: Connection,
}

fn applied(text: &str) -> Result<AppliedSettings, &'static str> {
    let (name, fingerprint) = (text.rsplit_once('='))
        .ok_or("add = and the fingerprint at the top of the file that `tactus export` wrote")?;
    Ok(AppliedSettings {
        name: name.to_owned(),
        fingerprint: fingerprint.to_owned(),
    })
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let names = Vec::from_iter(self.stations.iter().map(|it| it.name.clone()));
        let confirmation = operation::confirm_settings(self.stations);
        self.connection.open()?.send(&confirmation).await?;
        match self.connection.json {
            true => say(json!({ "confirmed": names })),
            false => say!("Confirmed the settings of {}.", listed(&names)),
        }
        Ok(ExitCode::SUCCESS)
    }
}

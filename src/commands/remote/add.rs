//! `tactus stream add`.

use std::process::ExitCode;

use miette::Result;
use restconf_client::CucStream;
use tactus::output::answer;
use uni_model::StreamId;

use super::stream::OWN_CUC;
use super::stream_flags::StreamFlags;
use super::{Connection, report, show};

/// No id is drawn for a dry run. This one is outside every talker's, being a group address.
const DRY_RUN_ID: StreamId = StreamId::from_octets([0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0, 0]);

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A station's name, with `:port` if it has several, or its MAC address
    #[arg(long, value_name = "STATION")]
    talker: String,
    /// The same for each listener
    #[arg(
        long = "listener",
        visible_alias = "listeners",
        value_name = "STATION",
        required = true,
        value_delimiter = ','
    )]
    listeners: Vec<String>,
    #[command(flatten)]
    keys: StreamFlags,
    /// The CUC entry that holds it, made if it is missing
    #[arg(long, default_value = OWN_CUC, value_name = "ID")]
    cuc: String,
    /// Keep the request if it is refused
    #[arg(long)]
    keep: bool,
    /// Only show where it would go, and what the bridges would be sent
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let spec = self.keys.spec()?;
        if let Some(warning) = plant::warning_about([&spec].into_iter()) {
            eprintln!("warning: {warning}");
        }
        let (client, as_json) = (self.connection.open()?, self.connection.json);
        let stations = [&self.talker].into_iter().chain(&self.listeners);
        let mut ends = client
            .interfaces(&Vec::from_iter(stations.map(String::as_str)))
            .await?;
        let talker = ends.remove(0);
        let listeners = (0..)
            .zip(ends)
            .map(|(index, end)| spec.listener_group(index, end));
        let new = CucStream {
            stream: spec.to_uni(DRY_RUN_ID, talker, listeners.collect()),
            cuc: self.cuc,
        };
        if self.dry_run {
            return report::print(&client.try_stream(new).await?, as_json);
        }
        let added = client.add_stream(new, self.keep).await?;
        show::print(&added.answered, as_json)?;
        added.deletion?;
        Ok(answer(!added.answered.is_refused()))
    }
}

//! `tactus stream`.

use std::process::ExitCode;

use miette::Result;
use restconf_client::{Client, CucStream};
use serde_json::json;
use tactus::output::{answer, print_json, say};

use super::{Connection, add, report, show};

/// The CUC entry that holds the streams of the command line.
pub(super) const OWN_CUC: &str = "tactus-cli";

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Reserve a stream on the bridges, and print what its talker must do
    Add(Box<add::Args>),
    /// List the streams of the domain
    List(Connection),
    /// Show one stream
    Show(Named),
    /// Have a refused or expired stream computed again
    Retry(Named),
    /// Remove a stream, and wait until its reservation has left the bridges
    Remove {
        #[command(flatten)]
        stream: Named,
        /// Only show what the bridges would be sent
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(Debug, clap::Args)]
pub struct Named {
    /// Its name or its id
    stream: String,
    #[command(flatten)]
    connection: Connection,
}

impl Command {
    pub async fn run(self) -> Result<ExitCode> {
        match self {
            Self::Add(args) => args.run().await,
            Self::List(connection) => list(&connection).await,
            Self::Show(named) => {
                show::print(&named.find().await?.1, named.connection.json)?;
                Ok(ExitCode::SUCCESS)
            }
            Self::Retry(named) => {
                let (client, stream) = named.find().await?;
                let answered = client.compute(&stream).await?;
                show::print(&answered, named.connection.json)?;
                Ok(answer(!answered.is_refused()))
            }
            Self::Remove { stream, dry_run } => remove(&stream, dry_run).await,
        }
    }
}

impl Named {
    async fn find(&self) -> Result<(Client, CucStream)> {
        let client = self.connection.open()?;
        let stream = client.stream_named(&self.stream).await?;
        Ok((client, stream))
    }
}

async fn list(connection: &Connection) -> Result<ExitCode> {
    let client = connection.open()?;
    let mut streams = client.streams().await?;
    streams.sort_by_cached_key(|stream| (stream.cuc.clone(), stream.name()));
    match &streams[..] {
        all if connection.json => print_json(&Vec::from_iter(all.iter().map(show::to_json)))?,
        [] => say!("Domain {} has no streams.", client.domain_id()),
        all => say(show::table(all)),
    }
    Ok(ExitCode::SUCCESS)
}

async fn remove(named: &Named, is_dry: bool) -> Result<ExitCode> {
    let ((client, stream), as_json) = (named.find().await?, named.connection.json);
    if is_dry {
        let request = client.resource_of(&stream).delete().dry_run();
        return report::print(&client.send(&request).await?, as_json);
    }
    let (name, is_freed) = (stream.name(), client.remove_stream(&stream).await?);
    match is_freed {
        _ if as_json => say(json!({ "name": name, "freed": is_freed })),
        true => say!("Removed {name}."),
        false => say!("Removed {name}. Its reservation waits for a bridge: see `tactus status`."),
    }
    if stream.cuc != OWN_CUC && !as_json {
        let cuc = stream.cuc;
        say!("It belonged to CUC {cuc}, which may ask for it again.");
    }
    Ok(answer(is_freed))
}

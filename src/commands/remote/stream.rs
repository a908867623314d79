//! `tactus stream`.

use std::process::ExitCode;
use std::time::Duration;

use miette::{IntoDiagnostic, Result, bail};
use serde_json::{Value, json};
use uni_model::Nanos;
use uni_model::uni::{self, InterfaceConfig, MODULE, drop_foreign_members};

use super::listed::Listed;
use super::{Cnc, Connection, add, key, report};
use crate::daemon::{answer, block_on, say};
use crate::table::{Table, or_dash};

/// The CUC entry that holds the streams of the command line.
pub(super) const OWN_CUC: &str = "tactus-cli";
const POLL: Duration = Duration::from_millis(50);
const REMOVAL_PATIENCE: Duration = Duration::from_secs(30);

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Reserve a stream on the bridges, and print what its talker must do
    Add(Box<add::Args>),
    /// List the streams of the domain
    List(Connection),
    /// Show one stream
    Show(One),
    /// Have a refused or expired stream computed again
    Retry(One),
    /// Remove a stream, and wait until the bridges are rid of it
    Remove {
        #[command(flatten)]
        stream: One,
        /// Only show what the bridges would be sent
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(Debug, clap::Args)]
pub struct One {
    /// Its name or its id
    stream: String,
    #[command(flatten)]
    connection: Connection,
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        block_on(async {
            match self {
                Self::Add(args) => args.run().await,
                Self::List(connection) => list(&connection.open()?).await,
                Self::Show(one) => {
                    let (cnc, listed) = one.find().await?;
                    listed.show(&cnc);
                    Ok(ExitCode::SUCCESS)
                }
                Self::Retry(one) => {
                    let (cnc, listed) = one.find().await?;
                    let answered = cnc.compute(&listed).await?;
                    answered.show(&cnc);
                    Ok(answer(answered.stream.outcome.refusal.is_none()))
                }
                Self::Remove { stream, dry_run } => remove(stream.find().await?, dry_run).await,
            }
        })
    }
}

impl Cnc {
    pub(super) fn domain_path(&self) -> String {
        super::domain_path(&self.domain)
    }

    pub(super) async fn compute(&self, asked: &Listed) -> Result<Listed> {
        let cuc = json!({ "cuc-id": asked.cuc, "stream-list": [{ "stream-id": asked.stream.stream_id }] });
        let input = json!({ format!("{MODULE}:input"): { "domain": [{ "domain-id": self.domain, "cuc": [cuc] }] } });
        let path = format!("operations/{MODULE}:compute_streams");
        (self.send("POST", &path, Some(input)).await).into_diagnostic()?;
        self.answer_to(asked).await
    }

    pub(super) async fn streams(&self) -> Result<Vec<Listed>> {
        let mut domain = self.get(&self.domain_path()).await?[0].take();
        drop_foreign_members(&mut domain);
        let domain: uni::Domain = serde_json::from_value(domain).into_diagnostic()?;
        let all = domain
            .cuc
            .into_iter()
            .flat_map(|uni::Cuc { cuc_id, stream }| {
                stream.into_iter().map(move |stream| Listed {
                    cuc: cuc_id.clone(),
                    stream,
                })
            });
        Ok(all.collect())
    }

    /// The stream once no answer is owed for it.
    pub(super) async fn answer_to(&self, asked: &Listed) -> Result<Listed> {
        loop {
            let mut entry = self.get(&asked.path(self)).await?[0].take();
            drop_foreign_members(&mut entry);
            let stream: uni::Stream = serde_json::from_value(entry).into_diagnostic()?;
            if !stream.outcome.computing {
                let cuc = asked.cuc.clone();
                return Ok(Listed { cuc, stream });
            }
            tokio::time::sleep(POLL).await;
        }
    }
}

impl One {
    async fn find(&self) -> Result<(Cnc, Listed)> {
        let (cnc, wanted) = (self.connection.open()?, &self.stream);
        let is_it = |it: &Listed| it.name() == *wanted || wanted.parse() == Ok(it.stream.stream_id);
        let (mut found, others): (Vec<_>, Vec<_>) =
            cnc.streams().await?.into_iter().partition(is_it);
        match (found.pop(), found.is_empty()) {
            (Some(only), true) => Ok((cnc, only)),
            (Some(last), false) => {
                let ids = found
                    .iter()
                    .chain([&last])
                    .map(|it| format!("{} of {}", it.stream.stream_id, it.cuc));
                bail!(
                    "several streams are called {wanted}; give an id: {}",
                    Vec::from_iter(ids).join(", ")
                )
            }
            (None, _) => {
                let names: Vec<_> = others.iter().map(Listed::name).collect();
                let near = settings::closest(wanted, names.iter().map(String::as_str));
                bail!(
                    "there is no stream {wanted}{}",
                    near.map(|it| format!("; did you mean {it}?"))
                        .unwrap_or_default()
                )
            }
        }
    }
}

async fn list(cnc: &Cnc) -> Result<ExitCode> {
    let mut streams = cnc.streams().await?;
    streams.sort_by_cached_key(|it| (it.cuc.clone(), it.name()));
    let mut table = Table::new(
        ["STREAM", "CUC", "STATE", "OFFSET", "LATENCY", "ROUTE"],
        3..5,
    );
    for it in &streams {
        let offset = it.given().and_then(InterfaceConfig::time_aware_offset);
        let [offset, latency] =
            [offset, it.stream.talker.accumulated_latency].map(|it| or_dash(it.map(Nanos::from)));
        table.add([
            it.name(),
            it.cuc.clone(),
            it.state().0.into(),
            offset,
            latency,
            it.route(),
        ]);
    }
    match table.is_empty() {
        _ if cnc.prints_json => say(format_args!(
            "{:#}",
            Value::from_iter(streams.iter().map(Listed::to_json))
        )),
        true => say(format_args!("Domain {} has no streams.", cnc.domain)),
        false => say(table),
    }
    Ok(ExitCode::SUCCESS)
}

async fn remove((cnc, listed): (Cnc, Listed), is_dry: bool) -> Result<ExitCode> {
    let path = format!(
        "data/{}{}",
        listed.path(&cnc),
        if is_dry { "?tactus-dry-run" } else { "" }
    );
    let reply = cnc.send("DELETE", &path, None).await.into_diagnostic()?;
    if is_dry {
        return Ok(report::show(&cnc, &reply));
    }
    // A CUC may not read the plan, and then has nothing to wait for.
    let reservation = format!("tactus-plan:plan/stream={}", key(listed.stream.stream_id));
    let freed = async {
        while let Ok(Some(_)) = cnc.find(&reservation).await {
            tokio::time::sleep(POLL).await;
        }
    };
    let is_freed = tokio::time::timeout(REMOVAL_PATIENCE, freed).await.is_ok();
    match (cnc.prints_json, is_freed, listed.name()) {
        (true, _, name) => say(json!({ "name": name, "freed": is_freed })),
        (_, true, name) => say(format_args!("Removed {name}.")),
        (.., name) => say(format_args!(
            "Removed {name}. Its reservation waits for a bridge: see `tactus status`."
        )),
    }
    if listed.cuc != OWN_CUC && !cnc.prints_json {
        say(format_args!(
            "It belonged to CUC {}, which may ask for it again.",
            listed.cuc
        ));
    }
    Ok(answer(is_freed))
}

//! `tactus demo`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use cuc::{Snapshot, StreamState};
use demo::loopback::{Manifest, Options, Progress, Station};
use tactus::daemon::{block_on, listen_for, log_from, stop_signal};
use tactus::output::say;
use tactus::table::Table;
use tactus::text::{counted, route};
use tokio::signal::unix::SignalKind;

use super::streams_table::StreamsTable;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A plant, in TOML or xlsx [default: the one that DIR was made for, else a two-robot cell]
    plant: Option<PathBuf>,
    #[command(flatten)]
    streams: StreamsTable,
    /// Keep keys, streams and demo.json here, and carry on from them [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// The IEEE YANG modules, for the bridges to serve and the CNC to check its edits against
    #[arg(long, value_name = "DIR")]
    yang_dir: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        if self.plant.is_none() && self.streams.path().is_some() {
            miette::bail!("--streams needs the plant that the streams run in");
        }
        let options = Options {
            plant: self.plant.as_deref(),
            streams: self.streams.path(),
            state: self.state.as_deref(),
            yang_dir: self.yang_dir.as_deref(),
        };
        log_from(tracing::Level::WARN);
        block_on(async {
            let (stop, hang_ups) = (stop_signal()?, listen_for(SignalKind::hangup())?);
            demo::loopback::run(options, stop, hang_ups, print).await
        })?;
        Ok(ExitCode::SUCCESS)
    }
}

fn print(progress: Progress<'_>) {
    match progress {
        Progress::Opened {
            plant,
            streams,
            state,
            is_temporary,
        } => {
            let remark = match is_temporary {
                true => " (removed at the end; --state DIR keeps one)",
                false => "",
            };
            let (streams, state) = (counted(streams, "stream"), state.display());
            say!("Plant: {plant}, with {streams}\nState: {state}{remark}\n");
        }
        Progress::KeysMade => say("1. Keys for TLS, SSH and OPC UA are in the state folder."),
        Progress::BridgesStarted(count) => say!(
            "2. Started {}, with NETCONF over SSH.",
            counted(count, "virtual bridge")
        ),
        Progress::CncStarted(url) => {
            say!("3. Started the CNC, with RESTCONF at {url}")
        }
        Progress::AgentsStarted(count) => say!(
            "4. Started {}, with the streams declared over OPC UA. Qdiscs are kept in memory: no frame is sent.",
            counted(count, "station agent")
        ),
        Progress::CucStarted => say(
            "5. Started the CUC. It reads the stations, has the CNC plan and configure the bridges, and hands back the answers…",
        ),
        Progress::Answered(answers, manifest, file) => {
            print_answers(answers);
            say(next_steps(manifest, file));
        }
        Progress::Reloaded => say("The bridges have read their settings again."),
        Progress::Stopped => say("\nStopped."),
    }
}

fn print_answers(answers: &Snapshot) {
    let mut streams = Vec::from_iter(answers.streams.iter().flatten());
    streams.sort_by_key(|stream| &stream.name);
    let table = Table::of(&streams)
        .text("stream", |it| &it.name)
        .text("state", |it| &it.state)
        .optional("offset", |it| it.assignment?.offset)
        .optional("latency", |it| it.assignment?.latency)
        .optional("transit", |it| it.transit)
        .text("route", |it| route(&it.route));
    say!("\n{table}\n");
    for stream in streams.iter().filter(|stream| !stream.reason.is_empty()) {
        say!("{}: {}\n", stream.name, stream.reason);
    }
    let count = |state| streams.iter().filter(|it| it.state == state).count();
    let (ready, all) = (count(StreamState::Ready), streams.len());
    match count(StreamState::Unconfirmed) {
        0 => say!("{ready} of {all} streams are ready.\n"),
        unconfirmed => say!(
            "{} of {all} streams are configured: {ready} ready, and {unconfirmed} unconfirmed.\n",
            ready + unconfirmed
        ),
    }
    if let Some(mode) = &answers.modes.present {
        say!("The mode is {mode}.\n");
    }
}

fn next_steps(manifest: &Manifest, file: &Path) -> String {
    let Manifest { cnc, web, cuc, .. } = manifest;
    let (restconf, domain) = (&cnc.restconf, &cnc.domain);
    let [ca, cert, key] = [&cnc.ca, &cnc.cert, &cnc.key].map(|path| quoted(path));
    let connection = quoted(file);
    let station = match manifest.stations.first_key_value() {
        Some((name, Station { url })) => {
            format!("  {url}  station {name}: Server/Resources/Communication/Streams\n")
        }
        None => String::new(),
    };
    format!(
        "Open the console. Its certificate is the demo's own, so your browser will warn once:
  {web}

Or use the command line, in another terminal:
  export TACTUS_CNC={connection}
  tactus status; tactus stream list

Or ask the CNC for the streams:

  curl --noproxy 127.0.0.1 --cacert {ca} \\
    --cert {cert} --key {key} \\
    {restconf}/data/ieee802-dot1q-cnc-config:cnc-config/domain={domain}

Or browse them with an OPC UA client (Basic256Sha256, SignAndEncrypt):

{station}  {}  the CUC: Streams
  certificate {}
  key         {}

Every address and identity is in {}
Ctrl-C stops everything.",
        cuc.url,
        cuc.cert.display(),
        cuc.key.display(),
        file.display(),
    )
}

/// The path as one word of a shell command.
fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    shlex::try_quote(&text).map_or_else(|_| text.clone(), Into::into)
}

//! `tactus cnc`, `tactus cuc` and `tactus bridge`, and `tactus validate` for what they read.

use std::path::PathBuf;
use std::process::ExitCode;

use miette::{IntoDiagnostic, bail, miette};
use tactus::daemon::{block_on, check, serve, valid};
use tactus::output::say;

use super::streams_table::StreamsTable;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The settings file
    settings: PathBuf,
}

#[derive(Debug, clap::Args)]
pub struct CncArgs {
    /// The settings file
    settings: PathBuf,
    /// The YANG modules of bridges that serve none, in the place of the settings' yang-dir
    #[arg(long, value_name = "DIR")]
    yang_dir: Option<PathBuf>,
}

impl CncArgs {
    pub fn run(self) -> miette::Result<ExitCode> {
        let load = || {
            let mut settings = cnc::Settings::load(&self.settings)?;
            settings.yang_dir = self.yang_dir.clone().or(settings.yang_dir);
            Ok::<_, cnc::Error>(settings)
        };
        let reload = async |running: &cnc::Running| {
            let reloaded = async { running.reload(load()?).await };
            reloaded.await.map_err(|cause| cause.to_string())
        };
        serve(
            async { cnc::start(load()?).await },
            reload,
            cnc::Running::stop,
        )
    }
}

impl Args {
    pub fn run_cuc(self) -> miette::Result<ExitCode> {
        serve(
            cuc::start(cuc::Settings::load(&self.settings)?),
            needs_restart,
            cuc::Running::stop,
        )
    }

    pub fn run_bridge(self) -> miette::Result<ExitCode> {
        let load = || bridge_agent::Settings::load(&self.settings);
        let reload = async |running: &bridge_agent::Running| {
            let reloaded = load()
                .map_err(Into::into)
                .and_then(|settings| running.reload(&settings));
            reloaded.map_err(|cause| cause.to_string())
        };
        serve(
            bridge_agent::start(load()?),
            reload,
            bridge_agent::Running::stop,
        )
    }
}

async fn needs_restart<Running>(_: &Running) -> Result<(), String> {
    Err("this daemon reads its settings only when it starts".to_owned())
}

#[derive(Debug, clap::Args)]
pub struct ValidateArgs {
    /// What the file is
    kind: Kind,
    /// The file
    file: PathBuf,
    #[command(flatten)]
    streams: StreamsTable,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// A plant, in TOML or xlsx
    Plant,
    /// The settings of `tactus cnc`, with the plant, keys and store that they name
    Cnc,
    /// The settings of `tactus cuc`, with the keys and registry that they name
    Cuc,
    /// The settings of `tactus bridge`, with the keys and state that they name
    Bridge,
    /// The settings of `tactus-agent`, with the keys and state that they name
    Agent,
}

impl ValidateArgs {
    pub fn run(self) -> miette::Result<ExitCode> {
        let file = &self.file;
        match self.kind {
            Kind::Plant => cnc::check_plant(&self.streams.load_into(file)?)
                .map_err(|cause| miette!("{}: {cause}", file.display()))?,
            _ if self.streams.path().is_some() => bail!("--streams goes only with a plant"),
            Kind::Cnc => {
                let settings = cnc::Settings::load(file)?;
                let checked = block_on(async { cnc::check(&settings).await.into_diagnostic() })?;
                print_unchecked(&checked.untried);
            }
            Kind::Cuc => drop(check(cuc::check(&cuc::Settings::load(file)?))?),
            Kind::Bridge => {
                let settings = bridge_agent::Settings::load(file)?;
                print_unchecked(&block_on(async {
                    bridge_agent::check(&settings).await.into_diagnostic()
                })?);
            }
            Kind::Agent => {
                let settings = endpoint_agent::Settings::load(file)?;
                check(endpoint_agent::check(&settings))?;
            }
        }
        Ok(valid(file))
    }
}

fn print_unchecked(all: &[String]) {
    for untried in all {
        say(format_args!("not checked: {untried}"));
    }
}

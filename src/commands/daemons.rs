//! `tactus cnc`, `tactus cuc` and `tactus bridge`, and `tactus validate` for what they read.

use std::path::PathBuf;
use std::process::ExitCode;

use plant::Plant;

use crate::daemon::{serve, valid};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The settings file
    settings: PathBuf,
}

impl Args {
    pub fn run_cnc(self) -> miette::Result<ExitCode> {
        serve(
            cnc::start(cnc::Settings::load(&self.settings)?),
            needs_restart,
            cnc::Running::stop,
        )
    }

    pub fn run_cuc(self) -> miette::Result<ExitCode> {
        serve(
            cuc::start(cuc::Settings::load(&self.settings)?),
            needs_restart,
            cuc::Running::stop,
        )
    }

    pub fn run_bridge(self) -> miette::Result<ExitCode> {
        let settings = bridge_agent::Settings::load(&self.settings)?;
        serve(
            bridge_agent::start(settings),
            needs_restart,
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
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// A plant file
    Plant,
    /// The settings of `tactus cnc`, and the plant that they name
    Cnc,
    /// The settings of `tactus cuc`
    Cuc,
    /// The settings of `tactus bridge`
    Bridge,
    /// The settings of `tactus-agent`
    Agent,
}

impl ValidateArgs {
    pub fn run(self) -> miette::Result<ExitCode> {
        let file = &self.file;
        match self.kind {
            Kind::Plant => drop(Plant::load(file)?),
            Kind::Cnc => drop(Plant::load(&cnc::Settings::load(file)?.plant)?),
            Kind::Cuc => drop(cuc::Settings::load(file)?),
            Kind::Bridge => drop(bridge_agent::Settings::load(file)?),
            Kind::Agent => drop(endpoint_agent::Settings::load(file)?),
        }
        Ok(valid(file))
    }
}

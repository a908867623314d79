//! `tactus demo`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::streams_table::StreamsTable;
use crate::{daemon, demo};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A plant, in TOML or xlsx [default: the one that DIR was made for, else a two-robot cell]
    plant: Option<PathBuf>,
    #[command(flatten)]
    streams: StreamsTable,
    /// Keep keys, streams and demo.json here, and carry on from them [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// The IEEE YANG modules, for the bridges to hand out and the CNC to check its edits against
    #[arg(long, value_name = "DIR")]
    yang_dir: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        if self.plant.is_none() && self.streams.path().is_some() {
            miette::bail!("--streams needs the plant that the streams run in");
        }
        daemon::log_from(tracing::Level::WARN);
        daemon::block_on(demo::run(
            self.plant.as_deref(),
            self.streams.path(),
            self.state.as_deref(),
            self.yang_dir.as_deref(),
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}

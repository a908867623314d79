//! `tactus lab`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::daemon::{answer, block_on};
use crate::lab;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A plant, in TOML or xlsx [default: two talkers, two bridges and a listener]
    plant: Option<PathBuf>,
    /// Keep keys, settings and logs here [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// How many test frames to send on each stream
    #[arg(long, default_value_t = 1000)]
    frames: u64,
    /// Run on after measuring, until Ctrl-C or SIGTERM
    #[arg(long)]
    keep: bool,
    /// Only make the keys, which needs no privileges, and is slow under emulation
    #[arg(long, requires = "state", conflicts_with_all = ["frames", "keep"])]
    prepare: bool,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let (plant, state) = (self.plant.as_deref(), self.state.as_deref());
        block_on(async {
            match self.prepare {
                true => lab::prepare(plant, state).await.map(|_| true),
                false => lab::run(plant, state, (self.frames, self.keep)).await,
            }
        })
        .map(answer)
    }
}

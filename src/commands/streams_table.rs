//! `--streams`, for every command that takes a plant and its streams.

use std::path::{Path, PathBuf};

use plant::Plant;

#[derive(Debug, clap::Args)]
pub struct StreamsTable {
    /// Take the streams from this CSV file or workbook, instead of the plant's own
    #[arg(long, value_name = "FILE")]
    streams: Option<PathBuf>,
}

impl StreamsTable {
    /// Refuses an output that would replace the plant or its streams.
    pub fn check_output(&self, plant: &Path, flag: &str, out: Option<&Path>) -> miette::Result<()> {
        let real = |path: &Path| path.canonicalize().ok();
        let inputs = Vec::from_iter(self.path().into_iter().chain([plant]).filter_map(real));
        if let Some(out) = out.and_then(real).filter(|out| inputs.contains(out)) {
            let out = out.display();
            miette::bail!("{flag}: {out} is an input, so it stays as it is");
        }
        Ok(())
    }

    pub fn path(&self) -> Option<&Path> {
        self.streams.as_deref()
    }

    /// The plant, with these streams if the flag was given.
    pub fn load_into(&self, plant: &Path) -> Result<Plant, settings::Error> {
        let plant = Plant::load_with_streams(plant, self.path())?;
        let ineffective = plant::warning_about(plant.streams.iter().map(|stream| &stream.spec));
        for warning in plant.notices.iter().chain(&ineffective) {
            eprintln!("warning: {warning}");
        }
        Ok(plant)
    }
}

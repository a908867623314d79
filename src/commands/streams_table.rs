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
    pub fn path(&self) -> Option<&Path> {
        self.streams.as_deref()
    }

    /// The plant, with these streams if the flag was given.
    pub fn load_into(&self, plant: &Path) -> Result<Plant, settings::Error> {
        Plant::load_with_streams(plant, self.path())
    }
}

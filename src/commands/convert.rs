//! `tactus convert`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use miette::{Result, bail};
use plant::Plant;
use plant::convert::{Tables, is_converted};
use tactus::output::say;

use super::streams_table::{StreamsTable, warn_of};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plant, in TOML or xlsx
    plant: PathBuf,
    /// The file to write, which ends in .toml or .xlsx [default: print TOML]
    out: Option<PathBuf>,
    #[command(flatten)]
    streams: StreamsTable,
    /// Overwrite a file even if it may hold comments or formatting
    #[arg(long, requires = "out")]
    force: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let (tables, plant) = Tables::load(&self.plant, self.streams.path())?;
        warn_of(&plant);
        let Some(out) = &self.out else {
            say(tables.to_toml().trim_end());
            return Ok(ExitCode::SUCCESS);
        };
        let (name, ending) = (out.display(), out.extension().unwrap_or_default());
        let bytes = match ending.to_ascii_lowercase().to_str() {
            Some("toml") => tables.to_toml().into(),
            Some("xlsx") => tables.to_xlsx()?,
            _ => bail!("{name}: end its name in .toml or .xlsx"),
        };
        let is_ours = || std::fs::read_to_string(out).is_ok_and(|text| is_converted(&text));
        if out.exists() && !self.force && !is_ours() {
            bail!(
                "{name} exists, and its comments or formatting would be lost; add --force to overwrite it"
            );
        }
        settings::write_with_folders(out, bytes).map_err(settings::at(out))?;
        if names_files(&plant) && folder_of(out) != folder_of(&self.plant) {
            eprintln!(
                "warning: the paths of keys and profiles are as they were, and now start at the folder of {name}"
            );
        }
        say!("Wrote {name}.");
        Ok(ExitCode::SUCCESS)
    }
}

fn names_files(plant: &Plant) -> bool {
    !plant.access.is_empty() || plant.profiles.values().any(|it| !it.is_built_in())
}

fn folder_of(path: &Path) -> Option<PathBuf> {
    let mut real = path.canonicalize().ok()?;
    if !real.is_dir() {
        real.pop();
    }
    Some(real)
}

//! `tactus init`.

use std::{path::PathBuf, process::ExitCode};

use miette::Result;
use tactus::output::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Where to write them. No file there is overwritten
    #[arg(default_value = ".")]
    dir: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let files = plant::write_starter_files(&self.dir)?;
        let [text, workbook, streams] = files.each_ref().map(|path| path.display());
        say!(
            "Wrote one small plant in three forms. Keep the one that suits you:\n  \
             tactus plan {text}\n  \
             tactus plan {workbook}\n  \
             tactus plan {text} --streams {streams}"
        );
        Ok(ExitCode::SUCCESS)
    }
}

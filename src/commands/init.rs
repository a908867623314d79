//! `tactus init`.

use std::{
    fs::{self, File},
    io::Write,
    path::PathBuf,
    process::ExitCode,
};

use miette::{IntoDiagnostic, Result, bail};
use settings::at;
use tactus::output::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Where to write them. No file there is overwritten
    #[arg(default_value = ".")]
    dir: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let files = plant::starter_files().into_diagnostic()?;
        let files = files.map(|(name, bytes)| (self.dir.join(name), bytes));
        // A link that leads nowhere is in the way too.
        if let Some((path, _)) = files.iter().find(|(it, _)| it.symlink_metadata().is_ok()) {
            bail!(
                "{} is there already, so nothing was written; name another folder",
                path.display()
            );
        }
        fs::create_dir_all(&self.dir).map_err(at(&self.dir))?;
        for (path, bytes) in &files {
            let written = File::create_new(path).and_then(|mut file| file.write_all(bytes));
            written.map_err(at(path))?;
        }
        let [text, workbook, streams] = files.map(|(path, _)| path.display().to_string());
        say(format_args!(
            "Wrote one small plant in three forms. Keep the one that suits you:\n  \
             tactus plan {text}\n  \
             tactus plan {workbook}\n  \
             tactus plan {text} --streams {streams}"
        ));
        Ok(ExitCode::SUCCESS)
    }
}

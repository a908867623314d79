//! `tactus backup` and `tactus restore`.

use std::path::PathBuf;
use std::process::ExitCode;

use miette::{IntoDiagnostic, Result};
use tactus::daemon::block_on;
use tactus::output::say;
use tactus::text::counted;

#[derive(Debug, clap::Args)]
pub struct BackupArgs {
    /// The CNC's settings file
    settings: PathBuf,
    /// The file to write, which must not exist
    file: PathBuf,
}

#[derive(Debug, clap::Args)]
pub struct RestoreArgs {
    /// The CNC's settings file
    settings: PathBuf,
    /// A backup, or the SQLite store of a CNC that has stopped
    file: PathBuf,
    /// Discard the streams that the store holds
    #[arg(long)]
    replace: bool,
}

impl BackupArgs {
    pub fn run(self) -> Result<ExitCode> {
        let settings = cnc::Settings::load(&self.settings)?;
        let made = block_on(async { cnc::backup(&settings, &self.file).await.into_diagnostic() })?;
        say(format_args!(
            "Saved {} to {}.",
            contents(made),
            self.file.display()
        ));
        Ok(ExitCode::SUCCESS)
    }
}

impl RestoreArgs {
    pub fn run(self) -> Result<ExitCode> {
        let settings = cnc::Settings::load(&self.settings)?;
        let restoring = cnc::restore(&settings, &self.file, self.replace);
        let restored = block_on(async { restoring.await.into_diagnostic() })?;
        say(format_args!(
            "Restored {} to {}.",
            contents(restored),
            settings.store
        ));
        Ok(ExitCode::SUCCESS)
    }
}

fn contents(backup: cnc::Backup) -> String {
    format!(
        "plan {} with {}",
        backup.plan,
        counted(backup.streams, "stream")
    )
}

//! `tactus backup` and `tactus restore`.

use std::path::PathBuf;
use std::process::ExitCode;

use miette::Result;
use tactus::daemon::wait_for;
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
        let made = wait_for(cnc::backup(&settings, &self.file))?;
        say!("Saved {} to {}.", contents(made), self.file.display());
        Ok(ExitCode::SUCCESS)
    }
}

impl RestoreArgs {
    pub fn run(self) -> Result<ExitCode> {
        let settings = cnc::Settings::load(&self.settings)?;
        let restored = wait_for(cnc::restore(&settings, &self.file, self.replace))?;
        say!("Restored {} to {}.", contents(restored), settings.store);
        Ok(ExitCode::SUCCESS)
    }
}

fn contents(backup: cnc::Backup) -> String {
    let streams = counted(backup.streams, "stream");
    format!("plan {} with {streams}", backup.plan)
}

//! Shell completions and man pages, made from the same definitions as `--help`.

use std::path::PathBuf;
use std::process::ExitCode;

use settings::at;

use crate::output::say;

/// The commands `completions` and `man`.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write a man page for each command
    Man {
        /// The folder for them, such as /usr/local/share/man/man1
        dir: PathBuf,
    },
}

impl Command {
    /// Describes `program`.
    pub fn run(self, mut program: clap::Command) -> miette::Result<ExitCode> {
        match self {
            Self::Completions { shell } => {
                let (name, mut script) = (program.get_name().to_owned(), Vec::new());
                clap_complete::generate(shell, &mut program, name, &mut script);
                say(String::from_utf8_lossy(&script).trim_end());
            }
            Self::Man { dir } => std::fs::create_dir_all(&dir)
                .and_then(|()| clap_mangen::generate_to(program, &dir))
                .map_err(at(&dir))?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

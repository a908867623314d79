//! `tactus password`.

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use accounts::Password;
use console::Term;
use miette::{Context, IntoDiagnostic, Result, ensure};
use tactus::output::say;

/// The password is never an argument, which other users and the shell's history would see.
pub fn run() -> Result<ExitCode> {
    let password = if io::stdin().is_terminal() {
        let (first, second) = (ask("Password: ")?, ask("Again: ")?);
        ensure!(first == second, "the two differ");
        first
    } else {
        let line = io::stdin().lines().next().transpose().into_diagnostic();
        line.context("standard input")?.unwrap_or_default()
    };
    say(Password::hash(&password).into_diagnostic()?);
    Ok(ExitCode::SUCCESS)
}

fn ask(question: &str) -> Result<String> {
    let terminal = Term::stderr();
    terminal.write_str(question).into_diagnostic()?;
    terminal.read_secure_line().into_diagnostic()
}

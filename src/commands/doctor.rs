//! `tactus doctor`.

use std::path::PathBuf;
use std::process::ExitCode;

use doctor::{Findings, Verdict};
use miette::Result;
use tactus::daemon::wait_for;
use tactus::output::{answer, print_as, say};
use tactus::text::counted;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Settings of a CNC, CUC, agent or bridge, or a JSON file for --cnc [default: those in /etc/tactus]
    files: Vec<PathBuf>,
    /// Also check that this interface can gate and keep time
    #[arg(long = "interface", value_name = "IF")]
    interfaces: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let findings = wait_for(doctor::examine(self.files, &self.interfaces))?;
        print_as(self.json, &findings, print)?;
        Ok(answer(findings.count(Verdict::Fault) == 0))
    }
}

fn print(findings: &Findings) {
    for group in findings.all.chunk_by(|a, b| a.subject == b.subject) {
        say(&group[0].subject);
        for finding in group {
            let word = match finding.verdict {
                Verdict::Ok => "ok",
                Verdict::Warning => "warning",
                Verdict::Fault => "FAULT",
            };
            let fix = finding.fix.iter().map(|fix| format!("fix: {fix}"));
            let lines = Vec::from_iter(finding.text.lines().map(str::to_owned).chain(fix));
            say!("  {word:<8} {}", lines.join("\n           "));
        }
        say("");
    }
    let faults = counted(findings.count(Verdict::Fault), "fault");
    let warnings = counted(findings.count(Verdict::Warning), "warning");
    say!("{faults}, {warnings}.");
}

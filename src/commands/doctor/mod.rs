//! `tactus doctor`: what is wrong with a host or a deployment, and what to do about it.

mod controllers;
mod findings;
mod host;
mod opcua;
mod secrets;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use miette::Result;
use settings::Source;

use self::findings::Findings;
use crate::daemon::{answer, block_on};

const SETTINGS: &str = "/etc/tactus";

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
    pub fn run(mut self) -> Result<ExitCode> {
        if self.files.is_empty() && self.interfaces.is_empty() {
            let usual = ["cnc", "cuc", "agent", "bridge"]
                .map(|it| Path::new(SETTINGS).join(format!("{it}.toml")));
            self.files
                .extend(usual.into_iter().filter(|it| it.exists()));
        }
        let sources: Vec<_> = self
            .files
            .iter()
            .map(|it| Source::read(it))
            .collect::<Result<_, _>>()?;
        let mut findings = Findings::default();
        if self.files.is_empty() || !self.interfaces.is_empty() {
            findings.turn_to("this host");
            host::kernel(&mut findings, !self.interfaces.is_empty());
            (self.interfaces.iter()).for_each(|it| host::interface(&mut findings, it, None, true));
        }
        block_on(async {
            for (file, source) in self.files.iter().zip(&sources) {
                findings.turn_to(file.display());
                examine(&mut findings, file, source).await;
            }
            Ok(())
        })?;
        findings.print(self.json);
        Ok(answer(findings.is_sound()))
    }
}

async fn examine(findings: &mut Findings, file: &Path, source: &Source) {
    if source.text().trim_start().starts_with('{') {
        return controllers::connection(findings, file).await;
    }
    let Some(table) = findings.read(source.toml::<toml::Table>()) else {
        return;
    };
    let has = |keys: &[&str]| keys.iter().any(|it| table.contains_key(*it));
    if has(&["tls", "store"]) {
        controllers::cnc(findings, file).await;
    } else if has(&["cnc"]) {
        opcua::cuc(findings, file).await;
    } else if has(&["cuc-certificate", "interface"]) {
        host::agent(findings, file).await;
    } else if has(&["host-key", "port"]) {
        host::bridge(findings, file).await;
    } else {
        findings.fault(
            "these are not the settings of a CNC, a CUC, an agent or a bridge",
            "a plant file is checked by `tactus plan`",
        );
    }
}

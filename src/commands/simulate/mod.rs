//! `tactus simulate`.

mod args;
mod report;

use std::{fs::File, io::BufWriter, path::Path, process::ExitCode, time::Instant};

use miette::{Result, bail, miette};
use offline::{SimulatedPlant, check_mode, in_mode, verify_file};
use planner::{Network, Unsound};
use serde_json::json;
use simulator::{Report, Simulation};
use tactus::output::{answer, print_json, say};
use uni_model::PortName;

pub use self::args::Args;
use super::{plan, verify::violations_json};

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        self.streams
            .check_output(&self.plant, "--pcap", self.pcap.as_deref())?;
        let plant = self.streams.load_into(&self.plant)?;
        let next_mode = self.switch.as_ref().map(|(mode, _)| mode.as_str());
        for (flag, mode) in [("--mode", self.mode.as_deref()), ("--switch", next_mode)] {
            mode.map_or(Ok(()), |mode| check_mode(&plant, flag, mode))?;
        }
        let plan = match &self.plan {
            None => plan::by_default(plant.clone(), self.mode.as_deref(), self.time_limit)?,
            Some(file) => match verify_file(&plant, file)? {
                Ok(plan) if self.mode.is_some() => in_mode(&plan, None, self.mode.as_deref())?,
                Ok(plan) => plan,
                Err(unsound) => {
                    print_unsound(&unsound, self.json);
                    return Ok(answer(false));
                }
            },
        };
        let mut scenario = self.scenario();
        if let Some((_, at)) = self.switch {
            scenario.switch = Some((at, in_mode(&plan, self.mode.as_deref(), next_mode)?));
        }
        let simulation = Simulation::new(&plan, &scenario).map_err(|cause| miette!("{cause}"))?;

        let started = Instant::now();
        let report = match &self.pcap {
            Some(path) => capture(simulation, self.taps(&plant.network)?, path)?,
            None => simulation.run(),
        };
        let took = started.elapsed();
        let modes = Vec::from_iter(self.mode.as_deref().into_iter().chain(next_mode));
        let run = SimulatedPlant::new(&plant, &plan, &modes, report);
        if self.json {
            print_json(&run)?;
        } else {
            say(report::text(&run, scenario.duration, took));
        }
        Ok(answer(run.is_good()))
    }

    fn taps(&self, network: &Network) -> Result<Vec<PortName>> {
        let all = Vec::from_iter(network.links().flatten().map(|port| port.name.clone()));
        if let Some(unknown) = self.tap.iter().find(|port| !all.contains(port)) {
            bail!("--tap: no link ends at {unknown}");
        }
        Ok(match self.tap.is_empty() {
            true => all,
            false => self.tap.clone(),
        })
    }
}

fn capture(simulation: Simulation, ports: Vec<PortName>, path: &Path) -> Result<Report> {
    let file = File::create(path).map(|file| BufWriter::with_capacity(1 << 16, file));
    let report = file.and_then(|file| simulation.run_to_pcapng(file, ports));
    report.map_err(|cause| miette!("{}: cannot write it: {cause}", path.display()))
}

fn print_unsound(unsound: &Unsound, as_json: bool) {
    match as_json {
        true => say(json!({ "streams": [], "violations": violations_json(unsound.violations()) })),
        false => say!("The plan is unsound, so nothing was simulated: {unsound}"),
    }
}

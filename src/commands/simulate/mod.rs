//! `tactus simulate`.

mod args;
mod report;

use std::{fs::File, io::BufWriter, path::Path, process::ExitCode, time::Instant};

use miette::{Result, bail, miette};
use planner::{Network, Schedule, VerifiedPlan};
use simulator::{Pcapng, Report, Simulation};
use tactus::output::{answer, say};
use uni_model::PortName;

pub use self::args::Args;
use self::report::Outcome;
use super::plan;

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        self.streams
            .spare(&self.plant, "--pcap", self.pcap.as_deref())?;
        let plant = self.streams.load_into(&self.plant)?;
        let next_mode = self.switch.as_ref().map(|(mode, _)| mode.as_str());
        for (flag, mode) in [("--mode", self.mode.as_deref()), ("--switch", next_mode)] {
            mode.map_or(Ok(()), |mode| plan::check_mode(&plant, flag, mode))?;
        }
        let plan = match &self.plan {
            None => plan::by_default(plant.clone(), self.mode.clone(), self.time_limit)?,
            Some(file) => {
                let (streams, given) = (plant.streams.clone(), settings::load_json(file)?);
                match VerifiedPlan::check(plant.network.clone(), streams, given) {
                    Ok(plan) if self.mode.is_some() => in_mode(&plan, None, self.mode.as_deref())?,
                    Ok(plan) => plan,
                    Err(unsound) => {
                        say(report::unsound(&unsound, self.json));
                        return Ok(answer(false));
                    }
                }
            }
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
        let outcome = Outcome::new(&plant, &plan, &modes, report);
        if self.json {
            say(serde_json::to_string_pretty(&outcome).map_err(|cause| miette!("{cause}"))?);
        } else {
            say(outcome.text(scenario.duration, took));
        }
        Ok(answer(outcome.is_good()))
    }

    fn taps(&self, network: &Network) -> Result<Vec<PortName>> {
        let all = Vec::from_iter(network.links().flatten().map(|port| port.name.clone()));
        if let Some(unknown) = self.tap.iter().find(|port| !all.contains(port)) {
            bail!("--tap: no link ends at {unknown}");
        }
        Ok(if self.tap.is_empty() {
            all
        } else {
            self.tap.clone()
        })
    }
}

/// The plan after a switch of modes, as the CNC would make it.
fn in_mode(plan: &VerifiedPlan, from: Option<&str>, to: Option<&str>) -> Result<VerifiedPlan> {
    let refuse =
        |cause: String| miette!("cannot switch to {}: {cause}", to.unwrap_or("all streams"));
    let mut schedule = Schedule::resume(plan).map_err(|cause| refuse(cause.to_string()))?;
    schedule.assume_mode(from);
    let (_, change) = schedule.switch(to).map_err(|it| refuse(it.reason))?;
    let next = plan.clone().apply(change);
    next.map_err(|unsound| refuse(unsound.to_string()))
}

fn capture(simulation: Simulation, ports: Vec<PortName>, path: &Path) -> Result<Report> {
    let write = || {
        let mut file = Pcapng::new(
            BufWriter::with_capacity(1 << 16, File::create(path)?),
            ports,
        )?;
        let mut written = Ok(());
        let report = simulation.run_with_capture(|frame| {
            if written.is_ok() {
                written = file.write(frame);
            }
        });
        written.and_then(|()| file.finish()).map(|()| report)
    };
    write().map_err(|cause| miette!("{}: cannot write it: {cause}", path.display()))
}

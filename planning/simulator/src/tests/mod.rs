//! Cases worked out by hand, on devices that are set up by hand. No planner has a say in them.
//!
//! Links run at 100 Mbit/s, so an octet takes 80 ns. A payload of 95 takes 10 us, one of 1220 takes 100 us and one
//! of 1500 takes 122.4 us. The gap takes 0.96 us.

mod faults;
mod lines;
mod ports;
mod talkers;

use uni_model::{
    ClassSet, GateEntry, Hop, Nanos, Pcp, PortName, PortPlan, Reservation, TrafficClass,
};

use crate::{
    Background, Report, Scenario,
    deployment::{Deployed, Deployment, Switch},
    engine::Engine,
};

/// Stations `a` and `b` are on bridge `x`, `c` on `y` and `d` on `z`. The bridges form a ring.
const LINKS: [&str; 7] = ["ax", "bx", "cy", "dz", "xy", "yz", "zx"];

struct Rig {
    deployment: Deployment,
    switch: Option<Switch>,
    scenario: Scenario,
}

/// One stream: its trees as paths such as `"axyc"`, its class, and its keys in the plant file.
type StreamCase<'a> = (&'a [&'a str], u8, &'a str);

/// `"xy"` is the port of `x` that leads to `y`.
fn port(ends: &str) -> PortName {
    format!("{}:{}", &ends[..1], &ends[1..]).parse().unwrap()
}

fn class(number: u8) -> TrafficClass {
    TrafficClass::new(number).unwrap()
}

impl Rig {
    /// Streams are called `s0`, `s1` and so on. A scheduled one has its `earliest-offset`. The run lasts 1 ms.
    fn new(defaults: &str, streams: &[StreamCase<'_>]) -> Self {
        Self::with_speeds(defaults, &[], streams)
    }

    /// The `fast` links run at 1 Gbit/s.
    fn with_speeds(defaults: &str, fast: &[&str], streams: &[StreamCase<'_>]) -> Self {
        let mut text = format!("[defaults]\nspeed = '100 Mbit/s'\n{defaults}\n");
        for (key, value) in [("propagation", 0), ("delay", 0), ("clock-error", 0)] {
            if !defaults.contains(&format!("{key} =")) {
                text += &format!("{key} = '{value} ns'\n");
            }
        }
        for (table, names) in [("bridge", "xyz"), ("station", "abcd")] {
            text.extend(
                names
                    .chars()
                    .map(|it| format!("[[{table}]]\nname = '{it}'\n")),
            );
        }
        for ends in LINKS {
            let (near, far) = ends.split_at(1);
            text += &format!("[[link]]\nends = ['{near}:{far}', '{far}:{near}']\n");
            if fast.contains(&ends) {
                text += "speed = '1 Gbit/s'\n";
            }
        }
        for (number, (paths, _, keys)) in streams.iter().enumerate() {
            let mut listeners = Vec::from_iter(paths.iter().map(|it| &it[it.len() - 1..]));
            listeners.dedup();
            let (talker, keys) = (&paths[0][..1], keys.replace(", ", "\n"));
            text += &format!("[[stream]]\nname = 's{number}'\ntalker = '{talker}'\n");
            text += &format!("listeners = {listeners:?}\n{keys}\n");
            if !keys.contains("interval") {
                text += "interval = '1 ms'\n";
            }
        }
        let plant = plant::Plant::parse(&settings::Source::new("rig.toml", text)).unwrap();
        let deployed = plant.streams.iter().zip(streams).map(|(stream, case)| {
            let steps = case
                .0
                .iter()
                .flat_map(|path| (1..path.len()).map(|at| &path[at - 1..=at]));
            let hops = steps.map(|ends| {
                let back = String::from_iter(ends.chars().rev());
                Hop::new(port(ends), port(&back), class(case.1))
            });
            let mut reservation = Reservation::new(Pcp::new(case.1).unwrap(), hops.collect());
            reservation.offset =
                (stream.kind == uni_model::Kind::Scheduled).then_some(stream.earliest_offset);
            reservation.transit = stream.max_transit;
            Deployed {
                stream: stream.clone(),
                reservation,
                filter: None,
                later_filters: Vec::new(),
                redundancy: None,
                age: None,
            }
        });
        Self {
            deployment: Deployment {
                streams: deployed.collect(),
                network: plant.network,
                ports: Vec::new(),
            },
            switch: None,
            scenario: Scenario {
                duration: Nanos::from_millis(1),
                background: Background::Load(0),
                ..Scenario::default()
            },
        }
    }

    /// Gives a port its gate entries, each as a mask of classes and microseconds.
    fn gates(&mut self, ends: &str, entries: &[(u8, u32)]) -> &mut PortPlan {
        let cycle = Nanos::from_micros(entries.iter().map(|(_, time)| time).sum());
        let entries = entries.iter().map(|&(mask, time)| GateEntry {
            open: ClassSet::from_mask(mask),
            duration: Nanos::from_micros(time),
        });
        let ports = &mut self.deployment.ports;
        ports.retain(|it| it.port != port(ends));
        ports.push_mut(PortPlan::new(port(ends), cycle, entries.collect()))
    }

    fn lasting(mut self, milliseconds: u32) -> Self {
        self.scenario.duration = Nanos::from_millis(milliseconds);
        self
    }

    fn engine(&self) -> Result<Engine, crate::Error> {
        Engine::new(&self.deployment, self.switch.as_ref(), &self.scenario)
    }

    fn run(&self) -> Report {
        self.engine().unwrap().run(None)
    }

    /// The first and last bit of each frame of one stream on a port.
    fn seen(&self, ends: &str, stream: &str) -> Vec<(i64, i64)> {
        let (mut seen, port) = (Vec::new(), port(ends));
        self.engine().unwrap().run(Some(&mut |frame| {
            if *frame.port == port && frame.stream() == Some(stream) {
                seen.push((frame.first_bit, frame.last_bit));
            }
        }));
        seen
    }

    fn starts(&self, ends: &str, stream: &str) -> Vec<i64> {
        self.seen(ends, stream)
            .iter()
            .map(|(first_bit, _)| *first_bit)
            .collect()
    }

    /// A stream's least and greatest transit.
    fn transits(&self, stream: usize) -> (u64, u64) {
        let report = &self.run().streams[stream];
        (
            report.min_transit.unwrap().get(),
            report.max_transit.unwrap().get(),
        )
    }
}

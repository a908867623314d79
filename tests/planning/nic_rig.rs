//! Plants with one kind of NIC or switch chip, whose ports are set up on models of the Linux driver.

#![expect(clippy::panic, reason = "a helper that panics fails its test")]

use std::collections::BTreeMap;

use linux_tsn::{Judge, LaunchTime, Offload, Queuing, Rehearsal, Report};
use nic_models::{Chip, Driver, PortView};
use planner::{Role, VerifiedPlan};
use plant::Plant;
use uni_model::{ClassSet, Nanos, PortName, Rate, TaiInstant, TrafficClass};

use crate::harness::parse;

const SECOND: u64 = 1_000_000_000;
pub const STANDARD: &str = "standard";

pub fn profile_of(driver: Driver) -> &'static str {
    match driver {
        Driver::I210 => "intel-i210",
        Driver::I225 => "intel-i225",
        Driver::I226 => "intel-i226",
        Driver::Stmmac => "stmmac",
        Driver::Enetc => "nxp-enetc",
        Driver::Am65Cpsw => "ti-am65-cpsw",
        Driver::Felix => "nxp-felix",
        Driver::Sja1105 => "nxp-sja1105",
        Driver::Lan966x => "microchip-lan966x",
    }
}

fn is_switch(driver: Driver) -> bool {
    matches!(driver, Driver::Felix | Driver::Sja1105 | Driver::Lan966x)
}

/// The plant with this chip in each of its bridges, or this NIC in each of its stations.
pub fn equipped(text: &str, driver: Driver) -> Plant {
    with_profile(text, driver, profile_of(driver), true)
}

pub fn with_profile(text: &str, driver: Driver, name: &str, allows_reset: bool) -> Plant {
    let mut file: toml::Table = text.parse().unwrap();
    let limits = devices::named(name)
        .unwrap()
        .limits
        .over(&Default::default());
    let nodes = &mut file[if is_switch(driver) {
        "bridge"
    } else {
        "station"
    }];
    for node in nodes.as_array_mut().unwrap() {
        let node = node.as_table_mut().unwrap();
        node.retain(|key, _| ["name", "mac", "clock-error"].contains(&key));
        let queues = if name == STANDARD { 8 } else { driver.queues() };
        let classes = i64::from(limits.classes.min(queues));
        node.extend([
            ("device".into(), name.into()),
            ("classes".into(), classes.into()),
            ("allow-reset".into(), allows_reset.into()),
        ]);
    }
    // The lab's long entries allow for a timer.
    if let Some(defaults) = file.get_mut("defaults").and_then(|it| it.as_table_mut()) {
        defaults.remove("gate-entry-min");
    }
    parse(&file.to_string())
}

struct Board {
    chip: Chip,
    now: u64,
    /// How often a root qdisc was removed, with the frames that waited in it.
    removals: u32,
}

impl Judge for Board {
    fn now(&self) -> TaiInstant {
        TaiInstant::after_epoch(Nanos::new(self.now))
    }

    fn run(&mut self, command: &str) -> Result<(), (i32, String)> {
        self.removals += u32::from(command.starts_with("tc qdisc del"));
        match command.strip_prefix("sleep ") {
            Some(time) => self.now += time.replace('.', "").parse::<u64>().unwrap() * 1_000_000,
            None => match self.chip.run(command, self.now) {
                Ok(()) => self.now += 100_000,
                Err(refusal) => panic!("{command}: {refusal:?}"),
            },
        }
        Ok(())
    }
}

/// The equipped ports of a plant.
pub struct Rack {
    driver: Driver,
    boards: BTreeMap<String, Board>,
    ports: BTreeMap<PortName, Rehearsal>,
    pub requests: u32,
}

impl Rack {
    pub fn new(plant: &Plant, driver: Driver) -> Self {
        let profile = devices::named(profile_of(driver)).unwrap();
        let (mut ports, mut chips) = (BTreeMap::new(), BTreeMap::<_, (Vec<&str>, Rate)>::new());
        let nodes = plant.network.nodes();
        for (id, _) in nodes.filter(|(_, node)| (node.role == Role::Bridge) == is_switch(driver)) {
            for (port, _) in plant.network.ports_of(id) {
                let (name, speed) = (port.name.interface(), port.link.speed);
                let chip = chips.entry(Self::chip_of(driver, &port.name));
                let (names, fastest) = chip.or_insert((Vec::new(), speed));
                names.push(name);
                *fastest = speed.max(*fastest);
                ports.insert(
                    port.name.clone(),
                    Rehearsal::new(name, driver.queues(), speed, &profile),
                );
            }
        }
        let boards = chips.into_iter().map(|(chip, (names, speed))| {
            let megabits = (speed.bits_per_second() / 1_000_000).try_into().unwrap();
            let mut board = Board {
                chip: Chip::new(driver, &names, megabits),
                now: 1_800_000_000 * SECOND + 12_345,
                removals: 0,
            };
            if matches!(driver, Driver::Am65Cpsw) {
                let steps = [
                    "ip link set IF down",
                    "ethtool --set-priv-flags IF p0-rx-ptype-rrobin off",
                    "ip link set IF up",
                ];
                steps
                    .iter()
                    .for_each(|it| board.run(&it.replace("IF", names[0])).unwrap());
            }
            (chip, board)
        });
        Self {
            driver,
            boards: boards.collect(),
            ports,
            requests: 0,
        }
    }

    fn chip_of(driver: Driver, port: &PortName) -> String {
        match is_switch(driver) {
            true => port.node().to_owned(),
            false => port.to_string(),
        }
    }

    /// Gives each port its part of the plan. With `settles`, it then checks what the hardware runs.
    pub fn install(&mut self, plant: &Plant, plan: &VerifiedPlan, settles: bool) {
        let mut installed = Vec::new();
        for (name, port) in &mut self.ports {
            let node = plant
                .network
                .node(plant.network.node_named(name.node()).unwrap());
            let mut wanted = export::queuing(plan, name, &node.device);
            wanted.offload = Offload::Required;
            // It has no gates, so only launch times leave room for shapers.
            if matches!(self.driver, Driver::I210) {
                let classes = ClassSet::from_iter(
                    wanted
                        .classes
                        .iter()
                        .filter(|it| is_scheduled(&wanted, *it)),
                );
                wanted.launch = Some(LaunchTime {
                    classes,
                    delta: Nanos::from_micros(200),
                });
                wanted.offload = Offload::Preferred;
            }
            let board = self
                .boards
                .get_mut(&Self::chip_of(self.driver, name))
                .unwrap();
            let report = port.set_queuing(&wanted, board);
            let report = report.unwrap_or_else(|cause| panic!("{name}: {cause}"));
            self.requests += u32::from(report.outcome == linux_tsn::Outcome::Changed);
            installed.push((name, wanted, report));
        }
        for (name, wanted, report) in installed.into_iter().filter(|_| settles) {
            let board = self
                .boards
                .get_mut(&Self::chip_of(self.driver, name))
                .unwrap();
            board.now += 10 * SECOND;
            let view = board.chip.port(name.interface(), board.now);
            assert_runs(
                &format!("{name}: {view:?}"),
                &view,
                &wanted,
                &report,
                self.driver,
            );
            assert_frames_leave(plan, name, &view, &report);
        }
    }

    pub fn views(&self) -> impl Iterator<Item = PortView> {
        self.ports.keys().map(|name| {
            let board = &self.boards[&Self::chip_of(self.driver, name)];
            board.chip.port(name.interface(), board.now)
        })
    }

    pub fn resets(&self) -> u32 {
        self.views().map(|view| view.resets).sum()
    }

    /// The resets, and the qdiscs that were removed.
    pub fn upsets(&self) -> u32 {
        self.resets() + self.boards.values().map(|it| it.removals).sum::<u32>()
    }
}

/// The hardware drops no stream's frames, and no fixed guard band holds a scheduled one back.
fn assert_frames_leave(plan: &VerifiedPlan, port: &PortName, view: &PortView, report: &Report) {
    for (answer, hop) in plan.leaving(port) {
        let (name, stream) = (&answer.name, plan.asked(&answer.name).unwrap());
        let queue = view.queue_of_priority[usize::from(report.socket_priority(hop.class))];
        let size = u32::from(stream.max_frame_size) + 22;
        let largest = view.max_frame.get(&queue);
        assert!(
            largest.is_none_or(|it| *it >= size),
            "{name} on {port}: {view:?}"
        );
        let guarded = view.guard_bands.get(&queue).zip(view.gates.as_ref());
        let Some(((guard, list), trace)) = guarded.zip(plan.trace(name)) else {
            continue;
        };
        let open_for = |time: u64| {
            let phase = (time + list.cycle - list.base_time % list.cycle) % list.cycle;
            let ends = list.entries.iter().cycle().scan(0, |end, (mask, length)| {
                *end += length;
                Some((*end, mask >> queue & 1 == 1))
            });
            let open = ends.skip_while(|it| it.0 <= phase).take_while(|it| it.1);
            open.last().map_or(0, |(end, _)| end - phase)
        };
        let period = stream.interval.shortest().get();
        for interval in 1..=list.cycle.div_ceil(period) {
            for frame in trace.frames(port, interval.cast_signed()) {
                let start = stream
                    .interval
                    .start(interval)
                    .get()
                    .saturating_add_signed(frame.start);
                assert!(
                    open_for(start) >= *guard,
                    "{name} at {start} on {port}: {view:?}"
                );
            }
        }
    }
}

fn is_scheduled(wanted: &Queuing, class: TrafficClass) -> bool {
    let mut entries = wanted.schedule.iter().flat_map(|it| it.gates.entries());
    entries.any(|it| it.open.contains(class) && !it.open.contains(TrafficClass::MIN))
}

/// The hardware opens each class's queue when the plan does, shapes it no slower, and keeps the classes' order.
fn assert_runs(what: &str, view: &PortView, wanted: &Queuing, report: &Report, driver: Driver) {
    let queue = |class| view.queue_of_priority[usize::from(report.socket_priority(class))];
    let classes = Vec::from_iter([TrafficClass::MIN].into_iter().chain(wanted.classes.iter()));
    assert!(
        !view.is_gated_in_software || matches!(driver, Driver::I210),
        "{what}"
    );
    // The hardware drops none of the largest frames of best effort.
    assert!(
        view.max_frame
            .get(&queue(TrafficClass::MIN))
            .is_none_or(|it| *it >= 1518),
        "{what}"
    );
    match (&wanted.schedule, &view.gates) {
        (Some(_), Some(_)) if view.is_gated_in_software => {}
        (Some(schedule), Some(runs)) => {
            let (gates, cycle) = (&schedule.gates, runs.cycle);
            assert_eq!(cycle, gates.cycle().get(), "{what}");
            let mask_at = |time: u64| {
                let mut left = (time + cycle - runs.base_time % cycle) % cycle;
                let mut passes = |length| left.checked_sub(length).map(|it| left = it).is_some();
                runs.entries.iter().find(|it| !passes(it.1)).unwrap().0
            };
            let mut start = gates.base().get();
            for entry in gates.entries() {
                let length = entry.duration.get();
                for time in [start, start + length / 2, start + length - 1] {
                    for class in &classes {
                        let is_open = mask_at(time) >> queue(*class) & 1 == 1;
                        assert_eq!(
                            is_open,
                            entry.open.contains(*class),
                            "{class} at {time} on {what}"
                        );
                    }
                }
                start += length;
            }
        }
        (planned, runs) => assert!(planned.is_none() && runs.is_none(), "{what}"),
    }
    // A slope is spread over the whole cycle, and then goes up to the hardware's next step.
    let step = match driver {
        Driver::Enetc => 10_000_000,
        Driver::Sja1105 => 8_000_000,
        _ => 250_000,
    };
    for class in classes.iter().filter(|_| report.is_offloaded) {
        let planned = wanted
            .shapers
            .get(class)
            .map(|it| it.idle_slope.bits_per_second());
        match (planned, view.idle_slopes.get(&queue(*class))) {
            (Some(planned), Some(runs)) => assert!(
                (planned..planned + step).contains(runs),
                "{planned} on {what}"
            ),
            (Some(_), None) => assert!(
                matches!(driver, Driver::I210) && wanted.schedule.is_some(),
                "{what}"
            ),
            (None, runs) => assert_eq!(runs, None, "{class} on {what}"),
        }
    }
    let unscheduled = classes
        .iter()
        .filter(|it| report.is_offloaded && !is_scheduled(wanted, **it));
    let turns = unscheduled.map(|class| {
        view.service_order
            .iter()
            .position(|it| *it == queue(*class))
    });
    assert!(view.has_strict_priority || !report.is_offloaded, "{what}");
    assert!(turns.is_sorted_by(|lower, higher| lower > higher), "{what}");
}

//! Each request for a NIC or a switch chip, judged by a model of its Linux driver.

#![expect(clippy::panic, reason = "a helper that panics fails its test")]

use std::collections::BTreeMap;
use std::fs;

use linux_tsn::{Judge, LaunchTime, Offload, Queuing, Rehearsal, Report};
use nic_models::{Chip, Driver, PortView};
use planner::{Change, Promise, Role, Schedule, Solver, VerifiedPlan};
use plant::Plant;
use test_support::{need, repository};
use uni_model::{ClassSet, Nanos, PortName, Rate, TaiInstant, TrafficClass};

use crate::harness::{options, parse, readings};

const SECOND: u64 = 1_000_000_000;
const STANDARD: &str = "standard";

fn profile_of(driver: Driver) -> &'static str {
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
fn equipped(text: &str, driver: Driver) -> Plant {
    with_profile(text, driver, profile_of(driver), true)
}

fn with_profile(text: &str, driver: Driver, name: &str, allows_reset: bool) -> Plant {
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
struct Rack {
    driver: Driver,
    boards: BTreeMap<String, Board>,
    ports: BTreeMap<PortName, Rehearsal>,
    requests: u32,
}

impl Rack {
    fn new(plant: &Plant, driver: Driver) -> Self {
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
    fn install(&mut self, plant: &Plant, plan: &VerifiedPlan, settles: bool) {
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

    fn views(&self) -> impl Iterator<Item = PortView> {
        self.ports.keys().map(|name| {
            let board = &self.boards[&Self::chip_of(self.driver, name)];
            board.chip.port(name.interface(), board.now)
        })
    }

    fn resets(&self) -> u32 {
        self.views().map(|view| view.resets).sum()
    }

    /// The resets, and the qdiscs that were removed.
    fn upsets(&self) -> u32 {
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

/// The plan of all streams at once, and those that come of adding each in turn.
fn plans(plant: &Plant) -> (VerifiedPlan, Vec<VerifiedPlan>) {
    let options = options(Solver::Auto);
    let (mut schedule, mut plan) = (
        Schedule::new(plant.network.clone()),
        VerifiedPlan::empty(plant.network.clone()),
    );
    let all = (schedule.clone()).admit(plant.streams.clone(), &options, &readings(300));
    let whole = plan.clone().apply(all).unwrap();
    let in_turn = plant.streams.iter().map(|stream| {
        let change = schedule.admit(vec![stream.clone()], &options, &readings(100));
        plan = plan.clone().apply(change).unwrap();
        plan.clone()
    });
    (whole, in_turn.collect())
}

/// Installs the whole plan on fresh hardware, and then each stream in turn on other hardware. Returns the latter.
fn rehearse(plant: &Plant, driver: Driver) -> (Rack, VerifiedPlan, VerifiedPlan) {
    let ((whole, mut steps), mut rack) = (plans(plant), Rack::new(plant, driver));
    Rack::new(plant, driver).install(plant, &whole, true);
    for (plan, turn) in steps.iter().zip(1..) {
        // Every other change comes before the last has started.
        rack.install(plant, plan, turn % 2 == 0 || turn == steps.len());
    }
    (rack, whole, steps.pop().unwrap())
}

/// Why each stream is refused that the `usual` plan admits.
fn lost<'a>(plan: &'a VerifiedPlan, usual: &VerifiedPlan) -> Vec<&'a str> {
    let fits = |name| usual.stream(name).unwrap().reservation().is_some();
    let answers = plan.streams().filter(|(stream, _)| fits(&stream.name));
    let failures = answers.filter_map(|(_, answer)| answer.failure());
    failures.map(|failure| failure.reason.as_str()).collect()
}

/// The keys of the driver's profile that a refusal names.
fn rules_in(reason: &str, driver: Driver) -> Vec<String> {
    let limits = toml::Table::try_from(&devices::named(profile_of(driver)).unwrap().limits);
    let keys = limits.unwrap().into_iter().map(|(key, _)| key);
    keys.filter(|key| reason.contains(&format!("its {key}")))
        .collect()
}

fn admitted(plan: &VerifiedPlan) -> usize {
    plan.streams()
        .filter(|(_, it)| it.reservation().is_some())
        .count()
}

#[test]
fn each_driver_takes_every_plan_of_the_examples_and_runs_it() {
    let files = fs::read_dir(repository().join("examples/plants")).unwrap();
    let mut files = Vec::from_iter(files.map(|it| it.unwrap().path()));
    // Equipping a station takes away its built-in switch, and the model of a chip has one speed for all ports.
    files.retain(|file| !fs::read_to_string(file).unwrap().contains("bridged = true"));
    files.sort();
    let mut unnamed = Vec::new();
    for driver in Driver::ALL {
        let [mut asked, mut at_once, mut in_turn] = [0; 3];
        let (mut requests, mut by_rule) = (0, BTreeMap::<_, [u32; 2]>::new());
        for file in &files {
            eprintln!("{driver:?} in {}", file.display());
            let text = fs::read_to_string(file).unwrap();
            let plant = equipped(&text, driver);
            let (rack, whole, plan) = rehearse(&plant, driver);
            asked += plant.streams.len();
            (at_once, in_turn) = (at_once + admitted(&whole), in_turn + admitted(&plan));
            requests += rack.requests;
            let (usual, steps) = plans(&with_profile(&text, driver, STANDARD, true));
            let both = [lost(&whole, &usual), lost(&plan, steps.last().unwrap())];
            for (way, reasons) in both.into_iter().enumerate() {
                for reason in reasons {
                    match rules_in(reason, driver) {
                        rules if rules.is_empty() => unnamed.push(format!("{driver:?}: {reason}")),
                        rules => by_rule.entry(rules.join(", ")).or_default()[way] += 1,
                    }
                }
            }
        }
        println!(
            "{driver:?}: of {asked} streams, {at_once} at once and {in_turn} in turn, in {requests} changes; \
             refused by its rules: {by_rule:?}"
        );
        assert!(at_once.min(in_turn) > asked / 2, "{driver:?}");
    }
    assert!(unnamed.is_empty(), "{unnamed:#?}");
}

#[test]
fn every_driver_with_shapers_serves_scheduled_streams_and_both_of_avbs_classes() {
    let cases = need!(test_support::shared("cases"));
    let read = |name| fs::read_to_string(cases.join(name)).unwrap();
    let control = "[[stream]]\nname = 'control'\ntalker = 'pc'\nlisteners = ['sink']\ninterval = '1 ms'\nmax-frame-size = 80\n";
    let avb = read("avb-on-four-queues.toml");
    let with_control = avb.replacen("[[stream]]", &format!("{control}[[stream]]"), 1);
    for driver in Driver::ALL {
        for (text, shaped) in [
            (&read("shaped-on-four-queues.toml"), 1),
            (&avb, 2),
            (&with_control, 2),
        ] {
            let plant = equipped(text, driver);
            let (mut rack, whole, plan) = rehearse(&plant, driver);
            if driver == Driver::Am65Cpsw {
                let refusals = Vec::from_iter(plan.streams().filter_map(|(_, it)| it.failure()));
                assert_eq!(refusals.len(), shaped);
                assert!(
                    refusals
                        .iter()
                        .all(|it| rules_in(&it.reason, driver) == ["shaping"]),
                    "{refusals:?}"
                );
                continue;
            }
            assert_eq!(
                [admitted(&whole), admitted(&plan)],
                [plant.streams.len(); 2],
                "{driver:?}"
            );
            // Launch times take one of the two queues that an i210 can shape.
            let in_kernel = usize::from(driver == Driver::I210 && *text == with_control);
            let slopes: usize = rack.views().map(|view| view.idle_slopes.len()).sum();
            assert!(slopes >= shaped - in_kernel, "{driver:?}");
            // The first offload of any kind resets an Intel NIC.
            let resets_for_lists = matches!(driver, Driver::I225 | Driver::Sja1105);
            assert!(resets_for_lists || rack.resets() <= 1, "{driver:?}");
            rack.install(&plant, &VerifiedPlan::empty(plant.network.clone()), true);
            assert!(
                rack.views().all(|it| it.idle_slopes.is_empty()),
                "{driver:?}"
            );
        }
    }
}

/// A talker with this NIC, whose streams come and go one at a time.
struct Talker {
    plant: Plant,
    schedule: Schedule,
    plan: VerifiedPlan,
    rack: Rack,
}

impl Talker {
    /// Each stream has a name, an interval and a kind.
    fn new(driver: Driver, allows_reset: bool, streams: &[[&str; 3]]) -> Self {
        let mut text = "bridge = [{ name = 'sw' }]\nstation = [{ name = 'a' }, { name = 'b' }]\n\
            link = [{ ends = ['a:eth0', 'sw:p1'] }, { ends = ['b:eth0', 'sw:p2'] }]\n"
            .to_owned();
        for [name, interval, kind] in streams {
            text += &format!(
                "[[stream]]\nname = '{name}'\ntalker = 'a'\nlisteners = ['b']\n\
                 interval = '{interval}'\nkind = '{kind}'\nmax-frame-size = 100\n"
            );
        }
        let plant = with_profile(&text, driver, profile_of(driver), allows_reset);
        Self {
            schedule: Schedule::new(plant.network.clone()),
            plan: VerifiedPlan::empty(plant.network.clone()),
            rack: Rack::new(&plant, driver),
            plant,
        }
    }

    /// Returns whether the hardware lost frames over it.
    fn install(&mut self, change: Change) -> bool {
        let before = self.rack.upsets();
        self.plan = self.plan.clone().apply(change).unwrap();
        self.rack.install(&self.plant, &self.plan, true);
        self.rack.upsets() > before
    }

    fn add(&mut self, names: &[&str]) -> bool {
        let mut streams = self.plant.streams.clone();
        streams.retain(|it| names.contains(&it.name.as_str()));
        let mut options = options(Solver::Auto);
        options.promise = Promise::Limit;
        let change = self.schedule.admit(streams, &options, &readings(100));
        self.install(change)
    }

    fn remove(&mut self, name: &str) -> bool {
        let change = self.schedule.remove([name]);
        self.install(change)
    }

    /// Those that a re-plan with one more stream would interrupt.
    fn interrupted_by_replan(&self, stream: usize) -> Vec<String> {
        let new = vec![self.plant.streams[stream].clone()];
        let replan = (self.schedule).replan(new, &options(Solver::Auto), &readings(100));
        let next = self.plan.clone().apply(replan.change).unwrap();
        let interrupted = self.plan.interrupted_by(&next).into_keys();
        interrupted.map(String::from).collect()
    }

    fn refusal(&self, name: &str) -> &str {
        &self.plan.stream(name).unwrap().failure().unwrap().reason
    }
}

#[test]
fn a_cpsw_keeps_its_cycle_while_streams_run() {
    let streams = [
        ["first", "1 ms", "scheduled"],
        ["slower", "2 ms", "scheduled"],
        ["quicker", "250 us", "scheduled"],
        ["odd", "1001 us", "scheduled"],
    ];
    let mut asked = Talker::new(Driver::Am65Cpsw, true, &streams);
    asked.add(&["first"]);
    assert!(asked.add(&["slower"]));

    let mut talker = Talker::new(Driver::Am65Cpsw, false, &streams);
    talker.add(&["first"]);
    assert_eq!(talker.interrupted_by_replan(1), ["first"]);
    for name in ["slower", "quicker"] {
        assert!(!talker.add(&[name]), "{name}");
    }
    assert_eq!(admitted(&talker.plan), 3);
    assert!(!talker.add(&["odd"]) && admitted(&talker.plan) == 3);
    assert!(!talker.remove("first") && !talker.remove("slower"));
}

#[test]
fn an_igc_gets_no_first_gates_and_keeps_its_last_while_streams_run() {
    let streams = [
        ["video", "1 ms", "shaped"],
        ["control", "1 ms", "scheduled"],
        ["more", "2 ms", "scheduled"],
    ];
    for driver in [Driver::I225, Driver::I226] {
        let mut asked = Talker::new(driver, true, &streams);
        asked.add(&["video"]);
        assert!(asked.add(&["control"]), "{driver:?}");

        let mut talker = Talker::new(driver, false, &streams);
        talker.add(&["video"]);
        assert_eq!(talker.interrupted_by_replan(1), ["video"], "{driver:?}");
        assert!(!talker.add(&["control"]), "{driver:?}");
        assert_eq!(rules_in(talker.refusal("control"), driver), ["list-change"]);

        let mut talker = Talker::new(driver, false, &streams);
        talker.add(&["video", "control"]);
        assert!(!talker.remove("control"), "{driver:?}");
        assert!(
            !talker.add(&["control"]) && admitted(&talker.plan) == 2,
            "{driver:?}"
        );
        assert!(!talker.add(&["more"]), "{driver:?}");
        assert!(driver == Driver::I225 || admitted(&talker.plan) == 3);
        for [name, ..] in streams {
            talker.remove(name);
        }
        assert_eq!(talker.plan.ports().count(), 0, "{driver:?}");
    }
}

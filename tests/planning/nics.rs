//! Each request for a NIC or a switch chip, judged by a model of its Linux driver.

use std::collections::BTreeMap;
use std::fs;

use nic_models::Driver;
use planner::{Change, Promise, Schedule, Solver, VerifiedPlan};
use plant::Plant;
use test_support::{need, repository};

use crate::harness::{options, readings};
use crate::nic_rig::{Rack, STANDARD, equipped, profile_of, with_profile};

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

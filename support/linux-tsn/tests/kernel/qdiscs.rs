use std::collections::BTreeMap;

use linux_tsn::{
    Capabilities, ChangeMonitor, Command, Error, Interface, InterfaceConfig, LaunchTime, Offload,
    Outcome, PriorityMap, QueueOrder, Queuing, Shaper, Timing,
};
use test_support::shell;
use uni_model::{ClassSet, Nanos, TrafficClass, VlanId};

use crate::{by_kernel, clear, filters, gated, monitored, schedule, veth, without_modules};

const MS: u64 = 1_000_000;

fn gates() -> Queuing {
    gated(&schedule(&[(0x80, 4 * MS), (0x7f, 6 * MS)]))
}

pub fn launched(delta: u32, queuing: Queuing) -> Queuing {
    let launch = LaunchTime {
        classes: ClassSet::from_mask(0x80),
        delta: Nanos::from_micros(delta),
    };
    Queuing {
        launch: Some(launch),
        ..queuing
    }
}

/// On class 5.
pub fn shaped(rate: &str, queuing: Queuing) -> Queuing {
    let shaper = Shaper {
        idle_slope: rate.parse().unwrap(),
        max_frame: 1500,
        max_interference: 1500,
    };
    Queuing {
        shapers: BTreeMap::from([(TrafficClass::new(5).unwrap(), shaper)]),
        ..queuing
    }
}

/// With a stream in class 4.
fn prioritised(queuing: Queuing) -> Queuing {
    Queuing {
        classes: ClassSet::from_mask(0x10),
        ..queuing
    }
}

/// With all white space made single spaces.
fn shown(name: &str) -> String {
    let shown = shell(&format!("tc qdisc show dev {name}"));
    shown.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether the kernel announces any change of a link, qdisc or filter while `work` runs.
pub fn is_written_by(work: impl FnOnce()) -> bool {
    let watch = ChangeMonitor::open().unwrap();
    work();
    watch.drain()
}

pub fn a_missing_leaf_is_found_before_the_root_is_touched() {
    let mut port = veth("lacks", 8);
    port.set_queuing(&gates()).unwrap();
    assert!(!is_written_by(|| {
        let message = without_modules(|| {
            assert_eq!(
                Capabilities::missing_qdiscs()?,
                ["etf", "cbs", "mqprio", "prio"]
            );
            port.set_queuing(&launched(200, gates()))
        });
        let named = "lacks the etf qdisc: load the module sch_etf";
        assert!(message.contains(named), "{message}");
        assert!(Capabilities::missing_qdiscs().unwrap().is_empty());
    }));
    clear(&mut port);
}

pub fn tc_shows_every_kind() {
    let mut port = veth("kinds", 8);
    let mut check = |queuing: Queuing, lines: &[&str]| {
        assert_eq!(
            port.set_queuing(&queuing).unwrap().outcome,
            Outcome::Changed
        );
        let shown = shown("kinds");
        for line in lines {
            assert!(shown.contains(line), "{line}\n{shown}");
        }
        assert!(!is_written_by(|| drop(port.set_queuing(&queuing).unwrap())));
        shown
    };
    // A veth runs at 10 Gbit/s.
    let cbs = "hicredit 3 locredit -1497 sendslope -9980000 idleslope 20000 offload 0";
    let etf = "clockid TAI delta 200000 offload off deadline_mode off skip_sock_check";
    let from_the_top = ["cbs 7aca: parent 7ac7:3", "etf 7ac8: parent 7ac7:1"];
    check(
        launched(200, shaped("20 Mbit/s", Queuing::default())),
        &[
            "qdisc prio 7ac7: root",
            "bands 8 priomap 7 6 5 4 3 2 1 0 7 7",
            &format!("{} {cbs}", from_the_top[0]),
            &format!("{} {etf} off", from_the_top[1]),
        ],
    );
    let from_the_bottom = ["cbs 7acd: parent 7ac7:6", "etf 7acf: parent 7ac7:8"];
    let [shaper, launcher] = by_kernel(from_the_top, from_the_bottom);
    let (cbs, etf) = (&format!("{shaper} {cbs}"), &format!("{launcher} {etf}"));
    check(
        launched(200, shaped("20 Mbit/s", gates())),
        &[
            "clockid TAI flags 0x1 txtime delay 400000 base-time 200000 cycle-time 10000000",
            "gatemask 0x80 interval 4000000",
            cbs,
            &format!("{etf} on"),
        ],
    );
    check(
        launched(200, shaped("40 Mbit/s", gates())),
        &["idleslope 40000", etf],
    );
    let reversed = Queuing {
        order: QueueOrder::HighestFirst,
        ..gates()
    };
    let shown = check(
        reversed,
        &by_kernel(
            [
                "map 7 6 5 4 3 2 1 0 7 7",
                "queues offset 0 count 1",
                "0x1 interval 4000000",
            ],
            [
                "map 0 1 2 3 4 5 6 7 0 0",
                "queues offset 7 count 1",
                "0x80 interval 4000000",
            ],
        ),
    );
    assert!(!shown.contains("etf") && !shown.contains("cbs"), "{shown}");
    let refusal = port.set_queuing(&shaped("20 Mbit/s", gates()));
    assert_eq!(refusal, Err(Error::ShaperUnderTimer));
    clear(&mut port);
}

pub fn the_commands_do_what_we_would() {
    veth("typed", 8);
    let mut port = Interface::new("typed");
    let vlans = |ids: &[u16]| {
        let link = |id: &u16| (VlanId::new(*id).unwrap(), PriorityMap::default());
        ids.iter().map(link).collect()
    };
    let other_gates = gated(&schedule(&[(0x40, 5 * MS), (0x01, 15 * MS)]));
    for (queuing, filters, vlans) in [
        (gates(), filters::every_kind(7), vlans(&[10, 11])),
        (other_gates, filters::every_kind(6), vlans(&[11])),
        (
            launched(150, shaped("1 Mbit/s", gates())),
            BTreeMap::new(),
            vlans(&[]),
        ),
        (
            launched(150, shaped("2 Mbit/s", gates())),
            BTreeMap::new(),
            vlans(&[]),
        ),
        (
            shaped("3 Mbit/s", Queuing::default()),
            BTreeMap::new(),
            vlans(&[]),
        ),
        (
            prioritised(Queuing::default()),
            filters::every_kind(4),
            vlans(&[]),
        ),
        Default::default(),
    ] {
        let wanted = InterfaceConfig {
            queuing,
            filters,
            vlans,
            ..InterfaceConfig::default()
        };
        let mut commands = Vec::new();
        assert!(!is_written_by(|| commands = port.commands(&wanted).unwrap()));
        assert!(!commands.is_empty());
        shell(&Command::script(commands.clone()).join("\n"));
        assert_eq!(port.commands(&wanted).unwrap(), [], "{commands:#?}");
        assert_eq!(port.reconcile(&wanted).unwrap().outcome, Outcome::Unchanged);
    }
}

/// One more entry, and `tc` says that it has run out of room.
pub fn the_longest_list_that_tc_is_given_arrives_whole() {
    veth("room", 8);
    let port = Interface::new("room");
    let list = |entries| gated(&schedule(&[(0x80, MS), (0x7f, MS)].repeat(20)[..entries]));
    let script =
        |queuing: &Queuing| Command::script(port.queuing_commands(queuing).unwrap()).join("\n");
    let complaint = |script: &str| shell(&format!("({script}\n) 2>&1 || true"));
    for (fitting, too_long) in [
        (list(30), list(31)),
        (launched(200, list(29)), launched(200, list(30))),
    ] {
        assert!(!is_written_by(|| {
            assert!(complaint(&script(&too_long)).starts_with("Nothing was changed: tc would cut"));
        }));
        shell(&script(&fitting));
        assert_eq!(port.queuing_commands(&fitting).unwrap(), []);
        shell("tc qdisc del dev room root");
        let unfit = port.queuing_commands(&too_long).unwrap().remove(0).text;
        let said = complaint(&unfit.replace(" 2>/dev/null", ""));
        assert!(said.contains("message exceeded bound"), "{said}");
        shell("tc qdisc del dev room root || true");
    }
}

pub fn a_class_without_a_queue_of_its_own_is_reported() {
    let mut port = veth("few", 4);
    let (gated, ungated) = (prioritised(gates()), prioritised(Queuing::default()));
    assert!(matches!(
        port.check_classes(&gated),
        Err(Error::TooFewQueues { needs: 5, .. })
    ));
    assert_eq!(
        port.set_queuing(&gated).unwrap().with_best_effort.mask(),
        0x1e
    );
    assert_eq!(port.check_classes(&ungated), Ok(()));
    assert_eq!(
        port.set_queuing(&ungated).unwrap().with_best_effort.mask(),
        0
    );
    clear(&mut port);
}

/// Each of these needs another root qdisc, which the kernel judges only once the running one is gone.
pub fn a_refused_list_leaves_the_running_qdisc_in_place() {
    let mut port = veth("stays", 8);
    port.set_queuing(&gates()).unwrap();
    let too_short = gated(&schedule(&[(0x80, 10), (0x7f, 10 * MS)]));
    for (offload, queuing, cause) in [
        (Offload::Required, gates(), "PTP clock"),
        (Offload::Required, launched(200, gates()), "PTP clock"),
        (Offload::Off, launched(200, too_short.clone()), "too short"),
        (Offload::Preferred, too_short, "too short"),
    ] {
        assert!(!is_written_by(|| {
            let refusal = port.set_queuing(&Queuing { offload, ..queuing });
            let message = refusal.unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }));
    }
    clear(&mut port);
}

pub fn offload_is_preferred_or_required() {
    let mut port = veth("nic", 8);
    let with = |offload, queuing| Queuing { offload, ..queuing };
    port.set_queuing(&gates()).unwrap();

    let required = with(Offload::Required, gates());
    let message = port.set_queuing(&required).unwrap_err().to_string();
    let words = "does not have a PTP clock";
    assert!(
        message.starts_with("offload is required") && message.contains(words),
        "{message}"
    );
    assert!(shown("nic").contains("clockid TAI base-time"));
    assert!(!is_written_by(|| assert!(
        port.set_queuing(&required).is_err()
    )));

    let preferred = with(Offload::Preferred, gates());
    let report = port.set_queuing(&preferred).unwrap();
    assert_eq!(
        (report.timing, report.is_offloaded),
        (Some(Timing::Software), false)
    );
    // Not even a new process tries the driver again while the gates run.
    assert!(!is_written_by(|| {
        let report = monitored("nic").set_queuing(&preferred).unwrap();
        assert!(report.offload_refusal.unwrap().contains(words));
    }));

    for (queuing, timing, words) in [
        (
            launched(200, gates()),
            Some(Timing::TxtimeAssist),
            "does not support ETF offload",
        ),
        (
            shaped("1 Mbit/s", Queuing::default()),
            None,
            "does not support cbs offload",
        ),
    ] {
        // With nothing to lose, the driver is asked.
        clear(&mut port);
        let report = port
            .set_queuing(&with(Offload::Preferred, queuing))
            .unwrap();
        assert_eq!((report.timing, report.is_offloaded), (timing, false));
        assert!(report.offload_refusal.unwrap().contains(words));
    }
    assert_eq!(port.set_queuing(&gates()).unwrap().offload_refusal, None);
    clear(&mut port);
}

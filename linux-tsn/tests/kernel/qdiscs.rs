use std::collections::BTreeMap;

use linux_tsn::{
    Abilities, Error, LaunchTime, Offload, Outcome, PriorityMap, QueueOrder, Queuing, Shaper,
    Timing, Wanted, Watch,
};
use test_support::shell;
use uni_model::{ClassSet, Nanos, TrafficClass, VlanId};

use crate::{clear, filters, gated, schedule, tended, veth, without_modules};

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

/// With all white space made single spaces.
fn shown(name: &str) -> String {
    let shown = shell(&format!("tc qdisc show dev {name}"));
    shown.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether the kernel announces any change of a link, qdisc or filter while `work` runs.
pub fn is_written_by(work: impl FnOnce()) -> bool {
    let watch = Watch::open().unwrap();
    work();
    watch.drain()
}

pub fn a_missing_leaf_is_found_before_the_root_is_touched() {
    let mut port = veth("lacks", 8);
    port.set_queuing(&gates()).unwrap();
    assert!(!is_written_by(|| {
        let message = without_modules(|| {
            assert_eq!(Abilities::missing_qdiscs()?, ["etf", "cbs", "mqprio"]);
            port.set_queuing(&launched(200, gates()))
        });
        let named = "lacks the etf qdisc: load the module sch_etf";
        assert!(message.contains(named), "{message}");
        assert!(Abilities::missing_qdiscs().unwrap().is_empty());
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
    let cbs = "qdisc cbs 7acd: parent 7ac7:6 hicredit 3 locredit -1497 sendslope -9980000 idleslope 20000 offload 0";
    let etf = "qdisc etf 7acf: parent 7ac7:8 clockid TAI delta 200000 offload off deadline_mode off skip_sock_check";
    check(
        launched(200, shaped("20 Mbit/s", Queuing::default())),
        &[
            "qdisc mqprio 7ac7: root tc 8 map 0 1 2 3 4 5 6 7 0 0",
            cbs,
            &format!("{etf} off"),
        ],
    );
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
        &["map 7 6 5 4 3 2 1 0 7 7", "0x1 interval 4000000"],
    );
    assert!(!shown.contains("etf") && !shown.contains("cbs"), "{shown}");
    let refusal = port.set_queuing(&shaped("20 Mbit/s", gates()));
    assert_eq!(refusal, Err(Error::ShaperUnderTimer));
    clear(&mut port);
}

pub fn the_commands_do_what_we_would() {
    veth("typed", 8);
    let mut port = linux_tsn::Interface::new("typed");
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
        Default::default(),
    ] {
        let wanted = Wanted {
            queuing,
            filters,
            vlans,
            ..Wanted::default()
        };
        let mut commands = Vec::new();
        assert!(!is_written_by(|| commands = port.commands(&wanted).unwrap()));
        assert!(!commands.is_empty());
        shell(&commands.join("\n"));
        assert_eq!(port.commands(&wanted).unwrap(), [""; 0], "{commands:#?}");
        assert_eq!(port.reconcile(&wanted).unwrap().outcome, Outcome::Unchanged);
    }
}

pub fn offload_is_preferred_or_required() {
    let mut port = veth("nic", 8);
    let with = |offload, queuing| Queuing { offload, ..queuing };
    port.set_queuing(&gates()).unwrap();

    let required = with(Offload::Required, gates());
    let message = port.set_queuing(&required).unwrap_err().to_string();
    let words = "Device does not have a PTP clock";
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
        let report = tended("nic").set_queuing(&preferred).unwrap();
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
        let report = port
            .set_queuing(&with(Offload::Preferred, queuing))
            .unwrap();
        assert_eq!((report.timing, report.is_offloaded), (timing, false));
        assert!(report.offload_refusal.unwrap().contains(words));
    }
    assert_eq!(port.set_queuing(&gates()).unwrap().offload_refusal, None);
    clear(&mut port);
}

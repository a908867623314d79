use linux_tsn::{Error, Outcome, Schedule};
use serde_json::{Value, json};
use test_support::shell;
use uni_model::TaiInstant;

use crate::{by_kernel, clear, gated, json, latest, schedule, set, veth, without_modules};

/// Slow enough for an emulated processor to keep up with the timer.
const MS: u64 = 1_000_000;

fn root(name: &str) -> Value {
    json(&format!("tc -j qdisc show dev {name} root"))[0].take()
}

/// The gate entries that `tc` lists, the running ones first. Bit N of a mask is for priority N.
fn listed(name: &str) -> Vec<String> {
    let shown = shell(&format!("tc qdisc show dev {name} root"));
    let entries = shown.lines().filter_map(|line| line.split_once(" cmd "));
    let map = shown.split_once(" map ").unwrap().1.split(' ').take(8);
    let map: Vec<u8> = map.map(|class| class.parse().unwrap()).collect();
    let by_priority = |(_, entry): (_, &str)| {
        let mask = entry.split(' ').nth(2).unwrap();
        let classes = u8::from_str_radix(mask.trim_start_matches("0x"), 16).unwrap();
        let open = (map.iter().rev()).fold(0, |open, class| open << 1 | classes >> class & 1);
        entry.trim().replacen(mask, &format!("{open:#x}"), 1)
    };
    entries.map(by_priority).collect()
}

fn wait_for_a_cycle(schedule: &Schedule) {
    std::thread::sleep(2 * std::time::Duration::from(schedule.gates.cycle()));
}

pub fn a_missing_module_is_named() {
    let mut port = veth("bare", 8);
    let message = without_modules(|| set(&mut port, &schedule(&[(0x01, MS)])));
    assert!(
        message.contains("lacks the taprio qdisc: load the module sch_taprio"),
        "{message}"
    );
}

pub fn tc_shows_the_schedule_and_a_second_pass_writes_nothing() {
    let mut port = veth("first", 8);
    let wanted = schedule(&[(0x80, 3 * MS), (0x00, MS), (0x7f, 6 * MS)]);
    assert_eq!(latest(&port), None);
    assert_eq!(set(&mut port, &wanted).unwrap(), Outcome::Changed);
    wait_for_a_cycle(&wanted);

    let options = &root("first")["options"];
    assert_eq!(options["tc"], 8);
    assert_eq!(
        options["map"],
        by_kernel(
            json!([7, 6, 5, 4, 3, 2, 1, 0, 7, 7, 7, 7, 7, 7, 7, 7]),
            json!([0, 1, 2, 3, 4, 5, 6, 7, 0, 0, 0, 0, 0, 0, 0, 0])
        )
    );
    assert_eq!(options["clockid"], "TAI");
    assert_eq!(
        (&options["base_time"], &options["cycle_time"]),
        (&json!(0), &json!(10 * MS))
    );
    let entries = [
        "S gatemask 0x80 interval 3000000",
        "S gatemask 0x0 interval 1000000",
        "S gatemask 0x7f interval 6000000",
    ];
    assert_eq!(listed("first"), entries);
    assert_eq!(latest(&port).as_ref(), Some(&wanted));
    assert_eq!(set(&mut port, &wanted).unwrap(), Outcome::Unchanged);

    assert_eq!(clear(&mut port), Outcome::Changed);
    assert_eq!(root("first")["kind"], "noqueue");
    assert_eq!(clear(&mut port), Outcome::Unchanged);
}

pub fn a_new_schedule_waits_for_its_time_under_the_same_handle() {
    let mut port = veth("next", 8);
    let old = schedule(&[(0x80, 4 * MS), (0x7f, 6 * MS)]);
    set(&mut port, &old).unwrap();
    wait_for_a_cycle(&old);
    let before = root("next");

    let mut new = schedule(&[(0x20, 20 * MS)]);
    new.base_time = TaiInstant::from_parts(8_000_000_000, 0).unwrap();
    assert_eq!(set(&mut port, &new).unwrap(), Outcome::Changed);
    let both = [
        "S gatemask 0x80 interval 4000000",
        "S gatemask 0x7f interval 6000000",
        "S gatemask 0x20 interval 20000000",
    ];
    assert_eq!(listed("next"), both);
    assert_eq!(latest(&port).as_ref(), Some(&new));
    assert_eq!(set(&mut port, &new).unwrap(), Outcome::Unchanged);

    new.base_time = TaiInstant::EPOCH;
    (port.set_queuing(&gated(&new)).unwrap()).wait_for_takeover();
    wait_for_a_cycle(&new);
    assert_eq!(listed("next"), both[2..]);
    let after = root("next");
    assert_eq!(after["handle"], before["handle"]);
    assert_eq!(after["options"]["map"], before["options"]["map"]);
    clear(&mut port);
}

pub fn the_longest_list_can_follow_the_longest_list() {
    let mut port = veth("long", 8);
    let list = |mask, entries| schedule(&[(mask, MS), (0x01, MS)].repeat(entries)[..entries]);
    let old = list(0x80, Schedule::MAX_ENTRIES);
    set(&mut port, &old).unwrap();
    wait_for_a_cycle(&old);
    let mut new = list(0x40, Schedule::MAX_ENTRIES);
    new.base_time = TaiInstant::from_parts(8_000_000_000, 0).unwrap();
    set(&mut port, &new).unwrap();
    assert_eq!(listed("long").len(), 2 * Schedule::MAX_ENTRIES);

    let refusal = set(&mut port, &list(0x80, Schedule::MAX_ENTRIES + 1));
    assert!(matches!(refusal, Err(Error::ListTooLong { entries: 401 })));
    assert_eq!(latest(&port), Some(new));
    clear(&mut port);
}

pub fn four_queues_serve_three_scheduled_classes() {
    let mut port = veth("four", 4);
    let refusal = set(&mut port, &schedule(&[(0x10, MS), (0x0f, MS)]));
    assert!(matches!(
        refusal,
        Err(Error::TooFewQueues {
            has: 4,
            needs: 5,
            ..
        })
    ));

    let wanted = schedule(&[(0x80, 5 * MS), (0x20, 5 * MS), (0x5f, 5 * MS)]);
    set(&mut port, &wanted).unwrap();
    assert_eq!(
        root("four")["options"]["map"],
        by_kernel(
            json!([3, 3, 3, 3, 3, 2, 1, 0, 3, 3, 3, 3, 3, 3, 3, 3]),
            json!([0, 0, 0, 0, 0, 1, 2, 3, 0, 0, 0, 0, 0, 0, 0, 0])
        )
    );
    assert_eq!(latest(&port).unwrap().gates, wanted.gates);
    clear(&mut port);
}

pub fn a_refusal_says_why_and_changes_nothing() {
    let mut port = veth("keep", 8);
    let running = schedule(&[(0x80, 5 * MS), (0x7f, 5 * MS)]);
    set(&mut port, &running).unwrap();
    for (entries, cause) in [
        (
            [(0x80, 10), (0x7f, MS)],
            "the kernel says: Invalid interval for schedule entry",
        ),
        (
            [(0x80, 2000 * MS), (0x7f, 2000 * MS)],
            "the cycle is too long: it lasts 4 s",
        ),
    ] {
        let message = set(&mut port, &schedule(&entries)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(latest(&port).unwrap().gates, running.gates);
    }
    clear(&mut port);
}

pub fn another_root_qdisc_is_left_alone() {
    let mut port = veth("theirs", 8);
    shell("tc qdisc add dev theirs root handle 1: pfifo limit 17");
    let message = set(&mut port, &schedule(&[(0x01, MS)]))
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("pfifo 1: was not made by Tactus"),
        "{message}"
    );
    assert_eq!(clear(&mut port), Outcome::Unchanged);
    assert_eq!(root("theirs")["options"]["limit"], 17);
}

pub fn gates_wait_for_a_link_to_tell_its_speed() {
    // Like an unplugged NIC, a bond without members has no speed.
    shell("ip link add plug up type bond; ip link add member type veth peer name member-p");
    let mut port = crate::monitored("plug");
    let wanted = gated(&schedule(&[(0x80, 10_000), (0x7f, 10 * MS)]));
    assert!(port.set_queuing(&wanted).unwrap().lacks_carrier);
    assert_eq!(latest(&port), None);
    // Tries are counted, since virtual time leaps while the guest waits for a busy host's files.
    shell(
        "ip link set member-p up; ip link set member master plug
         for _ in $(seq 200); do ip link show plug | grep -q 'state UP' && exit; sleep 0.05; done; exit 1",
    );
    assert_eq!(port.set_queuing(&wanted).unwrap().outcome, Outcome::Changed);
    assert_eq!(latest(&port).unwrap().gates, wanted.schedule.unwrap().gates);
    clear(&mut port);
}

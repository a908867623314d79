//! Against a real kernel, with `tc` and `ip` as the judges. Each case has a veth of its own.
#![cfg(test)]

mod taprio;
mod vlan;

use linux_tsn::{Error, Interface, Schedule};
use serde_json::Value;
use test_support::{in_guest, shell};
use uni_model::{ClassSet, GateEntry, GateList, Nanos};

#[test]
fn the_kernel_holds_what_was_set() {
    in_guest(|| {
        // Router solicitations would disturb the frame counts.
        shell("echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6");
        taprio::a_missing_module_is_named();
        vlan::a_missing_module_is_named();
        taprio::tc_shows_the_schedule_and_a_second_pass_writes_nothing();
        taprio::a_new_schedule_waits_for_its_time_under_the_same_handle();
        taprio::the_longest_list_can_follow_the_longest_list();
        taprio::four_queues_serve_three_scheduled_classes();
        taprio::a_refusal_says_why_and_changes_nothing();
        taprio::another_root_qdisc_is_left_alone();
        vlan::links_follow_what_is_wanted();
        vlan::another_link_is_left_alone();
        vlan::frames_leave_by_their_class_with_its_pcp();
    });
}

#[test]
fn an_unknown_interface_is_an_error() {
    for name in ["no-such-port", "", "far-too-long-for-an-interface", "nul\0"] {
        assert!(
            matches!(Interface::open(name), Err(Error::NoInterface)),
            "{name:?}"
        );
    }
}

/// A veth that is up, whose peer is `NAME-p`.
fn veth(name: &str, queues: u32) -> Interface {
    shell(&format!(
        "ip link add {name} up numtxqueues {queues} type veth peer name {name}-p; ip link set {name}-p up"
    ));
    Interface::open(name).unwrap()
}

/// Entries as gate mask and nanoseconds.
fn schedule(entries: &[(u8, u64)]) -> Schedule {
    let entry = |&(mask, ns): &(u8, u64)| GateEntry {
        open: ClassSet::from_mask(mask),
        duration: Nanos::new(ns),
    };
    Schedule::from_epoch(GateList::new(entries.iter().map(entry).collect()).unwrap())
}

fn json(command: &str) -> Value {
    serde_json::from_str(&shell(command)).unwrap()
}

/// The message of what `attempt` gives while the kernel cannot load modules.
fn without_modules<T: std::fmt::Debug>(attempt: impl FnOnce() -> Result<T, Error>) -> String {
    const LOADER: &str = "/proc/sys/kernel/modprobe";
    let loader = std::fs::read(LOADER).unwrap();
    std::fs::write(LOADER, "/bin/false").unwrap();
    let outcome = attempt();
    std::fs::write(LOADER, loader).unwrap();
    outcome.unwrap_err().to_string()
}

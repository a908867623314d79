//! Against a real kernel, with `tc`, `ip`, `bridge` and tcpdump as the judges. Each case has a veth of its own.
#![cfg(test)]

mod bridge;
mod filters;
mod nics;
mod policers;
mod qdiscs;
mod taprio;
mod timing;
mod vlan;

use std::path::Path;

use linux_tsn::{Error, Interface, InterfaceConfig, Outcome, Queuing, Schedule};
use serde_json::Value;
use test_support::{need, on_virtual_time, program, shell};
use uni_model::{ClassSet, GateEntry, GateList, Nanos};

/// Router solicitations would disturb the frame counts.
const NO_IPV6: &str = "echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6";

#[test]
fn the_kernel_holds_what_was_set_and_frames_leave_on_time() {
    need!(program("tcpdump"));
    let cases = |_: &Path| {
        shell(NO_IPV6);
        the_kernel_holds_what_was_set();
        frames_leave_on_time();
    };
    on_virtual_time(|_| (), cases, |_| ());
}

/// The first cases need a kernel that has not loaded its modules yet.
fn the_kernel_holds_what_was_set() {
    taprio::a_missing_module_is_named();
    vlan::a_missing_module_is_named();
    taprio::tc_shows_the_schedule_and_a_second_pass_writes_nothing();
    qdiscs::a_missing_leaf_is_found_before_the_root_is_touched();
    filters::a_change_that_fails_half_way_is_undone_and_not_repeated();
    taprio::a_new_schedule_waits_for_its_time_under_the_same_handle();
    taprio::the_longest_list_can_follow_the_longest_list();
    taprio::four_queues_serve_three_scheduled_classes();
    taprio::a_refusal_says_why_and_changes_nothing();
    taprio::another_root_qdisc_is_left_alone();
    taprio::gates_wait_for_a_link_to_tell_its_speed();
    qdiscs::tc_shows_every_kind();
    qdiscs::the_commands_do_what_we_would();
    qdiscs::the_longest_list_that_tc_is_given_arrives_whole();
    qdiscs::a_class_without_a_queue_of_its_own_is_reported();
    qdiscs::a_refused_list_leaves_the_running_qdisc_in_place();
    qdiscs::offload_is_preferred_or_required();
    nics::the_kernel_finds_no_fault_with_the_form_for_each_driver();
    nics::queues_that_are_ordered_for_shapers_read_back();
    vlan::links_follow_what_is_wanted();
    vlan::another_link_is_left_alone();
    vlan::frames_leave_by_their_class_with_its_pcp();
    filters::only_our_filters_are_mended_and_removed();
    filters::a_plain_socket_s_frames_become_a_stream();
    bridge::vlans_and_entries_follow_what_is_wanted();
}

fn frames_leave_on_time() {
    timing::cbs_holds_a_class_to_its_rate();
    timing::etf_releases_at_the_launch_time();
    timing::launch_times_must_lie_in_their_window();
    timing::a_new_list_costs_no_frame_its_window();
    timing::stopped_gates_are_started_again();
    policers::only_conforming_frames_pass();
}

#[test]
fn an_unknown_interface_is_an_error() {
    for name in ["no-such-port", "", "far-too-long-for-an-interface", "nul\0"] {
        assert_eq!(Interface::new(name).capabilities(), Err(Error::NoInterface));
    }
}

/// A veth that is up, whose peer is `NAME-p`.
fn veth(name: &str, queues: u32) -> Interface {
    shell(&format!(
        "ip link add {name} up numtxqueues {queues} type veth peer name {name}-p; ip link set {name}-p up"
    ));
    monitored(name)
}

/// A veth whose peer is `far` in a namespace of the veth's name. Only there are frames stamped as they arrive.
fn veth_to_namespace(name: &str) -> Interface {
    shell(&format!(
        "ip netns add {name}; ip link add {name} up numtxqueues 8 type veth peer name far netns {name}
         ip -n {name} link set far up"
    ));
    monitored(name)
}

/// The guest's files go when it does.
fn monitored(name: &str) -> Interface {
    Interface::monitored(name, format!("/run/{name}.note").into())
}

/// Entries as gate mask and nanoseconds.
fn schedule(entries: &[(u8, u64)]) -> Schedule {
    let entry = |&(mask, ns): &(u8, u64)| GateEntry {
        open: ClassSet::from_mask(mask),
        duration: Nanos::new(ns),
    };
    Schedule::from_epoch(GateList::new(entries.iter().map(entry).collect()).unwrap())
}

fn gated(schedule: &Schedule) -> Queuing {
    Queuing {
        schedule: Some(schedule.clone()),
        ..Queuing::default()
    }
}

fn set(port: &mut Interface, schedule: &Schedule) -> Result<Outcome, Error> {
    port.set_queuing(&gated(schedule)).map(|it| it.outcome)
}

fn clear(port: &mut Interface) -> Outcome {
    port.reconcile(&InterfaceConfig::default()).unwrap().outcome
}

/// The list that waits, or else the running one.
fn latest(port: &Interface) -> Option<Schedule> {
    let gates = port.gates(&[]).unwrap();
    gates.waiting.or(gates.running)
}

/// What holds before Linux 6.3, where taprio serves queue 0 first, or else what holds since.
fn by_kernel<T>(before: T, since: T) -> T {
    let earlier = shell("(uname -r; echo 6.3) | sort -V | head -n 1");
    if earlier.trim() == "6.3" {
        since
    } else {
        before
    }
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

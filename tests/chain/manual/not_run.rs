//! The commands that no `Reader` types, and why.

/// The page, how the commands start, why they are not run, and the test that covers them, if any.
type Excuse = (
    &'static str,
    &'static [&'static str],
    &'static str,
    Option<&'static str>,
);

const DEPLOYS: &str =
    "the_deployment_page_leads_to_a_running_cnc_and_the_doctor_finds_what_is_spoilt";
const PACKAGES: &str = "unpacked_anywhere_the_packages_run_the_demo_and_bring_their_manual";
const STATIONS: &str = "stations_are_set_up_and_priority_is_strict_on_the_stock_kernel";
const UNITS: &str = "systemd_starts_each_daemon_and_each_does_its_job_in_its_sandbox";
const LAB: &str = "frames_arrive_in_their_windows";
const BUILDS: &str = "it installs packages, or builds";
const CHANGES_HOST: &str = "it needs root, and changes the host";
const NEEDS_NIC: &str = "it needs root and a NIC";

#[rustfmt::skip]
pub const NOT_RUN: &[Excuse] = &[
    ("README.md", &["make demo"], BUILDS, Some("the_robot_cell_comes_to_ready_and_stops_at_ctrl_c")),
    ("README.md", &["make test"], "it is this suite", None),
    ("docs/tutorial.md", &["cargo install"], BUILDS, None),
    ("docs/development/benchmarks.md", &["cargo test"], "it is a part of this suite", Some("the_kernel_holds_what_was_set_and_frames_leave_on_time")),
    ("docs/guides/set-up-a-linux-bridge.md", &["ip link", "for port", "tactus-agent bridge"], NEEDS_NIC, Some("a_linux_bridge_carries_what_it_is_told")),
    ("docs/guides/synchronise-clocks.md", &["tactus-agent clock setup"], "its output is for a NIC with a clock", Some("streams_ride_out_changes_and_show_a_lost_clock")),
    ("docs/guides/run-the-demo.md", &["make demo"], BUILDS, Some("the_robot_cell_comes_to_ready_and_stops_at_ctrl_c")),
    ("docs/guides/deploy.md", &["make package", "sudo apt"], BUILDS, Some(PACKAGES)),
    ("docs/guides/deploy.md", &["sudo cp", "sudo chgrp", "sudo systemctl"], CHANGES_HOST, Some(UNITS)),
    ("docs/guides/deploy.md", &["tactus pki", "tactus doctor", "export", "tactus stream", "tactus status"], "that test runs them from the page", Some(DEPLOYS)),
    ("docs/development.md", &["TACTUS_GUEST_KERNEL="], "it downloads a kernel", None),
    ("docs/guides/run-the-lab.md", &["make lab", "sudo tactus lab"], "it needs root, or builds and boots the guest", Some(LAB)),
    ("docs/guides/send-and-receive.md", &["tactus-agent streams", "sudo examples/talker.py", "sudo tactus-agent probe"], NEEDS_NIC, Some(LAB)),
    ("docs/guides/publish-values.md", &["sudo install"], CHANGES_HOST, Some(UNITS)),
    ("docs/guides/configure-without-a-controller.md", &["tc qdisc del", "ip link del"], NEEDS_NIC, Some(STATIONS)),
    ("docs/reference/bounds.md", &["TACTUS_SEEDS="], "it is a part of this suite, with more seeds", Some("no_frame_is_lost_or_beyond_its_bound")),
    ("docs/guides/set-up-a-linux-station.md", &["sudo apt"], BUILDS, Some(PACKAGES)),
    ("docs/guides/set-up-a-linux-station.md", &["sudo install", "sudo systemctl"], CHANGES_HOST, Some(UNITS)),
    ("docs/guides/configure-without-a-controller.md", &["sudo tactus-agent apply", "tc qdisc show"], NEEDS_NIC, Some(STATIONS)),
];

pub fn excuse_for(page: &str, command: &str) -> Option<&'static Excuse> {
    let mut own = NOT_RUN.iter().filter(|it| it.0 == page);
    own.find(|it| it.1.iter().any(|start| command.starts_with(start)))
}

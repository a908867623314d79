//! `tactus lab` on virtual time: real qdiscs, configured only through CUC and CNC, and the frames that
//! cross them. A lab takes minutes to start, so each of two holds several cases.

mod discovery;
mod harness;
mod judge;
mod pubsub;
mod upsets;
mod windows;

use std::path::Path;

use test_support::{Lldpd, need, on_virtual_time, output_of, program, python, shell};

use self::harness::Lab;
use crate::harness::{agent, eventually, tactus};

#[test]
fn frames_arrive_in_their_windows() {
    let python = need!(python());
    let cases = |lab: &Lab, _: &Path| {
        windows::a_thousand_frames_keep_their_windows_and_ptp_its_sync(lab);
        windows::the_example_talker_hits_its_window(lab, &python);
        windows::the_same_check_fails_without_the_gates_or_with_shifted_ones(lab);
        windows::launch_times_keep_the_same_windows_and_leave_ptp_alone(lab);
    };
    in_lab(None, cases, |_| ());
}

#[test]
fn streams_ride_out_changes_and_show_a_lost_clock() {
    let (python, lldpd) = (need!(python()), need!(Lldpd::find()));
    let cases = |lab: &Lab, state: &Path| {
        eventually(|| {
            let log = lab.log("sw1", "lldpd");
            let is_named = log.contains("system name set to new value sw1");
            is_named.then_some(()).ok_or(log)
        });
        discovery::real_lldp_rebuilds_the_plant(lab);
        pubsub::published_values_arrive_in_their_windows(lab, state);
        upsets::a_stream_that_comes_and_goes_costs_the_others_no_frame(lab);
        upsets::stopping_ptp4l_degrades_the_streams(lab);
        upsets::frames_flow_while_the_daemons_are_away(lab);
    };
    in_lab(Some(lldpd), cases, |printed| {
        pubsub::asyncua_reads_the_frames(&python, printed)
    });
}

fn in_lab(lldpd: Option<Lldpd>, cases: impl FnOnce(&Lab, &Path), judge: impl FnOnce(&str)) {
    for name in ["curl", "ping", "ptp4l", "pmc", "tcpdump"] {
        need!(program(name));
    }
    let prepare = |state: &Path| {
        output_of(tactus().args(["lab", "--prepare", "--state"]).arg(state));
    };
    let body = |state: &Path| {
        lldpd.iter().for_each(Lldpd::install_in_guest);
        output_of(agent().args(["clock", "set-tai-offset"]));
        let mut lab = Lab::start(state);
        let said = lab.process.stdout();
        assert!(
            said.contains("Every frame that was sent arrived in its window"),
            "{said}"
        );
        cases(&lab, state);

        lab.process.stop("INT");
        assert_eq!(shell("ip netns list"), "");
        eventually(|| match shell("cat /proc/[0-9]*/comm 2>&1 || true") {
            names
                if ["ptp4l", "lldpd", "tactus"]
                    .iter()
                    .any(|it| names.contains(it)) =>
            {
                Err(names)
            }
            _ => Ok(()),
        });
    };
    on_virtual_time(prepare, body, judge);
}

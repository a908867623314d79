//! `tactus plan --from tsnkit`, judged by the outside checker and by tsnkit's own simulator.

use std::process::Command;

use test_support::{need, output_of, python, shared};

use crate::harness::{Checker, NO_LIMIT, Scratch, tactus};

#[test]
fn the_checker_and_tsnkits_simulator_accept_our_schedules() {
    let checker = need!(Checker::find("check-tsnkit"));
    let folder = need!(shared("benchmarks/tsnkit"));
    // First fit leaves streams of the last one out.
    for (problem, streams) in [
        ("gen011_ring_b8_s20_n", 20),
        ("pub068_ring_b8_s70_h", 70),
        ("gen033_tree_b18_s50_n", 50),
    ] {
        let [task, topology] =
            ["task", "topo"].map(|part| folder.join(format!("{problem}_{part}.csv")));
        let scratch = Scratch::new();
        let prefix = scratch.path("out-");
        tactus(&[
            &"plan", &"--from", &"tsnkit", &task, &topology, &"--out", &prefix, &"--json",
            &NO_LIMIT,
        ])
        .json(0);
        assert_eq!(
            checker.accepts(&[&task, &topology, &prefix]),
            format!("admitted {streams} of {streams}")
        );

        let mut simulator = Command::new(need!(python()));
        simulator
            .args(["-m", "tsnkit.simulation.tas"])
            .args([&task, &prefix])
            .args(["--iter", "2", "--no-draw"]);
        let said = output_of(&mut simulator);
        assert!(said.contains("[Potential Errors]: []"), "{problem}: {said}");
        assert_eq!(
            said.matches("Average jitter: 0.00").count(),
            streams,
            "{problem}: {said}"
        );
    }
}

//! Streams whose headers are fixed, from plant files.

use std::process::Command;

use planner::{Promise, Solver, VerifiedPlan};
use simulator::{Background, Pcapng, Simulation};
use test_support::{need, output_of};
use uni_model::FailureCode;

use crate::harness::{
    Draft, Planner, RING, STAR, assert_refused, place, readings, scenario, seeds, unharmed,
};

const FIXED: &str = "destination = '02-00-00-00-00-09'; vlan = 7";
const GROUP: &str = "destination = '03-00-00-00-00-09'; vlan = 7";
const BY_IP: &str = "ip-identification = true";
const RETAGS: &str = "active-identification = true";
const UNTAGGED: &str = "vlan-tag-capable = false";
const IN_USE: FailureCode = FailureCode::DESTINATION_IN_USE;

fn udp(port: u16) -> String {
    format!("{FIXED}; destination-ip = '10.0.0.9'; protocol = 'udp'; destination-port = {port}")
}

fn ports(plan: &VerifiedPlan, name: &str) -> Vec<String> {
    Vec::from_iter(
        place(plan, name)
            .hops
            .iter()
            .map(|hop| hop.from.to_string()),
    )
}

#[test]
fn streams_to_one_address_share_a_tree_whatever_their_kinds() {
    for kind in ["scheduled", "shaped", "priority", "best-effort"] {
        // By itself, the second would go straight from x to y.
        let plant = Draft::new(RING)
            .stream(
                "round",
                "bc",
                95,
                &format!("{FIXED}; route = ['x', 'w', 'z', 'y']"),
            )
            .stream("second", "bc", 95, &format!("{FIXED}; kind = '{kind}'"))
            .stream("joins", "ac", 95, &format!("{FIXED}; kind = '{kind}'"))
            .plant();
        let first = Planner::new(&plant, None, Promise::Bound).admit(&plant, ..1);
        for planner in [
            first.restarted().admit(&plant, 1..),
            Planner::all_of(&plant, None, Promise::Bound),
        ] {
            let plan = planner.plan;
            assert_eq!(ports(&plan, "second"), ["b:x", "x:w", "w:z", "z:y", "y:c"]);
            assert_eq!(ports(&plan, "joins"), ["a:w", "w:z", "z:y", "y:c"]);
            unharmed(&plan, &scenario(1, 10), |name| {
                name == "round" || kind != "best-effort"
            });
        }
    }
}

#[test]
fn stations_that_all_send_to_one_group_hear_each_other() {
    let draft = Draft::new("ax by cy xy")
        .stream("one", "abc", 95, GROUP)
        .stream("two", "bac", 95, GROUP);
    let plan = draft
        .stream("three", "cab", 95, GROUP)
        .stream("few", "ab", 95, GROUP)
        .plan();
    for name in ["one", "two", "three"] {
        assert_eq!(ports(&plan, name).len(), 4);
    }
    assert_refused(&plan, "few", IN_USE, &["leave y by different ports"]);
}

#[test]
fn a_shared_address_has_one_tree_in_all_modes() {
    let in_mode = |mode| format!("{GROUP}; modes = ['{mode}']");
    let plant = Draft::new(STAR)
        .stream("day", "ad", 95, &in_mode("day"))
        .stream("night", "bd", 95, &in_mode("night"))
        .stream("stray", "ac", 95, &in_mode("night"))
        .plant();
    for mode in [None, Some("day"), Some("night")] {
        let plan = Planner::all_of(&plant, mode, Promise::Bound).plan;
        for name in ["day", "night"] {
            assert!(
                plan.stream(name).unwrap().place().is_some(),
                "{name} in {mode:?}"
            );
        }
        assert_refused(&plan, "stray", IN_USE, &["different ports"]);
    }
}

#[test]
fn sharers_are_policed_only_where_ip_tells_them_apart() {
    let plan = |bridge, second: &str| {
        let draft = Draft::new(STAR)
            .node('x', bridge)
            .stream("one", "ad", 95, &udp(1));
        draft.stream("two", "bd", 95, second).plan()
    };
    let apart = plan(BY_IP, &udp(2));
    for (name, port) in [("one", 1), ("two", 2)] {
        let flow = apart.identification(name, "x").unwrap().2.unwrap();
        assert!(apart.filter(name).is_some() && flow.destination_port == Some(port));
    }
    for (confused, cause) in [
        (plan("", &udp(2)), "x has no ip-identification"),
        (plan(BY_IP, &udp(1)), "no IP address or port"),
        (plan(BY_IP, FIXED), "no IP address or port"),
    ] {
        assert!(confused.filter("one").is_none() && confused.identification("one", "x").is_none());
        assert!(confused.why_unpoliced("one").unwrap().contains(cause));
    }
}

#[test]
fn a_stream_is_known_by_ip_only_while_it_shares() {
    let draft = Draft::new(STAR)
        .node('x', BY_IP)
        .stream("one", "ad", 95, &udp(1));
    let both = Planner::all_of(
        &draft.stream("two", "bd", 95, &udp(2)).plant(),
        None,
        Promise::Bound,
    );
    let alone = both.clone().remove("two").plan;
    assert_eq!(alone.identification("one", "x").unwrap().2, None);
    assert!(alone.filters_unlike(&both.plan).contains("one"));
}

#[test]
fn redundancy_and_required_policing_need_the_streams_told_apart() {
    for (plant, keys, need) in [
        ("policing = 'required'", "", "802.1Qci"),
        ("", "seamless-trees = 2", "802.1CB"),
    ] {
        let plan = |devices| {
            let draft = Draft::new(RING).defaults(devices).table("[network]", plant);
            let draft = draft.stream("one", "ac", 95, &format!("{}; {keys}", udp(1)));
            draft
                .stream("two", "ac", 95, &format!("{}; {keys}", udp(2)))
                .plan()
        };
        assert_refused(&plan(""), "two", IN_USE, &[need, "no ip-identification"]);
        let plan = plan(BY_IP);
        assert!(plan.filter("one").is_some() && plan.filter("two").is_some());
        unharmed(&plan, &scenario(1, 10), |_| true);
    }
}

/// A mesh in which `c` has two ports, and `e` is a bridged station on the way to `f`.
fn random_sharers(random: &mut fastrand::Rng) -> Draft {
    let mut draft = Draft::new("aw bx cy cz dz ew ef wx xy yz zw wy").node('e', "bridged = true");
    draft = draft.defaults(["", BY_IP, RETAGS][random.usize(..3)]);
    draft = draft.node('d', ["", UNTAGGED][random.usize(..2)]);
    draft = draft.table(
        "[network]",
        ["", "policing = 'required'"][random.usize(..4) / 3],
    );
    for number in 1..=10 {
        let listeners = ["a", "c", "e", "f", "ab", "abd"][random.usize(..6)];
        let talker = random.choice(['a', 'b', 'c', 'd', 'e', 'f']).unwrap();
        let ends = format!("{talker}{}", listeners.replace(talker, ""));
        let keys = [
            format!(
                "destination = '03-00-00-00-00-0{}'; vlan = 7",
                listeners.len().min(2)
            ),
            format!("destination-ip = '10.0.0.{}'", number % 8),
            format!(
                "kind = '{}'",
                ["scheduled", "scheduled", "shaped", "best-effort"][random.usize(..4)]
            ),
            format!("seamless-trees = {}", 1 + random.u8(..5) / 4),
            ["", "", "modes = ['day']", "modes = ['night']"][random.usize(..4)].into(),
        ];
        if ends.len() > 1 {
            draft = draft.stream(&format!("s{number}"), &ends, 95, &keys.join(";"));
        }
    }
    draft
}

/// Each step of the harness has the verifier judge its change.
#[test]
fn random_streams_with_few_addresses_come_go_and_move() {
    let mut sharing = 0;
    for seed in seeds(60) {
        eprintln!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let plant = random_sharers(&mut random).plant();
        let mut planner = Planner::new(
            &plant,
            [None, Some("day")][random.usize(..2)],
            Promise::Bound,
        );
        planner.options.solver = [Solver::Queued, Solver::NoWait][random.usize(..2)];
        let half = plant.streams.len() / 2;
        planner = planner
            .admit(&plant, ..half)
            .restarted()
            .admit(&plant, half..);
        planner = planner.remove(&plant.streams[0].name);
        planner.schedule.avoid(&["w:y".parse().unwrap()]);
        let replan =
            planner
                .schedule
                .replan([plant.streams[0].clone()], &planner.options, &readings(400));
        (planner.schedule, planner.plan) =
            (replan.schedule, planner.plan.apply(replan.change).unwrap());
        let plan = planner.admit(&plant, 1..3).switch(Some("night")).plan;
        let admitted = plan
            .streams()
            .filter_map(|(_, answer)| answer.place()?.destination);
        sharing += admitted.count().saturating_sub(2);
    }
    assert!(sharing > 0, "no two streams had one address");
}

#[test]
fn no_bridge_forwards_a_reserved_address() {
    let plan = Draft::new(STAR)
        .stream("lldp", "ab", 95, "destination = '01-80-C2-00-00-0E'")
        .plan();
    assert_refused(
        &plan,
        "lldp",
        FailureCode::USE_OTHER_DESTINATION,
        &["reserves", "x does not"],
    );
}

#[test]
fn stations_without_tags_need_bridges_that_add_and_remove_them() {
    let plan = |bridges: &str, kind| {
        let draft = Draft::new("ax xy by cy")
            .node('a', UNTAGGED)
            .node('b', UNTAGGED);
        let draft = bridges
            .chars()
            .fold(draft, |draft, bridge| draft.node(bridge, RETAGS));
        let keys = format!("destination = '03-00-00-00-00-09'; kind = '{kind}'");
        draft
            .stream("bare", "abc", 10, &keys)
            .stream("twin", "ac", 10, &keys)
            .plan()
    };
    let code = FailureCode::NO_STREAM_TRANSFORMATION;
    for kind in ["scheduled", "shaped"] {
        assert_refused(
            &plan("y", kind),
            "bare",
            code,
            &["a is not vlan-tag-capable", "x has no active", "add"],
        );
        assert_refused(
            &plan("x", kind),
            "bare",
            code,
            &["b is not vlan-tag-capable", "y has no active", "remove"],
        );
        let plan = plan("xy", kind);
        let untagged = ["a:x", "x:y", "y:b", "y:c"]
            .map(|it| plan.is_untagged_on("bare", &it.parse().unwrap()));
        assert_eq!(untagged, [true, false, true, false]);
        // Its frames are padded to 64 octets before they get their tag.
        assert_eq!(plan.filter("bare").unwrap().max_frame_size, 46);
        assert_refused(&plan, "twin", IN_USE, &["no VLAN id"]);
        unharmed(&plan, &scenario(1, 10), |_| true);
    }
}

#[test]
fn a_capture_shows_the_ip_headers_and_where_the_tag_is() {
    let mut tshark = Command::new(need!(test_support::program("tshark")));
    let six = "destination-ip = 'fd00::9'; dscp = 10; earliest-offset = '500 us'";
    let plan = Draft::new(STAR)
        .node('a', UNTAGGED)
        .node('x', RETAGS)
        .stream(
            "four",
            "ab",
            95,
            &format!(
                "{}; source-ip = '10.0.0.1'; dscp = 46; latest-offset = '0 ns'",
                udp(9)
            ),
        )
        .stream("six", "cb", 95, six)
        .plan();
    let (file, mut quiet) = (tempfile::NamedTempFile::new().unwrap(), scenario(0, 1));
    quiet.background = Background::Load(0);
    let mut capture =
        Pcapng::new(file.as_file(), ["a:x", "x:b"].map(|it| it.parse().unwrap())).unwrap();
    Simulation::new(&plan, &quiet)
        .unwrap()
        .run_with_capture(|frame| capture.write(frame).unwrap());
    capture.finish().unwrap();

    tshark
        .args(["-n", "-o", "ip.check_checksum:true", "-T", "fields", "-r"])
        .arg(file.path());
    let fields = "frame.interface_name vlan.id ip.src ip.dsfield.dscp ip.checksum.status udp.dstport ipv6.dst ipv6.tclass.dscp";
    let said = output_of(tshark.args(fields.split(' ').flat_map(|it| ["-e", it])));
    let lines = said
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
    assert_eq!(
        Vec::from_iter(lines),
        [
            "a:x 10.0.0.1 46 1 9",
            "x:b 7 10.0.0.1 46 1 9",
            "x:b 3000 fd00::9 10"
        ]
    );
}

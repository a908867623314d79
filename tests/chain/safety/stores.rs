//! Backups, a full disk, a damaged store, and no controller at all.

use std::fs::{self, File};
use std::io::Write;
use std::process::Command;

use test_support::{Missing, need, output_of};

use super::client::text;
use super::failover::pair;
use super::flow::Flow;
use super::rig::{BRIDGES, Rig, STATIONS};
use crate::harness::{assert_fails, eventually};

/// The CNC runs throughout, with `flows` at first.
fn back_up_and_restore(rig: &Rig, flows: &[Flow]) {
    let (cnc, later) = (rig.cnc("cnc"), Flow::numbered(9));
    let saved = output_of(&mut rig.tactus("backup cnc.toml saved.sqlite"));
    assert_eq!(saved, "Saved plan 3 with 3 streams to saved.sqlite.\n");
    assert_fails(
        &mut rig.tactus("backup cnc.toml saved.sqlite"),
        2,
        "exists already",
    );
    cnc.admit(later);
    assert!(cnc.remove(flows[0]));
    eventually(|| rig.judge(&cnc, &[flows[1], flows[2], later]));

    assert_fails(
        &mut rig.tactus("restore cnc.toml saved.sqlite"),
        2,
        "it holds 3 streams; --replace",
    );
    rig.write(
        "other.toml",
        &rig.read("cnc.toml").replace("'ring'", "'other'"),
    );
    assert_fails(
        &mut rig.tactus("restore other.toml saved.sqlite --replace"),
        2,
        "another CNC's",
    );
    let plant = rig.read("cnc/plant.toml");
    rig.write(
        "cnc/plant.toml",
        &format!("defaults.delay = '90 us'\n{plant}"),
    );
    assert_fails(
        &mut rig.tactus("restore cnc.toml saved.sqlite --replace"),
        2,
        "does not fit this plant",
    );
    rig.write("cnc/plant.toml", &plant);
    output_of(&mut rig.tactus("restore cnc.toml saved.sqlite --replace"));
    eventually(|| rig.judge(&cnc, flows));
    let audit = output_of(&mut rig.tactus("audit --last 100"));
    assert!(
        audit.contains("\"flow-9\"") && audit.contains("restored 3 streams"),
        "{audit}"
    );
    cnc.admit(later);
}

#[test]
fn a_live_file_is_backed_up_and_restored_and_later_streams_leave_the_bridges() {
    let (rig, flows) = (need!(Rig::with_cnc()), [1, 2, 3].map(Flow::numbered));
    flows.iter().for_each(|it| rig.cnc("cnc").admit(*it));
    back_up_and_restore(&rig, &flows);
}

#[test]
fn a_live_database_is_backed_up_and_restored_and_later_streams_leave_the_bridges() {
    let (rig, _database, flows) = need!(pair());
    back_up_and_restore(&rig, &flows);
}

#[test]
fn a_damaged_store_stops_the_start_and_a_backup_replaces_it() {
    let (mut rig, flow) = (need!(Rig::with_cnc()), Flow::numbered(1));
    rig.cnc("cnc").admit(flow);
    output_of(&mut rig.tactus("backup cnc.toml saved.sqlite"));
    rig.stop("cnc");
    let (store, before) = (
        rig.file("cnc/store.sqlite"),
        BRIDGES.map(|it| rig.held(it).ports),
    );
    let whole = fs::read(&store).unwrap();
    let mut spoilt = whole.clone();
    for at in (0..whole.len()).filter(|at| whole[*at..].starts_with(b"\"offset_ns\":")) {
        spoilt[at + 12] ^= 1;
    }
    for bytes in [&whole[..0], &whole[..whole.len() / 2], &spoilt] {
        fs::write(&store, bytes).unwrap();
        assert_fails(&mut rig.command_of("cnc"), 2, "store.sqlite: it is damaged");
        assert_fails(&mut rig.tactus("validate cnc cnc.toml"), 2, "it is damaged");
        assert_fails(
            &mut rig.tactus("backup cnc.toml other.sqlite"),
            2,
            "it is damaged",
        );
        assert!(fs::read(&store).unwrap() == bytes);
    }
    output_of(&mut rig.tactus("restore cnc.toml saved.sqlite --replace"));
    rig.start(&["cnc"]);
    rig.judge(&rig.cnc("cnc"), &[flow]).unwrap();
    assert_eq!(BRIDGES.map(|it| rig.held(it).ports), before);
}

/// The exit code of a command, and the first line that it prints.
fn first_line(rig: &Rig, words: &str) -> (Option<i32>, String) {
    let output = rig.tactus(words).output().unwrap();
    let said = String::from_utf8(output.stdout).unwrap();
    (
        output.status.code(),
        said.lines().next().unwrap_or_default().to_owned(),
    )
}

#[test]
fn status_says_first_that_the_database_is_away() {
    let mut rig = need!(Rig::new());
    let mut database = need!(rig.use_postgres());
    rig.edit("cnc", "timing.watch", "timing.lease = '2 s'\ntiming.watch");
    rig.start(&BRIDGES);
    rig.start(&["cnc"]);
    assert!(output_of(&mut rig.tactus("validate cnc cnc.toml")).contains("is valid"));
    let status_starts = |code, words: &str| {
        eventually(|| match first_line(&rig, "status") {
            (found, line) if found == Some(code) && line.starts_with(words) => Ok(()),
            other => Err(format!("{other:?}")),
        });
    };
    database.crash();
    status_starts(
        1,
        "FAULT: the CNC can neither change nor repair anything: it cannot use its store",
    );
    assert_fails(
        &mut rig.tactus("validate cnc cnc.toml"),
        2,
        "the store postgres://",
    );
    database.resume().unwrap();
    status_starts(0, "Plan 0");
}

#[test]
fn a_full_disk_refuses_requests_whole_and_undoes_their_change_but_stops_no_reroute() {
    let mut rig = need!(Rig::new());
    let can_mount = Command::new("unshare")
        .args(["-rm", "true"])
        .status()
        .is_ok_and(|it| it.success());
    need!(
        can_mount
            .then_some(())
            .ok_or(Missing::new("user namespaces"))
    );
    rig.start(&BRIDGES);
    fs::create_dir(rig.file("disk")).unwrap();
    rig.edit("cnc", "cnc/store.sqlite", "disk/store.sqlite");
    rig.edit("cnc", "'20 ms'", "'2 s'");
    let on_small_disk = [
        "unshare",
        "-rm",
        "sh",
        "-c",
        "mount -t tmpfs -o size=4m none disk && exec \"$@\"",
        "sh",
    ];
    rig.wrapper.splice(..0, on_small_disk.map(String::from));
    rig.start(&["cnc"]);
    let (cnc, [first, second, third]) = (rig.cnc("cnc"), [1, 2, 3].map(Flow::numbered));
    cnc.add_cuc("rest");
    cnc.admit(first);

    // The disk fills while the bridges have the second stream on trial.
    let (filler, entries) = (format!("/proc/{}/cwd/disk/filler", rig.id("cnc")), || {
        rig.held("sw1").to_config().forwarding.len()
    });
    let before = entries();
    assert!(cnc.ask(second));
    eventually(|| {
        (entries() > before)
            .then_some(())
            .ok_or("nothing is committed".into())
    });
    let fill = || {
        let file = File::options().create(true).append(true).open(&filler);
        file.unwrap().write_all(&vec![0; 4 << 20]).unwrap_err();
    };
    fill();
    let (status, words) = cnc.put(&third.request());
    assert!(
        status == 500
            && words.contains("nothing was changed")
            && words.contains("its disk is full"),
        "{words}"
    );
    assert_eq!(rig.monitor("cnc", "ready").0, 503);
    eventually(|| rig.judge_bridges(&cnc, &[first]));
    assert_eq!(
        Vec::from_iter(cnc.streams().unwrap().into_keys()),
        ["flow-1", "flow-2"]
    );

    // The first stream runs from `sw2` to `sw3`.
    let hops = || {
        cnc.get("data/tactus-plan:plan").unwrap()["stream"][0]["hop"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(hops(), 3);
    fill();
    rig.edit("sw2", "name = 'p2'", "name = 'p2', down = true");
    rig.signal("sw2", "HUP");
    eventually(|| {
        (hops() == 4)
            .then_some(())
            .ok_or("it is not rerouted".into())
    });
    let full = "the store disk/store.sqlite: its disk is full";
    let said = format!("FAULT: the CNC cannot store changes: {full}");
    assert_eq!(first_line(&rig, "status"), (Some(1), said));
    assert_eq!(
        text(&cnc.get("data/tactus-plan:plan/store-fault").unwrap()),
        full
    );
    assert_eq!(cnc.put(&third.request()).0, 500);

    fs::remove_file(&filler).unwrap();
    eventually(|| rig.judge(&cnc, &[first, second]));
    assert_eq!(rig.monitor("cnc", "ready").0, 200);

    // It shows, and ends, without any request that writes.
    fill();
    assert!(first_line(&rig, "status").1.ends_with(full));
    fs::remove_file(&filler).unwrap();
    eventually(|| {
        Some(first_line(&rig, "status").1)
            .filter(|it| it.starts_with("Plan"))
            .ok_or(String::new())
    });
}

#[test]
fn without_any_controller_bridges_and_stations_keep_their_configuration_even_through_a_restart() {
    let (mut rig, flow) = (need!(Rig::with_cnc()), Flow::numbered(1));
    rig.declare(flow, true);
    rig.start(&[&STATIONS[..], &["cuc"]].concat());
    eventually(|| rig.judge_stations(&rig.cnc("cnc"), &[flow]));
    let held = |rig: &Rig| {
        (
            BRIDGES.map(|it| rig.held(it).to_config()),
            STATIONS.map(|it| rig.read(&format!("stations/{it}/status.json"))),
        )
    };
    let (before, devices) = (held(&rig), [BRIDGES, STATIONS].concat());
    ["cnc", "cuc"].iter().for_each(|it| rig.kill(it));
    assert_eq!(held(&rig), before);
    devices.iter().for_each(|it| rig.kill(it));
    STATIONS
        .iter()
        .for_each(|it| fs::remove_file(rig.file(&format!("stations/{it}/status.json"))).unwrap());
    rig.start(&devices);
    eventually(|| {
        Some(held(&rig))
            .filter(|it| *it == before)
            .ok_or("they differ".into())
    });
}

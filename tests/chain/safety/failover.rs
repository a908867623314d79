//! Two CNCs on PostgreSQL. `--nocapture` shows how long each handover took.

use std::time::Instant;

use test_support::{Missing, Postgres, need, output_of};

use super::client::sql;
use super::flow::Flow;
use super::judge::PLAN;
use super::rig::{BRIDGES, CNCS, Rig, STATIONS};
use crate::harness::{assert_fails, eventually, is_ready};

/// `cnc` owns the domain and `twin` stands by. The first three flows run, and were asked for through `twin`.
pub fn pair() -> Result<(Rig, Postgres, Vec<Flow>), Missing> {
    let mut rig = Rig::new()?;
    let database = rig.use_postgres()?;
    rig.start(&BRIDGES);
    CNCS.iter().for_each(|it| rig.start(&[it]));
    rig.cnc("twin").add_cuc("rest");
    let flows = Vec::from_iter((1..=3).map(Flow::numbered));
    flows.iter().for_each(|it| rig.cnc("twin").admit(*it));
    assert_eq!(CNCS.map(|it| rig.owns(it)), [true, false]);
    Ok((rig, database, flows))
}

impl Rig {
    fn owns(&self, name: &str) -> bool {
        self.monitor(name, "metrics")
            .1
            .contains("\ntactus_cnc_owner 1\n")
    }

    fn await_handover(&self, name: &str, cause: &str) {
        let since = Instant::now();
        eventually(|| {
            self.owns(name)
                .then_some(())
                .ok_or(format!("{name} is not the owner"))
        });
        eventually(|| self.cnc(name).get(PLAN));
        println!(
            "{name} answered as the owner {:.1?} after {cause}",
            since.elapsed()
        );
    }

    fn assert_waking_changes_nothing(&self) {
        let before = self.network("twin");
        self.signal("cnc", "CONT");
        eventually(|| {
            Some(self.log("cnc"))
                .filter(|it| it.contains("standing by"))
                .ok_or("it does not stand by".into())
        });
        assert_eq!(self.network("cnc"), before);
    }
}

#[test]
fn a_killed_owner_is_succeeded_and_no_stream_moves() {
    let (mut rig, _database, mut flows) = need!(pair());
    let [declared, later] = [4, 5].map(Flow::numbered);
    rig.declare(declared, true);
    rig.start(&[&STATIONS[..], &["cuc"]].concat());
    eventually(|| rig.judge_stations(&rig.cnc("cnc"), &[declared]));
    let before = rig.network("cnc");

    rig.kill("cnc");
    rig.await_handover("twin", "SIGKILL");
    assert_eq!(rig.network("twin"), before);

    // The CUC finds the second address by itself, and the first CNC comes back as a standby.
    rig.declare(later, true);
    later.ends.iter().for_each(|it| rig.signal(it, "HUP"));
    eventually(|| rig.judge_stations(&rig.cnc("twin"), &[declared, later]));
    rig.start(&["cnc"]);
    flows.extend([declared, later]);
    eventually(|| rig.judge(&rig.cnc("cnc"), &flows));
    assert_eq!(CNCS.map(|it| rig.owns(it)), [false, true]);

    let before = rig.network("twin");
    rig.stop("twin");
    rig.await_handover("cnc", "SIGTERM");
    rig.edit(
        "twin",
        "postgres.ca",
        "postgres.preferred = true\npostgres.ca",
    );
    rig.start(&["twin"]);
    rig.await_handover("twin", "it started as the preferred one");
    assert_eq!(rig.network("cnc"), before);
}

#[test]
fn a_paused_owner_is_succeeded_and_can_change_nothing_when_it_wakes() {
    let (mut rig, _database, mut flows) = need!(pair());
    let declared = Flow::numbered(4);
    rig.start(&[&STATIONS[..], &["cuc"]].concat());
    eventually(|| {
        Some(rig.monitor("cuc", "ready"))
            .filter(|it| it.0 == 200)
            .ok_or("the CUC is not ready".into())
    });
    let before = rig.network("cnc");
    rig.signal("cnc", "STOP");
    rig.await_handover("twin", "SIGSTOP");
    assert_eq!(rig.network("twin"), before);

    // The CUC's connections to the first CNC are still open, and silent.
    rig.declare(declared, true);
    declared.ends.iter().for_each(|it| rig.signal(it, "HUP"));
    assert!(rig.cnc("twin").remove(flows.remove(0)));
    flows.push(declared);
    eventually(|| rig.judge(&rig.cnc("twin"), &flows));

    // What the first CNC has in memory would bring one stream back, and take another away.
    rig.assert_waking_changes_nothing();
}

#[test]
fn an_owner_that_is_paused_within_a_change_loses_its_locks_and_its_commit() {
    let (mut rig, _database, mut flows) = need!(pair());
    rig.stop("twin");
    rig.stop("cnc");
    // It commits on trial, and then waits an hour for the instant with every lock held.
    rig.edit(
        "cnc",
        "switch-over-lead = '20 ms'",
        "switch-over-lead = '3600 s'",
    );
    CNCS.iter().for_each(|it| rig.start(&[it]));
    let (stalled, entries) = (Flow::numbered(4), || {
        BRIDGES.map(|it| rig.held(it).to_config().forwarding.len())
    });
    let before = entries();
    assert!(rig.cnc("cnc").ask(stalled));
    eventually(|| {
        (entries() != before)
            .then_some(())
            .ok_or("nothing is committed".into())
    });
    rig.signal("cnc", "STOP");
    rig.await_handover("twin", "SIGSTOP within a change");
    assert!(is_ready(&rig.cnc("twin").answer_to(stalled)));
    flows.push(stalled);
    rig.judge(&rig.cnc("twin"), &flows).unwrap();

    rig.assert_waking_changes_nothing();
}

#[test]
fn the_store_takes_no_write_of_an_earlier_term_whatever_its_owner_believes() {
    let mut rig = need!(Rig::new());
    let database = need!(rig.use_postgres());
    // It would not look at its lease again for a long time.
    rig.edit(
        "cnc",
        "timing.watch",
        "timing.lease = '3600 s'\ntiming.watch",
    );
    rig.start(&BRIDGES);
    rig.start(&["cnc"]);
    rig.cnc("cnc").add_cuc("rest");
    let rows = || {
        sql(
            &database,
            "SELECT md5(string_agg(document, '' ORDER BY kind, key)) FROM tactus_entry",
        )
    };
    sql(
        &database,
        "UPDATE tactus_lease SET term = term + 1, holder = 'another'",
    );
    let (before, (status, words)) = (rows(), rig.cnc("cnc").put(&Flow::numbered(1).request()));
    assert!(
        status == 503 && words.contains("no longer owns"),
        "{status} {words}"
    );
    assert_eq!(rows(), before);
}

#[test]
fn a_crash_of_the_database_loses_nothing_that_was_acknowledged() {
    let (rig, mut database, mut flows) = need!(pair());
    let (cnc, mut unanswered) = (rig.cnc("twin"), Vec::new());
    std::thread::scope(|scope| {
        let crash = scope.spawn(|| {
            eventually(|| {
                cnc.streams()?
                    .contains_key("flow-6")
                    .then_some(())
                    .ok_or(String::new())
            });
            database.crash();
            eventually(|| {
                (rig.monitor("twin", "ready").0 == 503)
                    .then_some(())
                    .ok_or(String::new())
            });
            database.resume().unwrap();
        });
        for flow in (4..)
            .map(Flow::numbered)
            .take_while(|it| !crash.is_finished() && it.number < 30)
        {
            if cnc.ask(flow) {
                &mut flows
            } else {
                &mut unanswered
            }
            .push(flow);
        }
    });
    let held = eventually(|| cnc.streams());
    assert!(
        flows.iter().all(|it| held.contains_key(&it.name())),
        "{flows:?}"
    );
    unanswered
        .iter()
        .for_each(|it| eventually(|| cnc.remove(*it).then_some(()).ok_or(String::new())));
    eventually(|| rig.judge(&cnc, &flows));
}

#[test]
fn a_store_moves_from_sqlite_with_one_command_and_domains_keep_apart() {
    let (mut rig, flows) = (need!(Rig::with_cnc()), [1, 2].map(Flow::numbered));
    flows.iter().for_each(|it| rig.cnc("cnc").admit(*it));
    let all = |rig: &Rig| {
        ["data/tactus-plan:history", super::client::DOMAIN]
            .map(|it| rig.cnc("cnc").get(it).unwrap())
    };
    let (before, network) = (all(&rig), rig.network("cnc"));
    let _database = need!(rig.use_postgres());
    let moving = "restore cnc.toml cnc/store.sqlite";
    assert_fails(&mut rig.tactus(moving), 2, "a CNC runs on it");
    rig.stop("cnc");
    let said = output_of(&mut rig.tactus(moving));
    assert!(
        said.contains("plan 2 with 2 streams to postgres://127.0.0.1:"),
        "{said}"
    );
    rig.start(&["cnc"]);
    assert_eq!((all(&rig), rig.network("cnc")), (before, network));
    assert!(output_of(&mut rig.tactus("audit")).contains("stream \"flow-1\""));

    rig.write(
        "cnc/other.toml",
        "station = [{ name = 'x' }, { name = 'y' }]\nlink = [{ ends = ['x:1', 'y:1'] }]",
    );
    let settings = rig
        .read("twin.toml")
        .replace("'ring'", "'other'")
        .replace("plant.toml", "other.toml");
    rig.write("twin.toml", settings.split("bridges.").next().unwrap());
    rig.start(&["twin"]);
    assert_eq!(CNCS.map(|it| rig.owns(it)), [true, true]);
    assert_eq!(
        rig.cnc("twin").send("GET", super::client::DOMAIN, None).0,
        404
    );
}

#[test]
fn a_database_is_used_only_over_verified_tls_and_with_its_password() {
    let rig = need!(Rig::new());
    let database = need!(rig.use_postgres());
    let address = database.url();
    let port = database.socket().1;
    let nameless = format!("postgres:///postgres?user=cnc&hostaddr=127.0.0.1&port={port}");
    let misnamed = address.replace("127.0.0.1", "other.invalid") + "?hostaddr=127.0.0.1";
    output_of(&mut rig.tactus("pki init other --host 127.0.0.1"));
    let good = rig.read("cnc.toml");
    for (old, new, words) in [
        ("postgres.ca = 'engineer/ca.pem'", "", "set postgres.ca"),
        (
            "postgres.ca = 'engineer",
            "postgres.ca = 'other",
            "invalid peer certificate",
        ),
        (address.as_str(), misnamed.as_str(), "not valid for name"),
        ("/postgres'", "/postgres?sslmode=disable'", "no encryption"),
        (
            "'database-password'",
            "'password'",
            "password authentication failed",
        ),
        (address.as_str(), nameless.as_str(), "no hostname"),
        ("postgres://", "mysql://", "starts with postgres://"),
    ] {
        rig.write("cnc.toml", &good);
        rig.edit("cnc", old, new);
        assert_fails(&mut rig.command_of("cnc"), 2, words);
    }
}

//! Restarts and crashes of the CNC, and bridges that lose their configuration.

use bridge_model::driver::Session;
use bridge_model::{Change, Footprint};
use serde_json::Value;
use test_support::need;
use uni_model::{Nanos, TaiInstant};

use crate::client::{CONFIG, url_of};
use crate::requests::*;
use crate::site::{BRIDGES, Site, eventually};

/// Brings a second stream as far as the commit on every bridge, and no further.
fn stall_after_commit(site: &mut Site) -> Value {
    site.stop_cnc();
    let usual = site.settings.timing;
    site.settings.timing.switch_over_lead = Nanos::from_millis(3_600_000);
    site.start_cnc();
    site.settings.timing = usual;
    let flow = stream(2, ROBOT_2, &[ROBOT_1]);
    site.put(&flow).is(201);
    site.compute();
    eventually("the commits", || {
        site.configs()
            .iter()
            .all(|config| config.forwarding.len() == 2)
            .then_some(())
    });
    assert_eq!(
        site.get(&format!("{}/status-info/talker-status", url_of(&flow)))
            .member(),
        "none"
    );
    flow
}

#[test]
fn after_a_crash_all_is_as_it_was_and_no_bridge_is_written() {
    let mut site = need!(Site::start());
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    ready(site.ask(&example()));
    site.put(&stream(3, ROBOT_2, &[ROBOT_1])).is(201);
    // Any write of a gate list would give it a new base time.
    let ports = |site: &Site| BRIDGES.map(|bridge| site.held(bridge).ports);
    let before = (site.get(CONFIG).body, ports(&site));
    site.crash_cnc();
    site.start_cnc();
    for bridge in BRIDGES {
        assert_eq!(site.next_pass(bridge)["repairs"], 0);
    }
    assert_eq!((site.get(CONFIG).body, ports(&site)), before);
}

#[test]
fn a_compute_that_was_acknowledged_is_answered_after_a_crash() {
    let mut site = need!(Site::start());
    let first = stream(1, ROBOT_1, &[ROBOT_2]);
    let running = ready(site.ask(&first));
    let second = stall_after_commit(&mut site);
    site.crash_cnc();
    site.start_cnc();
    ready(site.answer(&second));
    assert_eq!(site.answer(&first), running);
    assert!(
        site.configs()
            .iter()
            .all(|config| config.forwarding.len() == 2)
    );
}

#[test]
fn a_change_cut_short_leaves_nothing_on_the_bridges() {
    let mut site = need!(Site::start());
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    let before = site.configs();
    let second = stall_after_commit(&mut site);
    site.delete(&url_of(&second)).is(204);
    site.crash_cnc();
    site.start_cnc();
    assert_eq!(site.configs(), before);
}

#[test]
fn a_bridge_that_reboots_or_drifts_is_restored_with_one_write() {
    let mut site = need!(Site::start());
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    let before = site.configs();
    site.stop_bridge("sw2");
    site.start_bridge("sw2");
    let mut meddler = site.connect("sw3");
    let clearing = Change::between(
        &site.held("sw3"),
        &Default::default(),
        &Footprint::of(&before[2]),
    )
    .unwrap();
    site.runtime
        .block_on(async {
            let prepared = meddler.prepare(&clearing, TaiInstant::EPOCH).await?;
            let timeout = std::time::Duration::from_secs(600);
            prepared.commit(timeout).await?.confirm().await
        })
        .unwrap();
    site.runtime.block_on(Box::new(meddler).close()).unwrap();

    eventually("the repairs", || (site.configs() == before).then_some(()));
    let repairs = BRIDGES.map(|bridge| site.next_pass(bridge)["repairs"].take());
    assert_eq!(repairs, [0, 1, 1]);
}

#[test]
fn a_restore_onto_a_lost_store_clears_what_came_after_the_backup() {
    let mut site = need!(Site::start());
    ready(site.ask(&stream(1, ROBOT_1, &[COORDINATOR])));
    let (before, backup) = (site.configs(), site.file("backup.sqlite"));
    (site.runtime.block_on(cnc::backup(&site.settings, &backup))).unwrap();
    ready(site.ask(&stream(2, ROBOT_2, &[ROBOT_1])));
    site.stop_cnc();
    std::fs::remove_dir_all(site.file("state")).unwrap();
    (site
        .runtime
        .block_on(cnc::restore(&site.settings, &backup, false)))
    .unwrap();
    site.start_cnc();
    assert_eq!(site.configs(), before);
}

#[test]
fn a_restore_onto_a_lost_store_clears_the_shapers_of_later_streams() {
    let mut site = need!(Site::start());
    ready(site.ask(&stream(1, ROBOT_1, &[COORDINATOR])));
    let (before, backup) = (site.configs(), site.file("backup.sqlite"));
    (site.runtime.block_on(cnc::backup(&site.settings, &backup))).unwrap();
    let video = of_kind("shaped", stream(2, ROBOT_2, &[ROBOT_1]));
    ready(site.ask(&asking(video, "max-transit", 2_000_000.into())));
    let shapers = |site: &Site| {
        let ports = BRIDGES
            .into_iter()
            .flat_map(|it| site.held(it).to_config().ports.into_values());
        ports.map(|port| port.idle_slopes.len()).sum::<usize>()
    };
    assert_eq!(shapers(&site), 3);
    site.stop_cnc();
    std::fs::remove_dir_all(site.file("state")).unwrap();
    let restoring = cnc::restore(&site.settings, &backup, false);
    site.runtime.block_on(restoring).unwrap();
    site.start_cnc();
    assert_eq!((shapers(&site), site.configs()), (0, before));
}

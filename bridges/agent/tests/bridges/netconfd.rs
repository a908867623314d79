//! Our client against netconfd.

use bridge_model::driver::Session;
use bridge_model::{BridgeConfig, Change, Footprint, ReadBack};
use netconf::{Bridge, Step, Target, Validation};
use test_support::netconfd::{Netconfd, Setup};
use test_support::{Missing, need};
use uni_model::{Dialect, TaiInstant};

use crate::fixture::{
    abandon_a_change, carry_many_streams, change, deploy, go_through_a_life, ssh_login, stream,
    target,
};

/// A port that holds three entries, and a VLAN of the plant's own.
fn in_service() -> Result<Netconfd, Missing> {
    Netconfd::start_with(Setup {
        config: include_str!("in_service.xml"),
        ..Setup::default()
    })
}

pub fn target_of(device: &Netconfd) -> Target {
    let (key, host_key) = (device.client_key(), device.host_key());
    target(device.address(), device.user(), &key, &host_key)
}

async fn connect(device: &Netconfd) -> Bridge {
    Bridge::connect(&target_of(device)).await.unwrap()
}

#[tokio::test]
async fn a_dropped_change_frees_the_device() {
    let device = need!(Netconfd::start());
    abandon_a_change(&target_of(&device)).await;
}

#[tokio::test]
async fn a_stream_comes_changes_and_goes_on_a_blank_device() {
    let device = need!(Netconfd::start());
    let mut bridge = connect(&device).await;
    go_through_a_life(&mut bridge, ReadBack::Stored).await;
    carry_many_streams(&mut bridge).await;
    Box::new(bridge).close().await.unwrap();
}

#[tokio::test]
async fn a_device_in_service_keeps_its_limits_and_its_own_vlans() {
    let device = need!(in_service());
    let mut bridge = connect(&device).await;
    let before = bridge.read().await.unwrap().to_config();
    assert_eq!((before.vlans.len(), before.forwarding.len()), (1, 1));
    let (nothing, wanted) = (BridgeConfig::default(), stream(100, &[("p2", 3)]));
    deploy(&mut bridge, &nothing, &wanted).await;
    deploy(&mut bridge, &wanted, &nothing).await;

    let held = bridge.read().await.unwrap();
    let after = held.to_config();
    assert_eq!(
        (after.vlans, after.forwarding),
        (before.vlans, before.forwarding)
    );
    let conflict = |wanted| {
        Change::between(&held, &wanted, &Footprint::default())
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        conflict(stream(100, &[("p2", 4)])),
        "port p2: the gate list has 4 entries, and the port holds 3"
    );
    assert_eq!(
        conflict(stream(7, &[("p2", 2)])),
        "VLAN 7 is in use, and Tactus did not make it"
    );
}

#[tokio::test]
async fn its_refusals_come_with_their_path_and_leave_it_unlocked() {
    let device = need!(in_service());
    let mut bridge = connect(&device).await;
    let (nothing, wanted) = (BridgeConfig::default(), stream(100, &[("p2", 2)]));
    let edit = change(&mut bridge, &nothing, &wanted).await;
    bridge
        .prepare(&edit, TaiInstant::EPOCH)
        .await
        .unwrap()
        .abort()
        .await;
    deploy(&mut bridge, &nothing, &wanted).await;

    let error = bridge
        .prepare(&edit, TaiInstant::EPOCH)
        .await
        .err()
        .unwrap();
    assert!(
        error
            .message
            .starts_with("editing the candidate: the device refused: "),
        "{error}"
    );
    let (reason, path) = error.message.split_once(") at ").unwrap();
    assert!(reason.contains("(data-exists"), "{error}");
    assert!(path.contains("bridges"), "{error}");
    deploy(&mut connect(&device).await, &wanted, &nothing).await;
}

#[tokio::test]
async fn each_dialect_is_told_by_its_modules_and_round_trips() {
    for dialect in Dialect::ALL {
        let device = need!(Netconfd::start_with(Setup {
            set: dialect.name(),
            ..Setup::default()
        }));
        let mut bridge = connect(&device).await;
        let offer = bridge.offer();
        assert_eq!(
            (offer.dialect, &offer.validation),
            (dialect, &Validation::Device)
        );
        assert!(offer.has_confirmed_commit);
        go_through_a_life(&mut bridge, ReadBack::Stored).await;
    }
}

#[tokio::test]
async fn a_cancelled_commit_is_taken_back() {
    let device = need!(in_service());
    let mut bridge = connect(&device).await;
    let (nothing, wanted) = (BridgeConfig::default(), stream(100, &[("p2", 2)]));
    let before = bridge.read().await.unwrap();
    let edit = change(&mut bridge, &nothing, &wanted).await;
    let prepared = bridge.prepare(&edit, TaiInstant::EPOCH).await.unwrap();
    let mut trial = prepared
        .commit(std::time::Duration::from_secs(600))
        .await
        .unwrap();
    trial.read_back(&edit).await.unwrap();
    trial.cancel().await;
    assert_eq!(connect(&device).await.read().await.unwrap(), before);
    deploy(&mut bridge, &nothing, &wanted).await;
}

#[tokio::test]
async fn a_device_without_a_candidate_is_written_directly_and_saved_to_startup() {
    let device = need!(Netconfd::start_with(Setup {
        datastores: &["--target=running", "--with-startup=true"],
        ..Setup::default()
    }));
    let mut bridge = connect(&device).await;
    assert!(!bridge.offer().has_candidate);
    go_through_a_life(&mut bridge, ReadBack::Stored).await;
    let wanted = stream(100, &[("p2", 2)]);
    deploy(&mut bridge, &BridgeConfig::default(), &wanted).await;
    assert!(bridge.save(&wanted, &Footprint::of(&wanted)).await.unwrap());
    assert!(!bridge.save(&wanted, &Footprint::of(&wanted)).await.unwrap());
}

#[tokio::test]
async fn old_algorithms_are_offered_only_on_request() {
    let device = need!(Netconfd::start_with(Setup {
        sshd: "KexAlgorithms diffie-hellman-group14-sha1\nCiphers aes128-cbc\nMACs hmac-sha1",
        ..Setup::default()
    }));
    let mut target = target_of(&device);
    assert_eq!(
        Bridge::connect(&target).await.err().unwrap().step,
        Step::Handshake
    );
    ssh_login(&mut target).legacy = true;
    let shown = netconf::host_key_of((&target.host, target.port), true, target.deadline).await;
    assert_eq!(shown.unwrap(), ssh_login(&mut target).host_key);
    Bridge::connect(&target)
        .await
        .unwrap()
        .read()
        .await
        .unwrap();
}

//! A CUC that has lost its registry, or all its folder.

use std::fs;
use std::time::Duration;

use cuc::{Snapshot, StationState, StreamState};
use opcua::types::{NodeId, StatusCode, Variant};
use opcua_support::{PeerRole, Pki, ServerAddress, Session};
use station_model::Configuration;
use test_support::need;
use uni_model::Nanos;

use crate::cell::{A, B, C, Cell, answered, listener, talker, until};

const DEVICE: &str = "02-00-00-00-00-03";
const SILENCE_GRACE: Nanos = Nanos::from_millis(100);

async fn call(cell: &Cell, cuc: &cuc::Running, method: &str, arguments: Vec<Variant>) {
    let (engineer, server) = (cell.identity("engineer"), &cell.cuc_pki);
    (server.trust_as(engineer.certificate(), PeerRole::Client)).unwrap();
    (engineer.trust(&server.server_certificate().unwrap())).unwrap();
    let mut address = ServerAddress::new(cuc.url());
    address.login = Some(("engineer".into(), "pw".into()));
    let session = Session::open(&address, &engineer).await.unwrap();
    let method = NodeId::new(2, format!("Cuc/{method}"));
    let result = session.call(NodeId::new(2, "Cuc"), method, arguments);
    let result = result.await.unwrap();
    assert_eq!(result.status_code, StatusCode::Good, "{result:?}");
    session.close().await;
}

async fn add(cell: &Cell, cuc: &cuc::Running, [name, talker, listener]: [&str; 3]) {
    let listeners = vec![listener.to_owned()].into();
    let mut arguments = vec![name.into(), talker.into(), listeners, "1 ms".into()];
    arguments.extend([100_u32.into(), "".into(), "".into()]);
    call(cell, cuc, "AddStream", arguments).await;
    answered(cuc, |streams| streams.iter().any(|it| it.name == name)).await;
}

async fn told(cell: &Cell) -> Vec<Configuration> {
    let mut all = Vec::new();
    for place in [A, B, C] {
        all.push(cell.read(place).await.configuration);
    }
    all
}

#[tokio::test(flavor = "multi_thread")]
async fn no_loss_of_its_files_takes_anything_from_the_cnc_or_a_station() {
    need!(test_support::program("curl"));
    losses(true).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn nor_does_it_under_a_standard_cnc() {
    need!(test_support::program("curl"));
    losses(false).await;
}

async fn losses(is_augmented: bool) {
    let mut cell = Cell::new().await;
    cell.agent_settings[A].talkers = vec![talker(1)];
    for place in [B, C] {
        cell.agent_settings[place].listeners = vec![listener(1)];
    }
    cell.start_agents().await;
    cell.cnc_settings.uni_augment = is_augmented;
    cell.restart_cnc().await;
    cell.cuc_settings.timing.silence_grace = SILENCE_GRACE;
    let folder = cell.cuc_settings.opcua.pki.clone();
    let (mut cuc, file) = (cell.start_cuc().await, folder.join("registry.json"));
    answered(&cuc, |_| true).await;
    add(&cell, &cuc, ["old", "a", "b"]).await;
    let copy = fs::read(&file).unwrap();
    add(&cell, &cuc, ["weld", "b", "c"]).await;
    add(&cell, &cuc, ["camera", DEVICE, "c"]).await;
    let joining = vec!["s1".into(), DEVICE.into(), "".into()];
    call(&cell, &cuc, "AddListener", joining).await;
    let is_whole = |streams: &[cuc::StreamReport]| {
        let ready = streams.iter().filter(|it| it.state == StreamState::Ready);
        ready.count() == 4 && streams[0].listeners.len() == 3
    };
    answered(&cuc, is_whole).await;
    let before = (cell.held().await, told(&cell).await);

    for stored in [None, Some(copy)] {
        cuc.stop().await;
        fs::write(&file, "").unwrap();
        let refusal = cuc::start(cell.cuc_settings.clone()).await.unwrap_err();
        let refusal = refusal.to_string();
        assert!(refusal.contains("is empty") && refusal.contains("move it away"));
        match stored {
            None => fs::remove_file(&file).unwrap(),
            Some(copy) => fs::write(&file, copy).unwrap(),
        }
        cuc = cell.start_cuc().await;
        answered(&cuc, is_whole).await;
        assert_eq!((cell.held().await, told(&cell).await), before);
    }

    cuc.stop().await;
    fs::remove_dir_all(&folder).unwrap();
    // The second start finds a registry and an identity again.
    for _ in 0..2 {
        let cuc = cell.start_cuc().await;
        let knows_nobody = |now: &Snapshot| {
            let mut states = now.stations.iter().map(|it| it.state);
            now.streams.is_some() && states.all(|it| it == StationState::Untrusted)
        };
        until(&cuc, knows_nobody).await;
        tokio::time::sleep(3 * Duration::from(SILENCE_GRACE)).await;
        assert_eq!(cell.held().await, before.0);
        cuc.stop().await;
    }
    cell.cuc_pki = Pki::open(&folder).unwrap();
    for place in [A, B, C] {
        let station = cell.cuc_pki.peer(&cell.agent_settings[place].name);
        cell.cuc_pki.trust(&station.unwrap()).unwrap();
        cell.restart_agent(place).await;
    }
    let cuc = cell.start_cuc().await;
    answered(&cuc, is_whole).await;
    assert_eq!((cell.held().await, told(&cell).await), before);
    call(&cell, &cuc, "RemoveStream", vec!["weld".into()]).await;
    answered(&cuc, |streams| streams.len() == 3).await;
}

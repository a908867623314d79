//! Strangers, viewers and stations, each kept to its own part.

use std::fs;

use cuc::StationState::{Connected, Untrusted};
use cuc::{Snapshot, StreamState};
use opcua_support::{Claim, PeerRole};
use serde_json::json;
use test_support::{need, python};

use crate::cell::{A, B, C, Cell, answered, id, listed, listener, until};
use crate::peers::{Stations, as_client, run};
use crate::third_party::talking;
use crate::two_streams;

/// Starts a Local Discovery Server for the CUC to ask, and returns its URL.
fn use_discovery_server(cell: &mut Cell, peers: &mut Stations) -> String {
    let url = peers.serve("lds", false);
    cell.cuc_settings.discovery.servers = vec![url.clone().try_into().unwrap()];
    url
}

/// Starts a Part 22 server with the certificate `name`, which declares a talker for this stream.
fn serve_talker(peers: &mut Stations, name: &str, stream: u16) {
    let talker = talking(stream, json!({}));
    peers.ask(json!(["serve_as", name]));
    peers.ask(json!(["part22", name, "talker", name, talker]));
}

#[tokio::test(flavor = "multi_thread")]
async fn neither_strangers_nor_a_greedy_viewer_keep_a_trusted_client_out() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    cell.restart_agent(A).await;
    let (cuc, agent) = (cell.start_cuc().await, cell.identity("a"));
    for name in ["engineer", "viewer"] {
        let client = cell.identity(name);
        for server in [&cell.cuc_pki, &agent] {
            (server.trust_as(client.certificate(), PeerRole::Client)).unwrap();
        }
    }
    let urls = [cuc.url(), cell.agents[A].as_ref().unwrap().url()];
    let said = run(&python, "strangers.py", &urls, &cell);
    let expected = "\
        no certificate, one channel: {'BadSecurityPolicyRejected': 100}\n\
        no certificate, a channel each: {'BadSecurityPolicyRejected': 100}\n\
        a viewer: {'Good': 50, 'BadTooManySessions': 50}\n\
        a session in another's name: BadSecurityChecksFailed\n\
        another's session: BadSessionIdInvalid BadSessionIdInvalid\n\
        its own session on a new channel: Good\n\
        a trusted client reads: 0\n";
    assert_eq!(said, expected.repeat(2));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_that_announces_a_server_gets_no_stream_and_a_station_is_no_viewer() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    let mut peers = Stations::start(&python, &cell);
    cell.agent_settings[B].listeners = vec![listener(2)];
    cell.start_agents().await;
    let discovery_server = use_discovery_server(&mut cell, &mut peers);
    let cuc = cell.start_cuc().await;
    until(&cuc, |now| now.streams.is_some()).await;

    // One has read as a client, and the other has only been accepted from its file.
    for name in ["viewer", "engineer"] {
        (cell.cuc_pki.trust(cell.identity(name).certificate())).unwrap();
        serve_talker(&mut peers, name, 2);
    }
    let open_session = |name| run(&python, "open_session.py", &[cuc.url(), name], &cell);
    assert_eq!(open_session("viewer"), "Good\n");
    assert_eq!(open_session("a"), "BadCertificateUntrusted\n");
    for name in ["viewer", "engineer"] {
        peers.ask(json!(["register", name, discovery_server]));
    }
    let are_waiting = |now: &Snapshot| {
        now.stations.len() == 5 && now.stations[3..].iter().all(|it| it.state == Untrusted)
    };
    let now = until(&cuc, are_waiting).await;
    for found in &now.stations[3..] {
        let problem = found.problem.as_deref().unwrap();
        assert!(problem.contains("not trusted as a station's"), "{problem}");
    }
    let unsent = now.stream(id(2)).unwrap();
    assert_eq!(unsent.reason, "no station declares a talker");
    assert!(cell.held().await.is_empty());
    assert_eq!(peers.ask(json!(["read", "viewer"]))["VlanId"], 0);

    // It is the role alone that keeps it out.
    let viewer = cell.identity("viewer");
    (cell
        .cuc_pki
        .trust_as(viewer.certificate(), PeerRole::Station))
    .unwrap();
    let runs = |now: &Snapshot| now.stream(id(2)).unwrap().state == StreamState::Ready;
    until(&cuc, runs).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_listed_station_is_tied_to_its_certificate() {
    let mut cell = two_streams().await;
    let cuc = cell.start_cuc().await;
    answered(&cuc, |_| true).await;
    cuc.stop().await;

    // The key of b, which is trusted and names the same host, answers at the address of c.
    cell.agent_settings[C].opcua.pki = cell.agent_settings[B].opcua.pki.clone();
    cell.stop_agent(C).await;
    let _impostor = endpoint_agent::start(cell.agent_settings[C].clone()).await;
    let cuc = cell.start_cuc().await;
    let is_kept_out = |now: &Snapshot| {
        let states = now.stations.iter().map(|it| it.state);
        states.eq([Connected, Connected, Untrusted])
    };
    let now = until(&cuc, is_kept_out).await;
    let problem = now.stations[C].problem.as_deref().unwrap();
    assert!(problem.contains("has shown before"), "{problem}");

    (cell.cuc_pki.trust(cell.identity("b").certificate())).unwrap();
    answered(&cuc, |streams| streams[0].listeners == ["b", "c"]).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_trust_list_without_roles_lets_in_all_that_it_did_each_in_one_role() {
    let (python, mut cell) = (need!(python()), two_streams().await);
    let [engineer, viewer, caller] = ["engineer", "viewer", "stranger"].map(|it| cell.identity(it));
    let cuc = cell.start_cuc().await;
    answered(&cuc, |streams| streams[0].listeners == ["b", "c"]).await;
    cuc.stop().await;
    let held = cell.held().await;
    let folder = cell.cuc_settings.opcua.pki.clone();
    fs::remove_file(folder.join("roles.json")).unwrap();
    cell.cuc_pki = opcua_support::Pki::open(&folder).unwrap();
    for client in [&engineer, &viewer, &caller] {
        cell.cuc_pki.trust(client.certificate()).unwrap();
    }
    let entry = json!({ "certificate": caller.certificate().thumbprint() });
    fs::write(folder.join("audit.jsonl"), format!("{entry}\n")).unwrap();
    assert!(!cell.cuc_pki.has_roles().unwrap());
    // Every server answers FindServers with itself, which under another name counts as a find.
    let url = cell.cuc_settings.stations.pop().unwrap().url;
    let found = listed(&url.as_str().replace("127.0.0.1", "localhost")).url;
    cell.cuc_settings.discovery.servers = vec![found];

    let cuc = cell.start_cuc().await;
    until(&cuc, |now| {
        now.stations
            .iter()
            .filter(|it| it.state == Connected)
            .count()
            == 3
    })
    .await;
    answered(&cuc, |streams| streams[0].listeners == ["b", "c"]).await;
    assert_eq!(cell.held().await, held);
    for person in [&engineer, &viewer, &caller] {
        let admitted = |claim| cell.cuc_pki.admits(person.certificate(), claim).is_ok();
        assert_eq!([Claim::Client, Claim::Found].map(admitted), [true, false]);
    }
    let said = as_client(&python, ["engineer.py", "browse"], &cell, &cuc);
    assert!(said.starts_with("a b c\n"), "{said}");
    for (name, role) in [
        ("a", PeerRole::Station),
        ("c", PeerRole::Station),
        ("engineer", PeerRole::Client),
    ] {
        let entry = cell.cuc_pki.trust_entry(cell.identity(name).certificate());
        assert_eq!(entry.unwrap().unwrap().roles, [role].into());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_from_a_trust_list_without_roles_gets_no_stream_by_announcing_a_server() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    let mut peers = Stations::start(&python, &cell);
    cell.agent_settings[B].listeners = vec![listener(2), listener(3)];
    cell.start_agents().await;
    let discovery_server = use_discovery_server(&mut cell, &mut peers);
    let [station, viewer] = ["stranger", "viewer"].map(|name| cell.identity(name));
    cell.cuc_settings.opcua.users.clear();
    let mut announce = |name: &str, stream| {
        serve_talker(&mut peers, name, stream);
        peers.ask(json!(["register", name, discovery_server]));
    };
    announce("stranger", 3);
    (cell
        .cuc_pki
        .trust_as(station.certificate(), PeerRole::Station))
    .unwrap();
    let runs = |now: &Snapshot| {
        now.stream(id(3))
            .is_some_and(|it| it.state == StreamState::Ready)
    };
    let cuc = cell.start_cuc().await;
    until(&cuc, runs).await;
    cuc.stop().await;
    let held = cell.held().await;

    // The viewer even shows the interface of the station.
    cell.cuc_pki.trust(viewer.certificate()).unwrap();
    announce("viewer", 2);
    fs::remove_file(cell.cuc_settings.opcua.pki.join("roles.json")).unwrap();
    let is_kept_out = |now: &Snapshot| {
        let mut waiting = now.stations.iter().filter(|it| it.state == Untrusted);
        waiting
            .any(|station| station.thumbprint.as_deref() == Some(viewer.certificate().thumbprint()))
    };
    // What it has tried in the first run gains it nothing in the second.
    for _ in 0..2 {
        let cuc = cell.start_cuc().await;
        let now = until(&cuc, |now| runs(now) && is_kept_out(now)).await;
        assert_eq!(
            now.stream(id(2)).unwrap().reason,
            "no station declares a talker"
        );
        assert_eq!(cell.held().await, held);
        cuc.stop().await;
    }
    let entry = cell
        .cuc_pki
        .trust_entry(viewer.certificate())
        .unwrap()
        .unwrap();
    assert!(entry.is_inherited && entry.roles.is_empty());
    assert_eq!(peers.ask(json!(["read", "viewer"]))["VlanId"], 0);
}

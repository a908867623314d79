//! The agent over real OPC UA, against the CUC's client and against asyncua.
#![cfg(test)]

mod harness;

use std::process::Command;

use harness::{Harness, configuration, connect, id};
use opcua_support::{ClientError, Pki, ServerAddress};
use station_model::{AgentClient, Listener, State};
use test_support::need;

#[tokio::test]
async fn the_cuc_configures_a_station_which_remembers_it() {
    let harness = Harness::new();
    let agent = harness.start().await;
    let client = connect(&agent, &harness.cuc).await.unwrap();
    let before = client.read().await.unwrap();
    assert_eq!(before.talkers[0].declaration, harness.settings.talkers[0]);
    assert_eq!(before.talkers[0].state, State::Configuring);

    let mut foreign = configuration();
    foreign.listeners = foreign.talkers.clone();
    let declined = client
        .configure(before.revision, &foreign)
        .await
        .unwrap_err();
    assert!(
        declined.to_string().contains("does not receive"),
        "{declined}"
    );
    client
        .configure(before.revision, &configuration())
        .await
        .unwrap();
    assert_eq!(client.read().await.unwrap().talkers[0].state, State::Ready);

    agent.stop().await;
    assert!(matches!(
        client.revision().await,
        Err(ClientError::Connection(_))
    ));
    let agent = harness.start().await;
    let client = connect(&agent, &harness.cuc).await.unwrap();
    let after = client.read().await.unwrap();
    assert_eq!(
        (&after.talkers[0].state, after.configuration),
        (&State::Ready, configuration())
    );
    let stale = client
        .configure(before.revision, &before.configuration)
        .await;
    assert_eq!(stale, Err(ClientError::Outdated));
}

#[tokio::test]
async fn a_stranger_is_refused_and_a_trusted_client_may_only_read() {
    let harness = Harness::new();
    let (agent, stranger) = (harness.start().await, harness.stranger());
    for _first_and_later_attempts in 0..2 {
        let refused = connect(&agent, &stranger).await.err().unwrap().to_string();
        assert!(
            refused.starts_with("the station does not trust"),
            "{refused}"
        );
    }

    harness.station.trust(stranger.certificate()).unwrap();
    let client = connect(&agent, &stranger).await.unwrap();
    let before = client.read().await.unwrap();
    let declined = client.configure(before.revision, &configuration()).await;
    assert!(
        declined
            .unwrap_err()
            .to_string()
            .contains("cuc-certificate")
    );
    assert_eq!(client.read().await.unwrap(), before);
}

#[tokio::test]
async fn the_client_checks_whom_it_has_reached() {
    let harness = Harness::new();
    let agent = harness.start().await;
    let wary = Pki::open_or_create(&harness.folder.path().join("wary"), "wary", &[]).unwrap();
    let refused = connect(&agent, &wary).await.err().unwrap().to_string();
    assert!(
        refused.contains("not trusted")
            && refused.contains(harness.station.certificate().thumbprint()),
        "{refused}"
    );

    let mut address = ServerAddress::new(&agent.url().replace("127.0.0.1", "localhost"));
    let refused = AgentClient::connect(&address, &harness.cuc)
        .await
        .err()
        .unwrap();
    assert!(
        refused
            .to_string()
            .contains("is for 127.0.0.1, not for localhost"),
        "{refused}"
    );
    address.certified_host = Some("127.0.0.1".into());
    AgentClient::connect(&address, &harness.cuc).await.unwrap();
}

#[tokio::test]
async fn more_streams_than_one_browse_returns_are_all_read() {
    let mut harness = Harness::new();
    let listener = |number| Listener::new(&format!("in/{number:04}"), id(number));
    harness.settings.listeners = (0..1_050).map(listener).collect();
    let agent = harness.start().await;
    let station = connect(&agent, &harness.cuc)
        .await
        .unwrap()
        .read()
        .await
        .unwrap();
    let read: Vec<_> = station
        .listeners
        .into_iter()
        .map(|end| end.declaration)
        .collect();
    assert_eq!(read, harness.settings.listeners);
}

#[tokio::test(flavor = "multi_thread")]
async fn asyncua_browses_a_station_and_can_change_nothing() {
    let python = need!(test_support::python());
    let harness = Harness::new();
    let (agent, engineer) = (harness.start().await, harness.stranger());
    let cuc = connect(&agent, &harness.cuc).await.unwrap();
    cuc.configure(cuc.revision().await.unwrap(), &configuration())
        .await
        .unwrap();
    let run = |check: &str| {
        let mut script = Command::new(&python);
        script.arg(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/tests/opcua/asyncua_station.py"
        ));
        script.args([check, agent.url(), engineer.certificate().application_uri()]);
        script.args([engineer.certificate_file(), engineer.key_file()]);
        test_support::output_of(&mut script)
    };
    assert_eq!(run("refused").trim(), "refused");
    harness.station.trust(engineer.certificate()).unwrap();
    assert_eq!(run("browse").trim(), "sense: Ready at 8000 ns");
}

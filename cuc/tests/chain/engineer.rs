//! The CUC's own server, as asyncua finds it.

use cuc::StreamState;
use test_support::{need, python, repository};

use crate::cell::{A, B, C, Cell, answered};
use crate::peers::as_client;
use crate::two_streams;

#[tokio::test(flavor = "multi_thread")]
async fn an_engineer_adds_widens_changes_and_removes_a_stream() {
    let (python, cell) = (need!(python()), two_streams().await);
    let cuc = cell.start_cuc().await;
    let before = answered(&cuc, |_| true).await;
    let expected = "\
        a b c\n\
        s1 ready a ['b', 'c'] a:eth0 -> sw:p1 23800 0\n\
        s2 refused a ['b'] None None 21\n";
    assert_eq!(
        as_client(&python, ["engineer.py", "browse"], &cell, &cuc),
        expected
    );

    as_client(&python, ["engineer.py", "manage"], &cell, &cuc);
    assert_eq!(answered(&cuc, |now| now == before).await, before);
    assert_eq!(
        Vec::from_iter(cell.held().await.into_keys()),
        [before[0].id, before[1].id]
    );
    for place in [A, B, C] {
        assert_eq!(
            cell.read(place).await.configuration.added,
            Default::default()
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn anonymous_untrusted_and_read_only_clients_change_nothing() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    cell.start_agents().await;
    let (cuc, stranger) = (cell.start_cuc().await, cell.identity("stranger"));
    answered(&cuc, |_| true).await;
    let expected = "\
        anonymous BadUserAccessDenied BadUserAccessDenied\n\
        read-only BadUserAccessDenied BadUserAccessDenied\n\
        guessing is let in: False\n\
        untrusted is let in: False\n\
        plain is let in: False\n";
    assert_eq!(
        as_client(&python, ["engineer.py", "intrude"], &cell, &cuc),
        expected
    );
    assert_eq!(
        cell.cuc_pki.peer("stranger").unwrap(),
        *stranger.certificate()
    );

    assert_ne!(
        cell.cuc_pki.server_certificate().unwrap(),
        *cell.cuc_pki.certificate()
    );

    // What the engineer added outlives the CUC, and is all that there is.
    cuc.stop().await;
    let [weld] = &answered(&cell.start_cuc().await, |_| true).await[..] else {
        panic!("there is not just one stream");
    };
    let needs = weld.needs.as_ref().unwrap();
    assert_eq!(
        (weld.state, needs.max_frame_size, &needs.publish),
        (StreamState::Ready, 100, &None)
    );
    assert_eq!(weld.listeners, ["b"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_engineer_reads_off_what_to_set_on_a_device_without_a_server() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    cell.start_agents().await;
    let cuc = cell.start_cuc().await;
    answered(&cuc, |_| true).await;
    let said = as_client(&python, ["engineer.py", "by_hand"], &cell, &cuc);
    let told = cell.read(B).await.configuration.listeners;
    let given = told.values().next().unwrap().assignment.unwrap();
    // 142 octets at 100 Mbit/s.
    let expected = format!(
        "02-00-00-00-00-03: send to {} on VLAN {} with priority 7, starting 0 ns into every 500 us from the TAI epoch\n\
        open [7] for 11360 ns\n",
        given.destination, given.vlan
    );
    assert!(said.starts_with(&expected), "{said}");

    // An agent that turns up with that address takes the stream over.
    let mut late = cell.agent_settings[C].clone();
    late.interfaces[0].mac = "02-00-00-00-00-03".parse().unwrap();
    cell.agent_settings[C] = late;
    cell.restart_agent(C).await;
    answered(&cuc, |now| {
        now[0].talker.as_deref() == Some("c") && now[0].by_hand.is_empty()
    })
    .await;
    assert_eq!(cell.read(C).await.configuration.added.talkers.len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_nodeset_file_is_the_running_servers_namespace() {
    let (python, cell) = (need!(python()), Cell::new().await);
    let file = repository().join("opcua/Tactus.NodeSet2.xml");
    let cuc = cell.start_cuc().await;
    let compared = as_client(&python, ["nodeset.py", file.to_str().unwrap()], &cell, &cuc);
    assert!(compared.trim().parse::<u32>().unwrap() > 150);
}

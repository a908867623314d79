//! Many clients at once, and one with a hard problem.

use std::collections::BTreeMap;
use std::sync::Barrier;
use std::thread;

use serde_json::json;
use test_support::need;

use super::client::{Curl, DOMAIN};
use super::flow::Flow;
use super::rig::Rig;
use crate::harness::{assigned, eventually, is_ready};

#[test]
fn fifty_clients_at_once_are_told_what_the_verified_plan_holds() {
    let (rig, start) = (need!(Rig::with_cnc()), Barrier::new(50));
    let contested = Flow::numbered(999);
    let client = |number: u16| {
        let cnc = Curl {
            cuc: format!("cuc-{number}"),
            ..rig.cnc("cnc")
        };
        let flows = [number, number + 100].map(Flow::numbered);
        start.wait();
        cnc.add_cuc(&cnc.cuc);
        let claim = cnc.put(&contested.request()).0;
        let asked = flows.into_iter().chain((claim == 201).then_some(contested));
        let answers = asked.map(|flow| {
            assert!(cnc.ask(flow));
            (flow, cnc.answer_to(flow))
        });
        (claim, Vec::from_iter(answers))
    };
    let (mut claims, answers): (Vec<_>, Vec<_>) = thread::scope(|scope| {
        let clients = Vec::from_iter((1..=50).map(|number| scope.spawn(move || client(number))));
        clients.into_iter().map(|it| it.join().unwrap()).unzip()
    });
    claims.sort();
    assert_eq!(claims, [vec![201], vec![409; 49]].concat());
    let (answers, cnc) = (answers.concat(), rig.cnc("cnc"));
    let told = |stream: &serde_json::Value| {
        assert!(is_ready(stream), "{stream}");
        json!(["time-aware-offset", "ieee802-mac-addresses"].map(|it| assigned(stream, it)))
    };
    assert_eq!(
        BTreeMap::from_iter(answers.iter().map(|(flow, it)| (flow.name(), told(it)))),
        BTreeMap::from_iter(
            cnc.streams()
                .unwrap()
                .iter()
                .map(|(name, it)| (name.clone(), told(it)))
        ),
    );
    rig.judge(&cnc, &Vec::from_iter(answers.iter().map(|it| it.0)))
        .unwrap();
}

#[test]
fn a_search_that_takes_an_hour_holds_up_no_other_cuc() {
    let mut rig = need!(Rig::new());
    rig.edit(
        "cnc",
        "timing.watch",
        "timing.time-limit = '3600 s'\ntiming.watch",
    );
    rig.start(&super::rig::BRIDGES);
    rig.start(&["cnc"]);
    let (easy, hard) = (
        rig.cnc("cnc"),
        Curl {
            cuc: "hard".into(),
            ..rig.cnc("cnc")
        },
    );
    easy.add_cuc("rest");
    // More than fits on a link, in sizes and periods that no counting rules out.
    let flows = (100..160).map(|number| Flow {
        number,
        ends: ["a", "b"],
        microseconds: [200, 300, 500][usize::from(number) % 3],
        size: 400 + u32::from(number) * 53 % 500,
    });
    let (requests, ids): (Vec<_>, Vec<_>) = flows.map(|it| (it.request(), it.id())).unzip();
    let body =
        json!({ "ieee802-dot1q-cnc-config:cuc": [{ "cuc-id": "hard", "stream": requests }] });
    assert_eq!(hard.send("POST", DOMAIN, Some(body)).0, 201);
    assert!(hard.compute(&ids));

    let [first, second] = [1, 4].map(Flow::numbered);
    easy.admit(first);
    easy.admit(second);
    assert!(easy.remove(first));
    eventually(|| rig.judge_bridges(&easy, &[second]));
    let owed = hard
        .streams()
        .unwrap()
        .into_values()
        .filter(|it| it["tactus-uni:outcome"]["computing"] == true);
    assert_eq!(owed.count(), ids.len());
    rig.stop("cnc");
}

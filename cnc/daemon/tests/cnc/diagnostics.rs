//! Room, timing and the design review of a running CNC.

use serde_json::{Value, json};
use test_support::need;

use crate::client::{PLAN, Reply};
use crate::conformance::Yanglint;
use crate::modes::switch;
use crate::requests::*;
use crate::site::Site;

const LOAD: &str = "/restconf/data/tactus-diagnostics:load";

fn call(site: &Site, client: &str, name: &str, input: Value) -> Reply {
    let path = format!("/restconf/operations/tactus-diagnostics:{name}");
    site.send_as(
        client,
        "POST",
        &path,
        "yang-data+json",
        json!({ "tactus-diagnostics:input": input }),
    )
}

/// The output, once yanglint has passed it.
fn answer(site: &Site, yanglint: &Yanglint, name: &str, input: Value) -> Value {
    let output = call(site, "engineer", name, input).is(200).member();
    let reply = json!({ format!("tactus-diagnostics:{name}"): output });
    assert_eq!(yanglint.complaints(site, "reply", &reply), "");
    output
}

fn time(value: &Value) -> i64 {
    value.as_str().unwrap().parse().unwrap()
}

#[test]
fn the_cnc_admits_as_many_more_as_it_said_would_fit() {
    let (yanglint, site) = (need!(Yanglint::find()), need!(Site::start()));
    let large = |number| {
        let flow = stream(number, ROBOT_1, &[SENSORS_1]);
        with(flow, &format!("{TRAFFIC}/max-frame-size"), json!(900))
    };
    ready(site.ask(&large(0)));
    let fullest = site.get(LOAD).is(200).member()["port"][0].take();
    assert_eq!(fullest["stream"][0]["name"], "flow-0");
    assert_eq!(fullest["stream"][0]["stream-id"], large(0)["stream-id"]);
    let one = site.get(&format!(
        "{LOAD}/port={}",
        fullest["port"].as_str().unwrap().replace(':', "%3A")
    ));
    assert_eq!(one.is(200).member()[0], fullest);

    let room = answer(
        &site,
        &yanglint,
        "room-for",
        json!({ "like": large(0)["stream-id"] }),
    );
    assert_eq!(site.get(&format!("{PLAN}/number")).member(), 1);
    let fits = u8::try_from(room["fits"].as_u64().unwrap()).unwrap();
    assert!(fits > 1, "{room}");
    (1..=fits).for_each(|number| drop(ready(site.ask(&large(number)))));
    assert_eq!(
        refusal(&site.ask(&large(fits + 1))).0,
        room["refusal"]["failure-code"]
    );
    assert_eq!(
        site.get(LOAD).member()["port"][0]["load"],
        room["port"][0]["load"]
    );
    assert!(
        !room["refusal"]["reason"]
            .as_str()
            .unwrap()
            .contains(ROBOT_1),
        "{room}"
    );

    let wrong = |input| call(&site, "engineer", "room-for", input);
    let gone = wrong(json!({ "like": large(99)["stream-id"] })).is(409);
    assert_eq!(gone.error("path"), "/tactus-diagnostics:input/like");
    let vague = wrong(json!({ "stream": { "talker": "robot1" } })).is(400);
    assert!(vague.error("message").starts_with("interval is needed"));
    call(&site, "line", "room-for", json!({})).is(403);
}

#[test]
fn a_stream_is_explained_whether_it_runs_stands_by_or_is_refused() {
    let (yanglint, site) = (need!(Yanglint::find()), need!(Site::start()));
    switch(&site, "run").is(200);
    let why = |flow: &Value| {
        site.ask(flow);
        answer(
            &site,
            &yanglint,
            "why-late",
            json!({ "stream-id": flow["stream-id"] }),
        )
    };
    let sense = stream(1, SENSORS_1, &[ROBOT_1]);
    let running = why(&sense);
    let promised = site
        .answer(&sense)
        .outcome
        .reservation
        .unwrap()
        .transit
        .unwrap();
    assert_eq!(
        (&running["basis"], &running["name"]),
        (&json!("running"), &json!("flow-1"))
    );
    assert_eq!(
        time(&running["limit"][0]["margin"]),
        400_000 - i64::from(promised)
    );

    let act = asking(
        stream(2, ROBOT_1, &[SENSORS_1]),
        "after",
        json!({ "stream": "flow-1" }),
    );
    assert_eq!(why(&act)["leader"], "flow-1");

    let alarm = of_kind("priority", stream(3, COORDINATOR, &[ROBOT_2]));
    let alarm = asking(
        asking(alarm, "max-transit", json!(5_000_000)),
        "modes",
        json!(["teach"]),
    );
    let standby = why(&alarm);
    assert_eq!(
        (&standby["basis"], &standby["mode"]),
        (&json!("standby"), &json!("teach"))
    );
    switch(&site, "teach").is(200);
    let proved = site
        .answer(&alarm)
        .outcome
        .reservation
        .unwrap()
        .bound
        .unwrap();
    assert_eq!(time(&standby["limit"][0]["time"]), i64::from(proved));

    let quick = why(&asking(
        stream(4, SENSORS_1, &[ROBOT_1]),
        "max-transit",
        json!(promised - 1),
    ));
    assert_eq!(
        (&quick["basis"], &quick["refusal"]["failure-code"]),
        (&json!("beside-others"), &json!(21))
    );
    assert_eq!(quick["limit"][0]["margin"], "-1");
    let stray = why(&stream(5, SENSORS_1, &["02-00-00-00-00-99"]));
    assert_eq!(stray["basis"], "no-place");

    let review = answer(
        &site,
        &yanglint,
        "report",
        json!({ "duration": "5000000", "draw": ["flow-3"] }),
    );
    let counts = ["admitted", "refused", "harmed"].map(|it| review[it].as_u64().unwrap());
    assert_eq!(counts, [3, 2, 0]);
    let page = review["page"].as_str().unwrap();
    for words in [
        "cell, plan 5",
        "<h3>flow-4</h3>",
        "flow-5 is refused: 02-00-00-00-00-99 is no station",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert!(!page.contains(sense["stream-id"].as_str().unwrap()));
    for (input, leaf) in [
        (json!({ "duration": "6000000000" }), "duration"),
        (json!({ "draw": ["flow-4"] }), "draw"),
    ] {
        let refused = call(&site, "engineer", "report", input).is(400);
        assert!(refused.error("path").ends_with(leaf));
    }
}

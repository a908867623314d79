//! Every key of the stream model, through every way in. The values follow from each key's form,
//! so a new key is covered without a change here.

mod files;
mod given;
mod running;
mod samples;

use std::fs;

use plant::Plant;
use serde_json::json;
use settings::Source;
use uni_model::{Form, KEYS, StreamSpec, Value, uni};

use self::files::FILES;
use self::given::{Given, PLANT, text};
use self::running::Running;
use self::samples::{bad_streams, good_streams};
use crate::harness::{eventually, items};

/// The ways differ only in the stream's id and in whether they name its ports.
#[track_caller]
fn assert_asks_for(request: &uni::Stream, spec: &StreamSpec, way: &str) {
    let port = |interfaces: &[uni::InterfaceId]| interfaces[0].clone();
    let group = &request.listener[0];
    let listener = spec.listener_group(group.index, port(&group.end_station_interfaces));
    let talker = port(&request.talker.end_station_interfaces);
    let expected = spec.to_uni(request.stream_id, talker, vec![listener]);
    assert_eq!(request.without_state(), expected, "{way}");
    let whole = StreamSpec {
        max_transit: spec.transit_to_request(false),
        ..spec.clone()
    };
    assert_eq!(StreamSpec::from_uni(request), whole, "{way}");
}

#[test]
fn every_file_gives_the_same_stream_and_the_same_message() {
    for stream in good_streams() {
        for (read, place) in FILES {
            // A plant's stream states the frames that its message needs.
            let (read, given) = (read(&stream), stream.spec().unwrap());
            assert_eq!(
                read.map(StreamSpec::in_frames),
                Ok(given.in_frames()),
                "{place}"
            );
        }
    }
    for (key, stream) in bad_streams() {
        let Err(invalid) = stream.spec() else {
            assert_eq!(key.form, Form::Truth, "{stream:?}");
            continue;
        };
        assert_eq!(invalid.key, key.name);
        for (read, place) in FILES {
            let said = read(&stream).unwrap_err();
            assert!(
                said.contains(place) && said.contains(&invalid.to_string()),
                "{said}"
            );
        }
    }
}

#[test]
fn the_manual_describes_every_key() {
    let page = test_support::repository().join("docs/reference/stream-keys.md");
    let page = fs::read_to_string(page).unwrap();
    let first_cells = Vec::from_iter(page.lines().filter_map(|line| line.split('|').nth(1)));
    for key in KEYS {
        let name = format!("`{}`", key.name);
        assert!(first_cells.iter().any(|it| it.contains(&name)), "{name}");
    }
}

#[test]
fn every_key_but_the_lease_changes_a_plan_s_digest() {
    let plant = Plant::parse(&Source::new("", PLANT)).unwrap();
    // What the release that first stored digests has written for this stream.
    assert_eq!(plant.streams[0].digest(&plant.network), "00848c596d72b585");
    for given in good_streams() {
        let mut stream = planner::Stream::clone(&plant.streams[0]);
        stream.spec = given.spec().unwrap();
        for key in stream.stated().filter(|key| key.name != "name") {
            let mut without = stream.clone();
            key.reset(&mut without);
            let differs = without.digest(&plant.network) != stream.digest(&plant.network);
            assert_eq!(differs, key.affects_plan, "{key:?}");
        }
    }
}

#[test]
fn every_way_to_a_cnc_makes_the_same_request_and_gives_the_same_message() {
    let streams = good_streams();
    let running = Running::start(&streams);
    let fields = running.demo.get("../console/overview")["stream-fields"].take();
    let offered = items(&fields).iter().map(|field| &field["key"]);
    assert!(offered.eq(KEYS.iter().map(|key| key.name)), "{fields}");

    for stream in &streams {
        let spec = stream.spec().unwrap();
        let declared = running.by_agent(&spec.name);
        assert_asks_for(&declared, &spec, "agent");
        assert_asks_for(&running.by_command_line(stream).unwrap(), &spec, "flags");
        for form in [stream.table(false), running.filled_form(&declared)] {
            assert_asks_for(&running.by_form(&form).unwrap(), &spec, "form");
        }
        let added = stream.with("name", text(format!("{}-added", spec.name)));
        let request = running.by_options(&added).unwrap();
        assert_asks_for(&request, &added.spec().unwrap(), "Options");
    }

    let bad = bad_streams().filter_map(|(_, stream)| Some((stream.spec().err()?, stream)));
    for (invalid, stream) in bad {
        let message = invalid.to_string();
        assert_eq!(running.by_options(&stream).unwrap_err(), message);
        let said = running.by_form(&stream.table(false)).unwrap_err();
        assert!(said.ends_with(&message), "{said}");
        let said = running.by_command_line(&stream).unwrap_err();
        let dashes = if invalid.key == "name" { "" } else { "--" };
        assert!(said.contains(&format!("{dashes}{message}")), "{said}");
    }
}

#[test]
fn an_agent_sends_with_the_header_that_it_states_and_keeps_it_through_a_refused_change() {
    let fixed = |name, address: &str, vlan| {
        let stream = Given::named(name).with("destination", text(address));
        stream.with("vlan", Value::Whole(vlan))
    };
    let tagged = |stream: Given| stream.with("priority", Value::Whole(5));
    let whole = tagged(fixed("whole", "03-00-00-00-00-07", 77));
    let running = Running::start(&[whole, fixed("half", "03-00-00-00-00-08", 78)]);
    let added = tagged(fixed("added", "03-00-00-00-00-09", 79));
    running.by_options(&added).unwrap();
    let runs_with = |name: &str, expected: serde_json::Value| {
        for station in ["a", "b"] {
            let file = format!("demo/stations/{station}/status.json");
            eventually(|| {
                let status = fs::read(running.state.path().join(&file)).unwrap();
                let status: serde_json::Value = serde_json::from_slice(&status).unwrap();
                let end = items(&status["streams"])
                    .iter()
                    .find(|end| end["name"] == name);
                let shown = end
                    .map(|end| json!([end["state"], end["destination"], end["vlan"], end["pcp"]]));
                (shown.as_ref() == Some(&expected))
                    .then_some(())
                    .ok_or(status.to_string())
            });
        }
    };
    runs_with("whole", json!(["ready", "03-00-00-00-00-07", 77, 5]));
    runs_with("half", json!(["ready", "03-00-00-00-00-08", 78, 7]));
    runs_with("added", json!(["ready", "03-00-00-00-00-09", 79, 5]));

    let change = vec![
        "added".into(),
        "".into(),
        0u32.into(),
        "1 us".into(),
        "vlan = 80".into(),
    ];
    assert_eq!(running.call("ChangeStream", change), "");
    eventually(|| {
        let state = fs::read_to_string(running.state.path().join("demo/stations/a/state.json"));
        let is_told = state.unwrap().contains("refusal");
        is_told
            .then_some(())
            .ok_or("the talker knows of no refusal".into())
    });
    runs_with("added", json!(["ready", "03-00-00-00-00-09", 79, 5]));
}

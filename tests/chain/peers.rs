//! curl, ncclient, asyncua and Chromium against a running demo, knowing only its `demo.json`.

use std::process::Command;

use serde_json::{Map, Value, json};
use tempfile::tempdir;
use test_support::{need, output_of, program, python};

use crate::harness::{Demo, eventually, example, is_ready};

pub const OWN_CUC: &str = "integrator";
const STREAM_ID: &str = "02-00-00-00-00-01:00-63";
/// Part 22's `TsnStreamState`.
const READY: u64 = 2;

/// Adds `examples/uni-stream.json` under a new CUC, has it computed, and waits until it is ready.
pub fn add_example_stream(demo: &Demo) {
    let cuc = json!({"ieee802-dot1q-cnc-config:cuc": [{"cuc-id": OWN_CUC}]});
    demo.post(&demo.domain_path(), &cuc.to_string());
    let file = format!("@{}", example("uni-stream.json").display());
    demo.post(&format!("{}/cuc={OWN_CUC}", demo.domain_path()), &file);
    assert!(!is_ready(&demo.streams_of(OWN_CUC)[0]));

    let input = json!({"ieee802-dot1q-cnc-config:input": {"domain": [{
        "domain-id": demo.entry("/domain"),
        "cuc": [{"cuc-id": OWN_CUC, "stream-list": [{"stream-id": STREAM_ID}]}],
    }]}});
    demo.post(
        "operations/ieee802-dot1q-cnc-config:compute_streams",
        &input.to_string(),
    );
    eventually(|| {
        let stream = &demo.streams_of(OWN_CUC)[0];
        assert_ne!(stream["status-info"]["talker-status"], "failed", "{stream}");
        is_ready(stream).then_some(()).ok_or(stream.to_string())
    });
}

pub fn run_peer(mut python: Command, script: &str, demo: &Demo, argument: Option<&str>) -> Value {
    let script = test_support::repository()
        .join("tests/chain/peers")
        .join(script);
    let printed = output_of(
        python
            .arg(script)
            .arg(demo.manifest.to_string())
            .args(argument),
    );
    serde_json::from_str(&printed).unwrap()
}

#[test]
fn curl_adds_a_stream_sees_it_ready_and_removes_it() {
    need!(program("curl"));
    let state = tempdir().unwrap();
    let demo = Demo::start(None, state.path());
    let (offsets, gates) = (demo.offsets(), demo.gates());

    add_example_stream(&demo);
    assert_ne!(demo.gates(), gates);
    assert_eq!(demo.offsets(), offsets, "running streams have moved");

    let input =
        json!({"ieee802-dot1q-cnc-config:input": {"stream-list": [{"stream-id": STREAM_ID}]}});
    let action = format!("{}/cuc={OWN_CUC}/remove_streams", demo.domain_path());
    demo.post(&action, &input.to_string());
    eventually(|| match (demo.streams_of(OWN_CUC), demo.gates()) {
        (streams, now) if streams.is_empty() && now == gates => Ok(()),
        left => Err(format!("it is not gone: {left:?}")),
    });

    let path = demo.domain_path();
    let anonymous = demo.anonymous_curl(&path).output().unwrap();
    assert!(!anonymous.status.success());
    assert!(!String::from_utf8_lossy(&anonymous.stdout).contains(demo.entry("/cuc/id")));
    // It is the missing certificate that was refused, and not the request.
    demo.get(&path);
}

#[test]
fn ncclient_reads_from_the_bridges_the_gates_that_the_plan_states() {
    need!(program("curl"));
    let python = need!(python());
    let state = tempdir().unwrap();
    let demo = Demo::start(None, state.path());

    let planned: Map<_, _> = demo
        .gates()
        .into_iter()
        .filter(|(port, _)| port.starts_with("sw"))
        .collect();
    assert_eq!(planned.len(), 7, "{planned:?}");
    assert_eq!(
        run_peer(Command::new(python), "read_gates.py", &demo, None),
        Value::Object(planned)
    );
}

#[test]
fn asyncua_reads_state_and_offset_from_a_station() {
    need!(program("curl"));
    let python = need!(python());
    let state = tempdir().unwrap();
    let demo = Demo::start(None, state.path());
    let browse = |url| {
        run_peer(
            Command::new(&python),
            "read_streams.py",
            &demo,
            Some(demo.entry(url)),
        )
    };
    let offsets = demo.offsets();

    let coordinator = browse("/stations/coordinator/url");
    let commands = offsets
        .iter()
        .filter(|(name, _)| name.starts_with("command"));
    let talkers: Map<_, _> = commands
        .map(|(name, offset)| {
            (
                name.clone(),
                json!({"State": READY, "TimeAwareOffset": offset}),
            )
        })
        .collect();
    assert_eq!(talkers.len(), 6);
    assert_eq!(coordinator["TalkerStreams"], Value::Object(talkers));
    let listeners = json!({"sense-7": {"State": READY}, "sense-8": {"State": READY}});
    assert_eq!(coordinator["ListenerStreams"], listeners);

    // The same identity is let in by the CUC, which neither talks nor listens.
    let none = json!({"TalkerStreams": {}, "ListenerStreams": {}});
    assert_eq!(browse("/cuc/url"), none);
}

#[test]
fn chromium_adds_a_stream_sees_it_drawn_reads_a_refusal_and_removes_it() {
    need!(program("chromium"));
    let (python, state) = (need!(python()), tempdir().unwrap());
    let demo = Demo::start(None, state.path());
    assert!(demo.process.stdout().contains(demo.entry("/web")));
    let seen = run_peer(Command::new(python), "console.py", &demo, None);
    let own = demo.entry("/web").split('/').nth(2).unwrap();
    assert_eq!(seen, json!({ "errors": [], "hosts": [own] }));
    assert_eq!(demo.streams_of("tactus-console").len(), 2);
}

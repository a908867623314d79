//! Guides through the pages whose commands talk to a CNC or to bridges.

use serde_json::Value;
use test_support::program;

use super::{Guided, Reader};

const LONG_WAY: &str = "plc > sw1 > sw4 > sw3 > sw2 > press";
const ADD_VISION: &str =
    "tactus stream add vision --talker plc --listener feeder --interval 1ms --max-frame-size 100";

fn text<'a>(manifest: &'a Value, pointer: &str) -> &'a str {
    manifest.pointer(pointer).and_then(Value::as_str).unwrap()
}

fn address_of(manifest: &Value, bridge: &str) -> String {
    format!("127.0.0.1:{}", manifest["bridges"][bridge]["port"])
}

pub fn tutorial(page: &mut Reader) -> Guided {
    page.run("tactus init");
    page.shows("[[stream]]", &page.terminal.read("cell/plant.toml"));
    page.says("tactus demo", "4 of 4 streams are ready");
    page.run_with_code("tactus stream add urgent", 1);
    let streams = page.terminal.run("tactus stream list");
    assert!(
        streams.contains("temperature") && !streams.contains("urgent"),
        "{streams}"
    );
    Ok(())
}

pub fn demo(page: &mut Reader) -> Guided {
    program("curl")?;
    page.says("tactus demo examples/plants/refusals", "too-quick");
    page.says(
        "tactus demo examples/plants/mixed-ring",
        "5 of 5 streams are ready",
    );
    page.says("tactus stream add", "extra is ready");
    page.says("tactus discover", "sw3:p1");
    let answer = page.repeat("sleep 1; ask", 0, r#""talker-status": "ready""#);
    assert!(
        answer.contains("time-aware-offset") && answer.contains("vlan-id"),
        "{answer}"
    );
    Ok(())
}

pub fn rest(page: &mut Reader) -> Guided {
    program("curl")?;
    let demo = page.in_demo("cell", "robot-cell");
    page.replace("https://127.0.0.1:8443/restconf", text(&demo, "/restconf"));
    page.replace("cell-1", text(&demo, "/domain"));
    page.terminal.run(
        "cp cell/engineer/{ca.pem,cert.pem,key.pem} .; mv cert.pem alice.pem; mv key.pem alice.key",
    );

    page.repeat("cnc \"$S?content", 0, r#""talker-status": "ready""#);
    page.run("cnc $T -X PATCH");
    assert!(
        page.terminal
            .run("cnc $T")
            .contains(r#""max-frame-size": 200"#)
    );
    let (code, stale) = page
        .terminal
        .attempt("cnc $T -X DELETE -H \"If-Match: $TAG\"");
    assert!(code == 22 && stale.contains("412"), "{stale}");
    page.says("cnc \"$S?tactus-dry-run", "tactus-plan:output");

    let events = page.start("cnc -N", ":");
    page.terminal.run("cnc $S -X DELETE");
    events.wait_for("remove_streams_completed");

    let preview: Value = serde_json::from_str(&page.run("replan '{\"objective")).unwrap();
    page.replace("…", text(&preview, "/tactus-plan:output/token"));
    page.run("replan '{\"token");

    // The new bridge, which lets the demo's CNC in.
    page.terminal.run("ssh-keygen -q -t ed25519 -N '' -f sw5");
    page.terminal.write(
        "sw5.toml",
        "name = 'sw5'\nlisten = '127.0.0.1:0'\nuser = 'tactus'\nhost-key = 'sw5'\n\
         authorized-keys = 'cell/cnc/netconf-key.pub'\nport = [{ name = 'p1' }, { name = 'p2' }]\n",
    );
    let bridge = page
        .terminal
        .start("tactus bridge sw5.toml", "127.0.0.1:")
        .said();
    let port = bridge.split("127.0.0.1:").nth(1).unwrap();
    let port = port.split(|it: char| !it.is_ascii_digit()).next().unwrap();
    page.replace("\"10.0.0.15\"", &format!("\"127.0.0.1\", \"port\": {port}"));
    page.replace("switches", "demo");
    page.run("cnc $API/data/tactus-topology");
    crate::harness::eventually(|| {
        let (_, status) = page.terminal.attempt("tactus status");
        status
            .contains("sw5     in sync")
            .then_some(())
            .ok_or(status)
    });
    Ok(())
}

pub fn add_a_stream(page: &mut Reader) -> Guided {
    page.in_demo("cell", "mixed-ring");
    let preview = page.terminal.run(&format!("{ADD_VISION} --dry-run"));
    page.shows("sw1 would be sent", &preview);
    page.says("tactus stream list", "vision");
    let stream = page.run("tactus stream show");
    page.shows("vision is ready", &stream);
    page.says("tactus stream remove", "Removed vision.");
    Ok(())
}

pub fn operating(page: &mut Reader) -> Guided {
    let demo = page.in_demo("cell", "mixed-ring");
    // These two changes give the history a plan to return to.
    page.terminal.run(ADD_VISION);
    page.terminal.run("tactus stream remove vision");

    let (settings, hang_up) = (
        "cell/bridges/sw1/settings.toml",
        format!("kill -HUP {}", page.demo().id),
    );
    page.terminal
        .edit(settings, "name = \"p1\"\n", "name = \"p1\"\ndown = true\n");
    page.terminal.run(&hang_up);
    page.replace("127.0.0.1:33979", &address_of(&demo, "sw1"));
    page.replace("127.0.0.1:33621", &address_of(&demo, "sw2"));
    // The demo's start and the reroute may each take more than one plan.
    page.replace("Plan 4", "Plan …");
    page.repeat("tactus status", 1, "");
    page.terminal.edit(settings, "down = true\n", "");
    page.terminal.run(&hang_up);
    page.terminal.run("until tactus status; do sleep 0.2; done");
    page.says("tactus history", "removal");
    page.says("tactus history --restore", "Done.");

    page.in_demo("ring", "mixed-ring");
    page.terminal
        .run("cp ring/demo.json cnc.json; unset TACTUS_CNC");
    page.stop_demo();
    page.run("sleep 5");
    assert!(
        !page
            .terminal
            .run("until tactus stream list --cnc cnc.json; do sleep 0.2; done")
            .contains(LONG_WAY)
    );
    page.repeat("sleep 3; tactus stream list", 0, LONG_WAY);
    Ok(())
}

pub fn modes(page: &mut Reader) -> Guided {
    page.run("tactus plan");
    assert!(page.terminal.read("one.json").contains("\"standby\""));
    page.says("tactus plan", "Admitted 24 of 24");
    page.says("tactus simulate", "made the switch");

    page.says("tactus mode one-robot --dry-run", "Nothing was changed.");
    page.says("tactus mode one-robot", "command-4");
    page.says("tactus mode", "one-robot");
    assert!(
        page.terminal
            .run("tactus stream show command-4")
            .contains("standby")
    );
    Ok(())
}

pub fn bridge_agent(page: &mut Reader) -> Guided {
    program("ssh-keygen")?;
    page.replace("127.0.0.1:8830", "127.0.0.1:0");
    page.terminal
        .write("sw1.toml", &page.block("name = \"sw1\""));
    let bridge = page.start("tactus bridge sw1.toml", "127.0.0.1:");
    page.terminal.stop(&bridge);
    Ok(())
}

pub fn netconf_over_tls(page: &mut Reader) -> Guided {
    program("openssl")?;
    let settings = page.block("name = \"sw1\"").replace(":6513", ":0");
    page.terminal.write("sw1.toml", &settings);
    assert!(page.run("tactus doctor").contains("sw1.pem is valid until"));
    let bridge = page.start("tactus bridge sw1.toml", "127.0.0.1:");
    let log = bridge.said();
    let after = log.split_once("127.0.0.1:").unwrap().1;
    let port = String::from_iter(after.chars().take_while(char::is_ascii_digit));
    page.replace("127.0.0.1:6513", &format!("127.0.0.1:{port}"));
    // A renewed certificate must still be a server's.
    page.terminal.run("tactus pki renew pki sw1");
    page.terminal.run(
        "openssl verify -CAfile pki/ca.pem -purpose sslserver -verify_ip 127.0.0.1 pki/sw1.pem",
    );
    page.run("tactus discover");
    let found = page.terminal.read("plant.toml");
    assert!(
        found.contains("pki/tactus.pem") && !found.contains("host-key"),
        "{found}"
    );
    page.terminal.stop(&bridge);
    Ok(())
}

/// Puts a demo's ring where the page has its switches, with all but the first enrolled.
fn with_switches(page: &mut Reader, key: &str) -> Guided {
    program("script")?;
    let demo = page.in_demo("ring", "mixed-ring");
    let enrol = |bridge| {
        format!(
            "echo yes | script -qec 'tactus enrol {}' /dev/null",
            address_of(&demo, bridge)
        )
    };
    for bridge in ["sw2", "sw3", "sw4"] {
        page.terminal.run(&enrol(bridge));
    }
    // It asks only on a terminal.
    page.replace("tactus enrol 10.0.0.11", &enrol("sw1"));
    page.replace("10.0.0.11", &address_of(&demo, "sw1"));
    page.replace("10.0.0.0/24", "127.0.0.1");
    page.replace(
        &format!("--user cnc --key {key}"),
        "--user tactus --key ring/cnc/netconf-key",
    );
    Ok(())
}

pub fn discovery(page: &mut Reader) -> Guided {
    with_switches(page, "keys/cnc")?;
    page.run("tactus discover");
    page.terminal
        .edit("plant.toml", "02-00-00-00-00-04", "02-00-00-00-00-09");
    page.terminal.edit("plant.toml", "sw1:p3", "sw1:p4");
    let differences = page.run_with_code("tactus discover", 1);
    page.shows("Found 4 bridges", &differences);
    Ok(())
}

pub fn deployment(page: &mut Reader) -> Guided {
    with_switches(page, "pki/netconf-key")?;
    page.says("tactus discover", "Found 4 bridges");
    Ok(())
}

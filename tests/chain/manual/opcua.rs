//! Guides through the pages whose commands go through `examples/engineer.py`.

use serde_json::Value;
use test_support::{program, python};

use super::page::{commands_in, text_of};
use super::{Guided, Reader};
use crate::harness::eventually;

const VENV: &str = ".venv/bin/python";

pub fn engineer(page: &mut Reader) -> Guided {
    program("openssl")?;
    page.replace(VENV, &python()?.display().to_string());
    page.run_with_code("ua --cert laptop.der", 1);
    let thumbprint = page.terminal.run("sha1sum laptop.der");
    page.replace(
        "d177d69f2de558e6285a9f4196f21164571ee46e",
        &thumbprint[..40],
    );
    page.replace("d177d69f", &thumbprint[..8]);

    page.repeat("ua show Streams/weld Status Route", 0, "");
    page.run_with_code("ua call RemoveStream Stream=wled", 1);
    page.repeat("ua show Streams/weld Status FailureCode", 0, "");

    events(page);
    run_separately(page);
    // Addresses are given out in turn, so the last one depends on all that came before.
    page.replace("03-54-53-00-00-0F", "03-54-53-00-00-…");
    // So does the offset, on the order in which the demo's stations have answered.
    page.replace("starting 32.32 us", "starting …");
    page.replace("for 32320 ns", "for … ns");
    page.replace("for 948320 ns", "for … ns");
    page.repeat("ua show Streams/camera", 0, "");
    page.repeat("ua show Stations/robot2 Status FoundBy", 0, "");
    page.repeat("ua show Stations/robot2 Status Kind", 0, "");
    Ok(())
}

fn events(page: &mut Reader) {
    let watch = page.terminal.start("ua watch", "");
    // It does not say when it has subscribed, so another stream comes and goes until it hears of that.
    eventually(|| {
        page.terminal.run(
            "ua call AddStream Name=probe Talker=robot2 Listeners=sensors2 Interval='1 ms' MaxFrameSize=50
             ua call RemoveStream Stream=probe",
        );
        watch
            .said()
            .contains("probe")
            .then_some(())
            .ok_or("no event".into())
    });
    page.run("ua call ChangeStream");
    watch.wait_for("weld is ready");
    page.run("ua call RemoveStream");
    watch.wait_for("weld is removing");
    let said = watch.said();
    let own = said.lines().filter(|it| it.contains("weld"));
    page.shows("100 weld", &Vec::from_iter(own).join("\n"));
    page.terminal
        .run("while ua show Streams | grep -c 'weld\\|probe'; do sleep 0.2; done");
}

/// Runs the demo's daemons separately. `sensors2` has no agent, and `robot2` is neither listed nor trusted.
fn run_separately(page: &mut Reader) {
    let manifest = page.terminal.read("my-cell/demo.json");
    page.stop_demo();
    page.terminal.write("my-cell/demo.json", &manifest);
    let manifest: Value = serde_json::from_str(&manifest).unwrap();
    let url = manifest["stations"]["robot2"]["url"].as_str().unwrap();

    let (file, listed) = ("my-cell/cuc/settings.toml", format!("url = \"{url}\""));
    let settings = page.terminal.read(file);
    let others = settings
        .split("[[station]]")
        .filter(|it| !it.contains(&listed));
    page.terminal
        .write(file, &Vec::from_iter(others).join("[[station]]"));
    // The CUC waits this long for the agent that is gone.
    for (key, usual, short) in [("start-grace", 20, 5), ("silence-grace", 60, 10)] {
        let [usual, short] = [usual, short].map(|it| format!("{key} = \"{it} s\""));
        page.terminal.edit(file, &usual, &short);
    }
    // Every OPC UA server answers FindServers with itself, which under another name counts as a find.
    let url = &url.replace("127.0.0.1", "localhost");
    page.terminal.edit(
        file,
        "[discovery]",
        &format!("[discovery]\nservers = ['{url}']"),
    );
    let thumbprint = page
        .terminal
        .run("sha1sum <my-cell/cuc/pki/trusted/CN=robot2*");
    page.replace(
        "8c433e944d59939b159bb52da91e86e159f04192",
        &thumbprint[..40],
    );
    page.replace("opc.tcp://127.0.0.1:48461", url);
    page.terminal
        .run("rm -r my-cell/stations/sensors2 my-cell/cuc/pki/trusted/CN=robot2*");
    page.terminal.start_daemons("my-cell");
    page.terminal.run(
        "until ua show Stations/coordinator Status | grep -c ': connected'; do sleep 0.2; done",
    );
}

pub fn pubsub(page: &mut Reader) -> Guided {
    let python = python()?.display().to_string();
    page.in_demo("my-cell", "robot-cell");
    // It continues from the guide for OPC UA clients.
    let earlier = commands_in(&text_of("docs/guides/use-an-opcua-client.md"));
    for start in ["ua()", "ua call AddStream Name=weld"] {
        let shown = earlier.iter().find(|it| it.command.starts_with(start));
        page.terminal
            .run(&shown.unwrap().command.replace(VENV, &python));
    }
    page.says("ua call Publish", "Good");
    Ok(())
}

//! Settings, keys and the state file.

use bridge_model::driver::Session;
use bridge_model::{BridgeConfig, Change, Footprint};
use netconf::Bridge;

use crate::fixture::{SETTINGS, Site, change, deploy, stream};

#[tokio::test]
async fn a_restarted_bridge_keeps_its_configuration_and_takes_new_limits() {
    let site = Site::new();
    let (running, target) = site.start().await;
    let mut bridge = Bridge::connect(&target).await.unwrap();
    let wanted = stream(100, &[("p2", 4)]);
    deploy(&mut bridge, &BridgeConfig::default(), &wanted).await;
    running.stop().await;
    assert!(bridge.read().await.is_err());
    assert!(!bridge.is_open());

    site.write("bridge.toml", &SETTINGS.replace("= 64", "= 4"));
    let (running, target) = site.start().await;
    let mut bridge = Bridge::connect(&target).await.unwrap();
    assert!(change(&mut bridge, &wanted, &wanted).await.is_empty());
    let held = bridge.read().await.unwrap();
    let conflict = Change::between(&held, &stream(100, &[("p2", 5)]), &Footprint::of(&wanted));
    let expected = "port p2: the gate list has 5 entries, and the port holds 4";
    assert_eq!(conflict.unwrap_err().to_string(), expected);
    running.stop().await;

    site.write("bridge.toml", &SETTINGS.replace("= 64", "= 3"));
    let error = site.try_start().await.unwrap_err().to_string();
    assert!(
        error.contains("state.xml") && error.contains("has 4 entries"),
        "{error}"
    );
}

#[tokio::test]
async fn bad_files_are_named_with_the_cause_and_left_as_they_are() {
    let altered = |from, to| SETTINGS.replace(from, to);
    let future = "<bridge-state xmlns='urn:tactus:bridge-state'><format>2</format></bridge-state>";
    for (file, text, place, cause) in [
        (
            "bridge.toml",
            &*altered("tick", "tik"),
            ":8",
            "did you mean `tick`",
        ),
        (
            "bridge.toml",
            &altered("8 ns", "0 ns"),
            ":8",
            "a tick is from 1 ns",
        ),
        (
            "bridge.toml",
            &altered("p2", "p1"),
            ":9",
            "two ports named p1",
        ),
        ("host", "nonsense", "", "not an SSH private key"),
        ("client.pub", "# nobody\n", "", "holds no key"),
        ("client.pub", "\nssh-ed25519 AAAA", ":2", "not a public key"),
        ("state.xml", "<bridge-state>", "", "never closed"),
        ("state.xml", future, "", "its format is 2"),
    ] {
        let site = Site::new();
        let path = site.write(file, text);
        let error = site.try_start().await.unwrap_err().to_string();
        assert!(
            error.contains(&format!("{}{place}", path.display())),
            "{error}"
        );
        assert!(error.contains(cause), "{error}");
        assert_eq!(std::fs::read_to_string(path).unwrap(), text);
    }
}

//! yanglint judges our edits and the virtual bridge's replies by the published modules.

use std::path::Path;
use std::process::Command;

use netconf::xml::Element;
use netconf::{Bridge, BridgeConfig, Change, Dialect, Footprint, Held};
use test_support::{need, program, yang_dir};
use uni_model::TaiInstant;

use crate::fixture::{Site, change, deploy, stream};
use crate::outside_clients::over_ssh;

const MODULES: [&str; 8] = [
    "ietf-netconf@2011-06-01",
    "ietf-interfaces@2018-02-20",
    "iana-if-type@2023-01-26",
    "ieee802-dot1q-bridge@2023-10-26",
    "ieee802-dot1q-sched@2023-10-22",
    "ieee802-dot1q-sched-bridge@2023-10-26",
    "ieee802-dot1ab-lldp@2022-03-15",
    "ietf-routing@2018-03-13",
];

/// `kind` is yanglint's: `edit` checks names and types, `config` and `data` also every rule.
pub fn judge(yanglint: &Path, sets: &Path, kind: &str, text: &str) -> Result<(), String> {
    let (site, folder) = (Site::new(), sets.join("published"));
    let output = Command::new(yanglint)
        .args(["--yang-library", "--present", "-t", kind, "-p"])
        .arg(&folder)
        .args(MODULES.map(|module| folder.join(format!("{module}.yang"))))
        .arg(site.write("data.xml", text))
        .output()
        .unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr).into_owned();
    output.status.success().then_some(()).ok_or(complaint)
}

pub fn text(elements: &[Element]) -> String {
    assert!(!elements.is_empty());
    elements.iter().map(|it| format!("{it:#}\n")).collect()
}

#[tokio::test]
async fn our_edits_are_valid() {
    let (yanglint, sets) = (need!(program("yanglint")), need!(yang_dir()));
    let edit = |change| text(&Dialect::Published.edit(&change, TaiInstant::EPOCH));
    let site = Site::new();
    let (_running, target) = site.start().await;
    let mut bridge = Bridge::connect(&target).await.unwrap();
    let (first, second) = (stream(100, &[("p2", 3)]), stream(200, &[("p3", 2)]));
    let mut old = &BridgeConfig::default();
    for new in [&first, &second] {
        let edit = edit(change(&mut bridge, old, new).await);
        judge(&yanglint, &sets, "edit", &edit).unwrap();
        deploy(&mut bridge, old, new).await;
        old = new;
    }

    // What goes to a blank device has to be a whole configuration.
    let whole = edit(Change::between(&Held::default(), &first, &Footprint::default()).unwrap());
    judge(&yanglint, &sets, "config", &whole).unwrap();
    let spoiled = whole.replace("list-max>4294967295", "list-max>2");
    let complaint = judge(&yanglint, &sets, "config", &spoiled).unwrap_err();
    assert!(complaint.contains("supported-list-max"), "{complaint}");
}

#[tokio::test]
async fn the_virtual_bridges_replies_are_valid() {
    let (yanglint, sets, ssh) = (
        need!(program("yanglint")),
        need!(yang_dir()),
        need!(program("ssh")),
    );
    let site = Site::new();
    let (_running, target) = site.start().await;
    let mut bridge = Bridge::connect(&target).await.unwrap();
    deploy(
        &mut bridge,
        &BridgeConfig::default(),
        &stream(100, &[("p2", 3)]),
    )
    .await;
    let requests = [
        "<get-config><source><running/></source></get-config>",
        "<get/>",
    ];
    let replies = over_ssh(&ssh, &site, &target, &requests).await;
    judge(&yanglint, &sets, "config", &text(replies[0].children())).unwrap();
    judge(&yanglint, &sets, "data", &text(replies[1].children())).unwrap();
}

//! Programs that we did not write: yanglint judges our data, and netconfd takes our configuration.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use test_support::{
    Missing, need, netconfd::Netconfd, output_of, program, python, repository, yang_dir,
};
use uni_model::uni::PortSchedule;

use crate::client::{CONFIG, DEVICES, HISTORY, PLAN, TOPOLOGY, url_of};
use crate::replan::{fragment, replan};
use crate::requests::*;
use crate::site::{Site, eventually};

pub struct Yanglint {
    program: PathBuf,
    published: PathBuf,
}

impl Yanglint {
    pub fn find() -> Result<Self, Missing> {
        Ok(Self {
            program: program("yanglint")?,
            published: yang_dir()?.join("published"),
        })
    }

    /// Its complaints about data of this type, with our modules and the standard ones loaded.
    pub fn complaints(&self, site: &Site, data_type: &str, data: &Value) -> String {
        self.of_text(site, data_type, "json", &data.to_string())
    }

    pub fn of_text(&self, site: &Site, data_type: &str, encoding: &str, text: &str) -> String {
        let output = self.on(site, data_type, encoding, text).output().unwrap();
        let complaints = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() || !complaints.is_empty());
        complaints
    }

    pub fn translate(&self, site: &Site, from: &str, text: &str, to: &str) -> String {
        output_of(self.on(site, "get", from, text).args(["--format", to]))
    }

    pub fn on(&self, site: &Site, data_type: &str, encoding: &str, text: &str) -> Command {
        let (ours, file) = (
            repository().join("yang"),
            site.file(&format!("data.{encoding}")),
        );
        fs::write(&file, text).unwrap();
        let standard = [
            "ieee802-dot1q-cnc-config@2024-01-31",
            "ietf-restconf-monitoring@2017-01-26",
        ];
        let mut command = Command::new(&self.program);
        command
            .args(["--yang-library", "--type", data_type, "--path"])
            .arg(&self.published)
            .args(standard.map(|module| self.published.join(format!("{module}.yang"))))
            .arg(
                (self.published).with_file_name("profiles/iecieee60802-cnc-config@2025-01-10.yang"),
            )
            .args(
                ["uni", "plan", "topology", "device"]
                    .map(|it| ours.join(format!("tactus-{it}.yang"))),
            )
            .arg(file);
        command
    }
}

#[test]
fn the_openapi_description_is_valid_and_holds_for_what_we_serve() {
    let (python, site) = (need!(python()), need!(Site::start()));
    ready(site.ask(&example()));
    fs::write(
        site.file("openapi.json"),
        site.get("/openapi.json").is(200).body,
    )
    .unwrap();
    let mut judge = Command::new(python);
    judge
        .arg(repository().join("cnc/daemon/tests/cnc/openapi.py"))
        .arg(site.file("openapi.json"));
    for path in [CONFIG, PLAN, HISTORY, DEVICES, TOPOLOGY] {
        judge.arg(path).arg(site.get(path).body);
    }
    let described = format!(
        "{CONFIG}/domain={{domain.domain-id}}/cuc={{cuc.cuc-id}}/stream={{stream.stream-id}}"
    );
    output_of(judge.arg(described).arg(site.get(&url_of(&example())).body));

    let module =
        "/restconf/data/ietf-yang-library:yang-library/module-set=all/module=tactus-plan/location";
    let location = site.get(module).member()[0]
        .as_str()
        .unwrap()
        .replace(&site.origin(), "");
    assert_eq!(
        site.get(&location).body,
        fs::read_to_string(repository().join("yang/tactus-plan.yang")).unwrap()
    );
}

#[test]
fn a_list_changed_with_ncclient_is_restored_by_the_next_check_and_a_foreign_vlan_stays() {
    let (python, mut site) = (need!(python()), need!(Site::start()));
    site.restart_cnc(|it| it.timing = cnc::Timing::default());
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    let ncclient = |action: &str| {
        let mut command = Command::new(&python);
        command
            .arg(repository().join("cnc/daemon/tests/cnc/drift.py"))
            .arg(site.settings.bridges["sw2"].port.to_string());
        output_of(
            command
                .args([site.file("client"), site.file("host.pub")])
                .arg(action),
        )
    };
    let before = site.config("sw2");
    ncclient("edit");
    // Two checks lie 5 s apart, and one may have been under way.
    assert_eq!(site.next_pass("sw2")["repairs"], 1);
    assert_eq!(site.config("sw2"), before);
    assert!(ncclient("read").contains("<name>office</name>"));
}

#[test]
fn yanglint_accepts_our_modules_and_all_that_we_serve() {
    let (yanglint, site) = (need!(Yanglint::find()), need!(Site::start()));
    fragment(&site);
    ready(site.ask(&example()));
    let every_leaf = json!({
        "name": "act", "kind": "scheduled", "max-transit": 70_000, "max-jitter": 1_000, "min-frame-size": 60,
        "priority": 6, "modes": ["run", "teach"], "route": ["sw1"], "after": { "stream": "flow-2", "delay": 5_000 },
    });
    ready(site.ask(&with(
        stream(3, ROBOT_1, &[SENSORS_1]),
        "/tactus-uni:request",
        every_leaf,
    )));
    let refused = site.ask(&stream(4, ROBOT_1, &["02-00-00-00-00-99"]));
    assert_eq!(refused.failed_interfaces.len(), 1);

    for (content, data_type) in [("all", "data"), ("config", "config"), ("nonconfig", "get")] {
        let data = site
            .get(&format!("/restconf/data?content={content}"))
            .is(200)
            .member();
        assert_eq!(
            yanglint.complaints(&site, data_type, &data),
            "",
            "content={content}"
        );
    }
    let preview = replan(
        &site,
        json!({ "objective": "latency", "stream-list": [{ "stream-id": refused.stream_id }] }),
    )
    .is(200)
    .member();
    assert!(preview["stream"][0]["to"]["hop"].is_array());
    assert_eq!(
        yanglint.complaints(&site, "reply", &json!({ "tactus-plan:replan": preview })),
        ""
    );

    let with_state = site.get("/restconf/data").member();
    assert_ne!(
        yanglint.complaints(&site, "config", &with_state),
        "",
        "yanglint must be able to say no"
    );
}

#[test]
fn netconfd_is_configured_beside_virtual_bridges() {
    let (netconfd, mut site) = (need!(Netconfd::start()), need!(Site::without_cnc()));
    let mut access = site.access(netconfd.address().port());
    (access.user, access.key) = (Some(netconfd.user().into()), Some(netconfd.client_key()));
    access.host_key = Some(netconfd.host_key());
    site.settings.bridges.insert("sw2".into(), access);
    site.start_cnc();
    site.add_cuc("line");

    let flows = [example(), stream(1, SENSORS_1, &[COORDINATOR, ROBOT_2])];
    flows.iter().for_each(|flow| drop(ready(site.ask(flow))));
    let held = site.config("sw2");
    for port in ["p2", "p3"] {
        let planned = site
            .get(&format!("{PLAN}/schedule=sw2%3A{port}"))
            .is(200)
            .member()[0]
            .take();
        assert_eq!(
            held.ports[port].gates,
            serde_json::from_value::<PortSchedule>(planned)
                .unwrap()
                .gates()
                .unwrap()
        );
    }
    assert_eq!(held.forwarding.len(), 2);
    assert_eq!(site.next_pass("sw2")["repairs"], 0);

    flows
        .iter()
        .for_each(|flow| drop(site.delete(&url_of(flow)).is(204)));
    eventually("an empty netconfd", || {
        (site.config("sw2") == Default::default()).then_some(())
    });
    site.stop_cnc();
}

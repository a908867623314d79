use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde_json::{Map, Value, json};
use test_support::output_of;

use super::{Process, tactus};

const MODULE: &str = "ieee802-dot1q-cnc-config";

/// A demo that has answered every stream.
pub struct Demo {
    pub process: Process,
    /// Its `demo.json`.
    pub manifest: Value,
}

impl Demo {
    pub fn start(plant: Option<&Path>, state: &Path) -> Self {
        let mut process =
            Process::spawn(tactus().arg("demo").args(plant).arg("--state").arg(state));
        process.wait_for("Ctrl-C stops everything");
        let manifest = std::fs::read(state.join("demo.json")).unwrap();
        Self {
            process,
            manifest: serde_json::from_slice(&manifest).unwrap(),
        }
    }

    /// The text at a JSON pointer in the manifest.
    pub fn entry(&self, pointer: &str) -> &str {
        self.manifest
            .pointer(pointer)
            .and_then(Value::as_str)
            .unwrap()
    }

    /// curl at a path under the RESTCONF root, with no client certificate.
    pub fn anonymous_curl(&self, path: &str) -> Command {
        let mut curl = Command::new("curl");
        curl.args([
            "--silent",
            "--show-error",
            "--fail-with-body",
            "--noproxy",
            "*",
            "--max-time",
            "120",
        ])
        .args(["--cacert", self.entry("/ca")])
        .arg(format!("{}/{path}", self.entry("/restconf")));
        curl
    }

    /// The same as the engineer.
    pub fn curl(&self, path: &str) -> Command {
        let mut curl = self.anonymous_curl(path);
        curl.args(["--cert", self.entry("/cert"), "--key", self.entry("/key")]);
        curl
    }

    pub fn get(&self, path: &str) -> Value {
        serde_json::from_str(&output_of(&mut self.curl(path))).unwrap()
    }

    pub fn post(&self, path: &str, body: &str) {
        let json = ["--header", "Content-Type: application/yang-data+json"];
        output_of(self.curl(path).args(json).args(["--data-binary", body]));
    }

    pub fn domain_path(&self) -> String {
        format!("data/{MODULE}:cnc-config/domain={}", self.entry("/domain"))
    }

    /// The UNI's stream entries under one CUC.
    pub fn streams_of(&self, cuc: &str) -> Vec<Value> {
        let body = self.get(&format!("{}/cuc={cuc}", self.domain_path()));
        items(&body[format!("{MODULE}:cuc")][0]["stream"]).to_vec()
    }

    /// Those of the demo's own CUC, by name.
    pub fn streams(&self) -> BTreeMap<String, Value> {
        let name = |stream: &Value| {
            stream["tactus-uni:request"]["name"]
                .as_str()
                .unwrap()
                .to_owned()
        };
        let streams = self.streams_of(self.entry("/cuc/id")).into_iter();
        streams.map(|stream| (name(&stream), stream)).collect()
    }

    /// The offset of each of them that is ready.
    pub fn offsets(&self) -> BTreeMap<String, u64> {
        let offset = |stream: &Value| assigned(stream, "time-aware-offset").as_u64();
        let ready = self
            .streams()
            .into_iter()
            .filter(|(_, stream)| is_ready(stream));
        ready
            .map(|(name, stream)| (name, offset(&stream).unwrap()))
            .collect()
    }

    /// The gate entries of each port in the CNC's committed plan, as a plan file has them.
    pub fn gates(&self) -> Map<String, Value> {
        let entry = |gate: &Value| json!({"open": items(&gate["open"]), "ns": gate["duration"]});
        let port = |schedule: &Value| {
            let entries = items(&schedule["gate-entry"]).iter().map(entry).collect();
            (schedule["port"].as_str().unwrap().to_owned(), entries)
        };
        let plan = self.get("data/tactus-plan:plan");
        items(&plan["tactus-plan:plan"]["schedule"])
            .iter()
            .map(port)
            .collect()
    }
}

/// RFC 7951 leaves an empty list out.
pub fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// What the CNC has told a stream's talker under that name, such as `time-aware-offset`.
pub fn assigned<'a>(stream: &'a Value, name: &str) -> &'a Value {
    let interface = &stream["talker"]["interface-configuration"]["interface-list"][0];
    items(&interface["config-list"])
        .iter()
        .find_map(|entry| entry.get(name))
        .unwrap()
}

pub fn is_ready(stream: &Value) -> bool {
    let status = &stream["status-info"];
    status["talker-status"] == "ready" && status["listener-status"] == "ready"
}

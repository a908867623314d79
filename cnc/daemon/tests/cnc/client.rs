//! RESTCONF by curl.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use uni_model::uni;

use crate::site::{Site, eventually};

pub const CONFIG: &str = "/restconf/data/ieee802-dot1q-cnc-config:cnc-config";
pub const DOMAIN: &str = "/restconf/data/ieee802-dot1q-cnc-config:cnc-config/domain=cell";
pub const CUC: &str = "/restconf/data/ieee802-dot1q-cnc-config:cnc-config/domain=cell/cuc=line";
pub const PLAN: &str = "/restconf/data/tactus-plan:plan";
pub const DEVICES: &str = "/restconf/data/tactus-device:devices";
pub const TOPOLOGY: &str = "/restconf/data/tactus-topology:topology";
pub const HISTORY: &str = "/restconf/data/tactus-plan:history";

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Reply {
    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.body);
        self
    }

    pub fn header(&self, name: &str) -> String {
        let value = self
            .head
            .lines()
            .find_map(|it| it.strip_prefix(name)?.strip_prefix(": "));
        value.unwrap().to_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    /// The value of the one top-level member.
    pub fn member(&self) -> Value {
        self.json()
            .as_object()
            .unwrap()
            .values()
            .next()
            .unwrap()
            .clone()
    }

    /// The `error-tag`, `error-path` or `error-message`.
    pub fn error(&self, part: &str) -> String {
        let error = &self.json()["ietf-restconf:errors"]["error"][0];
        error[format!("error-{part}")]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }
}

/// A member of the standard module, as a body.
pub fn message(name: &str, value: Value) -> Value {
    json!({ format!("{}:{name}", uni::MODULE): value })
}

pub fn url_of(stream: &Value) -> String {
    format!(
        "{CUC}/stream={}",
        stream["stream-id"].as_str().unwrap().replace(':', "%3A")
    )
}

impl Site {
    pub fn curl_as(&self, identity: Option<&str>) -> Command {
        let mut curl = Command::new("curl");
        curl.args([
            "-q",
            "--silent",
            "--include",
            "--noproxy",
            "*",
            "--max-time",
            "120",
            "-H",
            "Expect:",
        ]);
        curl.arg("--cacert").arg(self.file("ca.pem"));
        if let Some(name) = identity {
            curl.arg("--cert").arg(self.file(&format!("{name}.pem")));
            curl.arg("--key").arg(self.file(&format!("{name}.key")));
        }
        curl
    }

    /// With no reply if the connection fails.
    pub fn curl(&self, identity: Option<&str>, path: &str, arguments: &[&str]) -> Option<Reply> {
        self.curl_at(identity, &(self.origin() + path), arguments)
    }

    pub fn curl_at(&self, identity: Option<&str>, url: &str, arguments: &[&str]) -> Option<Reply> {
        let output = self
            .curl_as(identity)
            .args(arguments)
            .arg(url)
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let (head, body) = text.split_once("\r\n\r\n")?;
        Some(Reply {
            status: head[9..12].parse().unwrap(),
            head: head.into(),
            body: body.into(),
        })
    }

    pub fn request(&self, path: &str, arguments: &[&str]) -> Reply {
        self.curl(Some("engineer"), path, arguments).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.request(path, &[])
    }

    pub fn delete(&self, path: &str) -> Reply {
        self.request(path, &["-X", "DELETE"])
    }

    pub fn send(&self, method: &str, path: &str, body: impl ToString) -> Reply {
        self.send_as("engineer", method, path, "yang-data+json", body)
    }

    pub fn send_as(
        &self,
        identity: &str,
        method: &str,
        path: &str,
        media: &str,
        body: impl ToString,
    ) -> Reply {
        let file = self.file("body");
        fs::write(&file, body.to_string()).unwrap();
        let (media, file) = (
            format!("Content-Type: application/{media}"),
            format!("@{}", file.display()),
        );
        self.curl(
            Some(identity),
            path,
            &["-X", method, "-H", &media, "--data-binary", &file],
        )
        .unwrap()
    }

    /// What writing and computing the stream would do.
    pub fn dry_put(&self, stream: &Value) -> Value {
        let url = format!("{}?tactus-dry-run", url_of(stream));
        self.send("PUT", &url, message("stream", json!([stream])))
            .is(200)
            .member()
    }

    pub fn rpc(&self, name: &str, input: Value) -> Reply {
        self.send(
            "POST",
            &format!("/restconf/operations/{}:{name}", uni::MODULE),
            message("input", input),
        )
    }

    pub fn add_cuc(&self, id: &str) {
        self.send("POST", DOMAIN, message("cuc", json!([{ "cuc-id": id }])))
            .is(201);
    }

    pub fn put(&self, stream: &Value) -> Reply {
        self.send("PUT", &url_of(stream), message("stream", json!([stream])))
    }

    pub fn compute(&self) {
        let input = json!({ "domain": [{ "domain-id": "cell", "cuc": [{ "cuc-id": "line" }] }] });
        self.rpc("compute_planned_and_modified_streams", input)
            .is(200);
    }

    /// The stream, once no answer is owed for it.
    pub fn answer(&self, stream: &Value) -> uni::Stream {
        eventually("an answer", || {
            let entry = self.get(&url_of(stream)).is(200).member()[0].take();
            Some(serde_json::from_value::<uni::Stream>(entry).unwrap())
                .filter(|stream| !stream.outcome.computing)
        })
    }

    /// Writes the stream, has it computed, and returns the answer.
    pub fn ask(&self, stream: &Value) -> uni::Stream {
        let reply = self.put(stream);
        assert!(matches!(reply.status, 201 | 204), "{}", reply.body);
        self.compute();
        self.answer(stream)
    }

    /// Waits until the bridge has been compared with the plan once more from start to end.
    pub fn next_pass(&self, bridge: &str) -> Value {
        let health = || {
            self.get(&format!("{DEVICES}/bridge={bridge}"))
                .is(200)
                .member()[0]
                .take()
        };
        let checks = |health: &Value| health["checks"].as_u64().unwrap();
        let before = checks(&health());
        eventually("a pass", || {
            Some(health()).filter(|now| checks(now) > before + 1)
        })
    }
}

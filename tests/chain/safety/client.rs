//! Talking to the rig: by curl and other peers, through the stations' settings, and in SQL.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use test_support::{Missing, output_of, python, repository};

use super::flow::Flow;
use super::rig::Rig;
use crate::harness::{eventually, is_ready, items};

const UNI: &str = "ieee802-dot1q-cnc-config";
pub const DOMAIN: &str = "data/ieee802-dot1q-cnc-config:cnc-config/domain=ring";

/// A RESTCONF client with the administrator's certificate.
#[derive(Clone)]
pub struct Curl {
    pub folder: PathBuf,
    pub root: String,
    /// The CUC that its streams are of.
    pub cuc: String,
}

impl Rig {
    pub fn cnc(&self, name: &str) -> Curl {
        Curl {
            folder: self.file("engineer"),
            root: format!("https://127.0.0.1:{}/restconf", self.cables[name].port),
            cuc: "rest".into(),
        }
    }

    /// The status and the text of a route of its monitor.
    pub fn monitor(&self, name: &str, route: &str) -> (u16, String) {
        let port = self.port_after(name, "serving health");
        answer(curl().arg(format!("http://127.0.0.1:{port}/{route}")))
    }

    /// Runs a script of `peers/`, which fails if the product does not do as it should.
    pub fn run_peer(&self, script: &str, arguments: &[String]) -> Result<(), Missing> {
        let mut python = Command::new(python()?);
        python.current_dir(self.at()).arg("-B");
        python.arg(repository().join("tests/chain/peers").join(script));
        print!("{}", output_of(python.args(arguments)));
        Ok(())
    }

    /// Writes the stream into its stations' settings, or takes it out. They must be told to reload.
    pub fn declare(&self, flow: Flow, is_wanted: bool) {
        for (station, table) in flow.ends.into_iter().zip(flow.declarations()) {
            let file = format!("{station}.toml");
            let rest = self.read(&file).replace(&table, "");
            self.write(&file, &(rest + if is_wanted { &table } else { "" }));
        }
    }
}

fn curl() -> Command {
    let mut curl = Command::new("curl");
    curl.args([
        "-q",
        "--silent",
        "--noproxy",
        "*",
        "--max-time",
        "120",
        "--write-out",
        "%{http_code}",
    ]);
    curl
}

/// The status is 0 unless the whole reply has come.
fn answer(curl: &mut Command) -> (u16, String) {
    let output = curl.output().unwrap();
    let mut text = String::from_utf8_lossy(&output.stdout).into_owned();
    let status = text.split_off(text.len() - 3).parse().unwrap();
    (if output.status.success() { status } else { 0 }, text)
}

impl Curl {
    pub fn send(&self, method: &str, path: &str, body: Option<Value>) -> (u16, String) {
        let mut curl = curl();
        curl.current_dir(&self.folder).args(["-X", method]);
        curl.args([
            "--cacert", "ca.pem", "--cert", "cert.pem", "--key", "key.pem",
        ]);
        curl.args(
            body.iter()
                .flat_map(|it| ["--data-binary".to_owned(), it.to_string()]),
        );
        answer(
            curl.args(["-H", "Content-Type: application/yang-data+json"])
                .arg(format!("{}/{path}", self.root)),
        )
    }

    /// The reply's one member.
    pub fn get(&self, path: &str) -> Result<Value, String> {
        match self.send("GET", path, None) {
            (200, text) => {
                let members: BTreeMap<String, Value> = serde_json::from_str(&text).unwrap();
                Ok(members.into_values().next().unwrap())
            }
            other => Err(format!("GET {path}: {other:?}")),
        }
    }

    fn url_of(&self, id: &str) -> String {
        format!(
            "{DOMAIN}/cuc={}/stream={}",
            self.cuc,
            id.replace(':', "%3A")
        )
    }

    pub fn add_cuc(&self, id: &str) {
        let body = json!({ format!("{UNI}:cuc"): [{ "cuc-id": id }] });
        assert_eq!(self.send("POST", DOMAIN, Some(body)).0, 201);
    }

    pub fn put(&self, request: &Value) -> (u16, String) {
        let url = self.url_of(request["stream-id"].as_str().unwrap());
        self.send(
            "PUT",
            &url,
            Some(json!({ format!("{UNI}:stream"): [request] })),
        )
    }

    /// Returns whether that was acknowledged.
    pub fn compute(&self, ids: &[String]) -> bool {
        let list = Vec::from_iter(ids.iter().map(|it| json!({ "stream-id": it })));
        let domain =
            json!({ "domain-id": "ring", "cuc": [{ "cuc-id": self.cuc, "stream-list": list }] });
        let body = json!({ format!("{UNI}:input"): { "domain": [domain] } });
        self.send(
            "POST",
            &format!("operations/{UNI}:compute_streams"),
            Some(body),
        )
        .0 == 200
    }

    /// Returns whether both steps were acknowledged.
    pub fn ask(&self, flow: Flow) -> bool {
        matches!(self.put(&flow.request()).0, 201 | 204) && self.compute(&[flow.id()])
    }

    /// Returns whether it is surely gone.
    pub fn remove(&self, flow: Flow) -> bool {
        matches!(
            self.send("DELETE", &self.url_of(&flow.id()), None).0,
            204 | 404
        )
    }

    /// The stream, once no answer is owed for it.
    pub fn answer_to(&self, flow: Flow) -> Value {
        eventually(|| {
            let stream = self.get(&self.url_of(&flow.id()))?[0].take();
            let is_owed = stream["tactus-uni:outcome"]["computing"] == true;
            (!is_owed)
                .then_some(stream)
                .ok_or("it is being computed".into())
        })
    }

    /// Asks until the stream is ready.
    pub fn admit(&self, flow: Flow) {
        eventually(|| {
            self.ask(flow)
                .then_some(())
                .ok_or("it is not acknowledged")?;
            let answer = self.answer_to(flow);
            is_ready(&answer).then_some(()).ok_or(answer.to_string())
        });
    }

    /// Of all CUCs, by name.
    pub fn streams(&self) -> Result<BTreeMap<String, Value>, String> {
        let domain = self.get(DOMAIN)?;
        let all = items(&domain[0]["cuc"])
            .iter()
            .flat_map(|it| items(&it["stream"]));
        Ok(all
            .map(|it| (text(&it["tactus-uni:request"]["name"]), it.clone()))
            .collect())
    }
}

pub fn text(leaf: &Value) -> String {
    leaf.as_str().unwrap_or_default().to_owned()
}

/// The first value of each row that the statements give.
pub fn sql(database: &test_support::Postgres, statements: &str) -> Vec<String> {
    let ((folder, port), mut config) = (database.socket(), tokio_postgres::Config::new());
    config
        .host_path(folder)
        .port(port)
        .user("cnc")
        .dbname("postgres");
    block_on(async {
        let (client, connection) = config.connect(tokio_postgres::NoTls).await.unwrap();
        tokio::spawn(connection);
        let messages = client.simple_query(statements).await.unwrap().into_iter();
        let first = |it| match it {
            tokio_postgres::SimpleQueryMessage::Row(row) => row.get(0).map(str::to_owned),
            _ => None,
        };
        messages.filter_map(first).collect()
    })
}

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.unwrap().block_on(work)
}

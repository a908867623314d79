//! The ways in that need a running CNC or CUC.

use std::fs;
use std::path::Path;
use std::process::Command;

use opcua::types::{NodeId, Variant};
use opcua_support::{Pki, ServerAddress, Session};
use plant::table::Table;
use tempfile::{TempDir, tempdir};
use test_support::output_of;
use tokio::runtime::Runtime;
use uni_model::uni;

use super::given::{Given, PLANT};
use crate::harness::{Demo, eventually, tactus};

pub struct Running {
    session: Session,
    runtime: Runtime,
    pub demo: Demo,
    pub state: TempDir,
}

impl Running {
    pub fn start(streams: &[Given]) -> Self {
        let state = tempdir().unwrap();
        let file = state.path().join("given.toml");
        let tables = String::from_iter(streams.iter().map(Given::stream_table));
        fs::write(&file, PLANT.to_owned() + &tables).unwrap();
        let demo = Demo::start(Some(&file), &state.path().join("demo"));
        let entry = |name| demo.entry(&format!("/cuc/{name}")).to_owned();
        let mut address = ServerAddress::new(&entry("url"));
        address.login = Some((entry("user"), entry("password")));
        let key = entry("key");
        let folder = Path::new(&key).ancestors().nth(2).unwrap();
        let pki = Pki::open_or_create(folder, "engineer", &[]).unwrap();
        let runtime = Runtime::new().unwrap();
        let session = runtime.block_on(Session::open(&address, &pki)).unwrap();
        Self {
            session,
            runtime,
            demo,
            state,
        }
    }

    /// The request with this name that the CNC holds.
    fn held(&self, cuc: &str, name: &str) -> uni::Stream {
        eventually(|| {
            let mut streams = self.demo.streams_of(cuc).into_iter();
            let found = streams.find(|stream| stream["tactus-uni:request"]["name"] == name);
            let stream = found.ok_or(format!("{cuc} has no stream {name}"))?;
            Ok(serde_json::from_value(stream).unwrap())
        })
    }

    /// The demo makes each stream of its plant an agent's declaration, which the CUC reads over OPC UA.
    pub fn by_agent(&self, name: &str) -> uni::Stream {
        self.held(self.demo.entry("/cuc/id"), name)
    }

    fn command(&self) -> Command {
        let mut command = tactus();
        command.env("TACTUS_CNC", self.state.path().join("demo/demo.json"));
        command
    }

    pub fn by_command_line(&self, stream: &Given) -> Result<uni::Stream, String> {
        let words = "stream add --talker a --listener b --keep".split(' ');
        let output = (self
            .command()
            .args(words)
            .arg(stream.name())
            .args(stream.flags()))
        .output()
        .unwrap();
        match output.status.code() {
            Some(0 | 1) => Ok(self.held("tactus-cli", &stream.name())),
            _ => Err(String::from_utf8(output.stderr).unwrap()),
        }
    }

    pub fn by_form(&self, form: &Table) -> Result<uni::Stream, String> {
        let csv = String::from_utf8(form.to_csv().unwrap()).unwrap();
        let mut curl = self.demo.curl("../console/requests?cuc=form");
        let answer = output_of(curl.args(["--data-binary", &csv]));
        let answer: serde_json::Value = serde_json::from_str(&answer).unwrap();
        if let Some(problems) = answer["problems"].as_str() {
            return Err(problems.to_owned());
        }
        let edit = &answer["patch"]["ietf-yang-patch:yang-patch"]["edit"][1];
        let stream = &edit["value"][format!("{}:stream", uni::MODULE)][0];
        Ok(serde_json::from_value(stream.clone()).unwrap())
    }

    /// The form as the console fills it in, for a change of this stream.
    pub fn filled_form(&self, stream: &uni::Stream) -> Table {
        let shown = self
            .demo
            .get(&format!("../console/stream?id={}", stream.stream_id));
        let fields = shown["keys"].as_object().unwrap();
        let mut form = Table::new("form", fields.keys());
        form.push(fields.values().map(|value| value.as_str().into()));
        form
    }

    /// Calls a method of the CUC. Returns the objection, which is empty if the call was taken.
    pub fn call(&self, method: &str, arguments: Vec<Variant>) -> String {
        let (object, method) = (
            NodeId::new(2, "Cuc"),
            NodeId::new(2, format!("Cuc/{method}")),
        );
        let result = self
            .runtime
            .block_on(self.session.call(object, method, arguments));
        match result.unwrap().output_arguments.unwrap().pop() {
            Some(Variant::String(objection)) => objection.as_ref().to_owned(),
            other => panic!("{other:?} is no objection"),
        }
    }

    pub fn by_options(&self, stream: &Given) -> Result<uni::Stream, String> {
        let ends = [stream.name().into(), "a".into(), "b".into()];
        let keys = ["".into(), 0u32.into(), "".into(), stream.toml().into()];
        match self.call("AddStream", [&ends[..], &keys].concat()) {
            objection if objection.is_empty() => Ok(self.by_agent(&stream.name())),
            objection => Err(objection),
        }
    }
}

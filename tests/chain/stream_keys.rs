//! Every key of the stream model, through every way in. The values follow from each key's form,
//! so a new key is covered without a change here.

use std::fs;
use std::path::Path;
use std::process::Command;

use opcua::types::{NodeId, Variant};
use opcua_support::{Pki, ServerAddress, Session};
use plant::table::{Cell, Table, to_xlsx};
use plant::{Origin, Plant};
use serde_json::json;
use settings::Source;
use tempfile::{TempDir, tempdir};
use test_support::output_of;
use tokio::runtime::Runtime;
use uni_model::{Form, Invalid, KEYS, Key, StreamSpec, Value, uni};

use crate::harness::{Demo, eventually, items, tactus};

/// The stream is there for `after` to name, and the budget for `budget`.
const PLANT: &str = r#"
bridge = [{ name = "sw1" }, { name = "sw2" }]
station = [{ name = "a" }, { name = "b" }]
link = [{ ends = ["a:eth0", "sw1:1"] }, { ends = ["sw1:2", "sw2:1"] }, { ends = ["sw2:2", "b:eth0"] }]
budget = [{ name = "other", rate = "100 Mbit/s" }]
[[stream]]
name = "other"
talker = "b"
listeners = ["a"]
interval = "1 ms"
max-frame-size = 50
"#;

const AGENT: &str = r#"
name = "a"
state = "state.json"
cuc-certificate = "cuc.der"
opcua = { listen = "127.0.0.1:0", pki = "pki" }
interface = [{ name = "eth0", mac = "02-00-00-00-00-01" }]
[[talker]]
id = "02-00-00-00-00-01:00-01"
"#;

const CUC: &str = r#"
id = "cell"
opcua = { listen = "127.0.0.1:0", pki = "pki" }
cnc = { url = "https://127.0.0.1/restconf", domain = "d", ca = "ca", certificate = "c", key = "k" }
[[requirements]]
"#;

/// A stream from `a` to `b` as a person gives it. The name comes first.
#[derive(Clone, Debug)]
struct Given(Vec<(&'static str, Value)>);

fn text(text: impl Into<String>) -> Value {
    Value::Text(text.into())
}

fn list(names: &[&str]) -> Value {
    Value::List(names.iter().copied().map(text).collect())
}

impl Given {
    fn named(name: &str) -> Self {
        Self(vec![
            ("name", text(name)),
            ("interval", text("1 ms")),
            ("max-frame-size", Value::Whole(200)),
        ])
    }

    fn with(&self, key: &'static str, value: Value) -> Self {
        let mut keys = self.0.clone();
        match keys.iter_mut().find(|(name, _)| *name == key) {
            Some(entry) => entry.1 = value,
            None => keys.push((key, value)),
        }
        Self(keys)
    }

    fn name(&self) -> String {
        self.0[0].1.to_string()
    }

    /// What the model makes of it, with no way in between.
    fn spec(&self) -> Result<StreamSpec, Invalid> {
        let mut spec = StreamSpec::default();
        for (key, value) in &self.0 {
            let set = Key::named(key).unwrap().set(&mut spec, value);
            set.map_err(|cause| Invalid { key, cause })?;
        }
        spec.check_for_uni().map(|()| spec)
    }

    /// Without the name. JSON spells these values as TOML does.
    fn toml(&self) -> String {
        let line = |(key, value): &(_, _)| format!("{key} = {}\n", json!(value));
        self.0[1..].iter().map(line).collect()
    }

    fn named_toml(&self) -> String {
        format!("name = {:?}\n{}", self.name(), self.toml())
    }

    fn stream_table(&self) -> String {
        let ends = "talker = 'a'\nlisteners = ['b']";
        format!("[[stream]]\n{ends}\n{}", self.named_toml())
    }

    fn table(&self, with_leader: bool) -> Table {
        let keys = self.0.iter().map(|(key, _)| *key);
        let mut table = Table::new("streams", ["talker", "listeners"].into_iter().chain(keys));
        let cells = self.0.iter().map(|(_, value)| value.to_string());
        table.push(
            ["a".into(), "b".into()]
                .into_iter()
                .chain(cells)
                .map(Cell::Text),
        );
        if with_leader {
            table.push(["b", "a", "other", "1 ms", "50"].map(Cell::from));
        }
        table
    }

    fn flags(&self) -> impl Iterator<Item = String> {
        self.0[1..].iter().map(|(key, value)| match value {
            Value::Truth(true) => format!("--{key}"),
            other => format!("--{key}={}", other.to_string().replace(", ", ",")),
        })
    }
}

/// Values that a key of this form may take. They differ from key to key, so that two cannot be mixed up unseen.
fn candidates(form: Form, position: i64) -> Vec<Value> {
    match form {
        Form::Text => vec![text("other")],
        Form::Word(words) => words.iter().copied().map(text).collect(),
        Form::Truth => vec![Value::Truth(true)],
        Form::Whole(_) => [position, 2, 0].map(Value::Whole).into(),
        Form::Size => vec![Value::Whole(60 + position)],
        Form::Time => vec![text(format!("{} us", 100 + position))],
        Form::Interval | Form::Timeout => vec![text("60 s")],
        Form::Date => vec![text("2999-01-31T18:00:00Z")],
        Form::Mac => vec![text("03-00-00-00-00-07")],
        Form::Names | Form::Modes => vec![list(&["one", "two"])],
        Form::Bridges => vec![list(&["sw1", "sw2"])],
    }
}

/// A few streams, among which each key has a value that is not its default.
fn good_streams() -> Vec<Given> {
    let mut streams = Vec::<Given>::new();
    for (position, key) in (0..).zip(KEYS).filter(|(_, key)| !key.is_required) {
        let is_good = |stream: &Given| {
            let counts =
                |spec: StreamSpec| key.is_stated(&spec) && spec.key_without_effect().is_none();
            stream.spec().is_ok_and(counts) && from_plant_file(stream).is_ok()
        };
        streams.push(Given::named(&format!("s{}", streams.len())));
        let joined = streams.iter_mut().find_map(|stream| {
            let values = candidates(key.form, position).into_iter();
            *stream = values
                .map(|value| stream.with(key.name, value))
                .find(is_good)?;
            Some(())
        });
        assert!(joined.is_some(), "no stream takes a value for {key:?}");
        streams.retain(|stream| stream.0.len() > Given::named("").0.len());
    }
    streams
}

/// For each key, a stream that is wrong in that key alone.
fn bad_streams() -> impl Iterator<Item = (&'static Key, Given)> {
    KEYS.iter().map(|key| {
        let (sound, long) = (Given::named("bad"), "x".repeat(256));
        let (others, value) = match key.form {
            Form::Text => (sound, text(long)),
            Form::Word(_) => (sound, text("quick")),
            // A flag has no wrong truth value, so it takes another key to contradict this one.
            Form::Truth => (sound.with("kind", text("shaped")), Value::Truth(true)),
            Form::Whole(most) => (sound, Value::Whole(i64::from(most) + 1)),
            Form::Size => (sound, Value::Whole(1 << 32)),
            Form::Time => (sound, text("0.5 ns")),
            Form::Interval | Form::Timeout => (sound, text("0 ms")),
            Form::Date => (sound, text("tomorrow")),
            Form::Mac => (sound, text("02-00")),
            Form::Names | Form::Modes => (sound, list(&[&long])),
            Form::Bridges => (
                sound.with("seamless-trees", Value::Whole(2)),
                list(&["sw1"]),
            ),
        };
        (key, others.with(key.name, value))
    })
}

fn from_plant_file(stream: &Given) -> Result<StreamSpec, String> {
    let source = Source::new("plant.toml", PLANT.to_owned() + &stream.stream_table());
    let plant = Plant::parse(&source).map_err(|error| error.to_string())?;
    Ok(plant.streams[1].spec.clone())
}

fn from_table(name: &str, bytes: &[u8]) -> Result<StreamSpec, String> {
    let network = Plant::parse(&Source::new("", PLANT)).unwrap().network;
    let table = plant::read_streams(name, bytes, &network, Origin::File);
    Ok(table.map_err(|error| error.to_string())?.read[0]
        .spec
        .clone())
}

fn from_csv(stream: &Given) -> Result<StreamSpec, String> {
    from_table("s.csv", &stream.table(true).to_csv().unwrap())
}

fn from_workbook(stream: &Given) -> Result<StreamSpec, String> {
    from_table("s.xlsx", &to_xlsx(&[stream.table(true)]).unwrap())
}

fn loaded<T>(text: String, load: fn(&Path) -> Result<T, settings::Error>) -> Result<T, String> {
    let folder = tempdir().unwrap();
    let file = folder.path().join("settings.toml");
    fs::write(&file, text).unwrap();
    load(&file).map_err(|error| error.to_string())
}

fn from_agent_settings(stream: &Given) -> Result<StreamSpec, String> {
    let text = AGENT.to_owned() + &stream.named_toml();
    Ok(loaded(text, endpoint_agent::Settings::load)?
        .talkers
        .remove(0)
        .spec)
}

/// The station gives the name. Keys that contradict each other show once they meet its stream.
fn from_cuc_settings(stream: &Given) -> Result<StreamSpec, String> {
    let settings = loaded(CUC.to_owned() + &stream.toml(), cuc::Settings::load)?;
    let mut spec = StreamSpec {
        name: stream.name(),
        ..StreamSpec::default()
    };
    settings.requirements[0].keys.apply_to(&mut spec);
    spec.check_for_uni()
        .map_err(|invalid| invalid.to_string())?;
    Ok(spec)
}

type Reader = fn(&Given) -> Result<StreamSpec, String>;

/// Each with a part of how it names the place of an error.
const FILES: [(Reader, &str); 5] = [
    (from_plant_file, "plant.toml:"),
    (from_csv, "s.csv, row 2, column "),
    (from_workbook, "s.xlsx"),
    (from_agent_settings, ": talker[0]."),
    (from_cuc_settings, ""),
];

/// The ways in that need a running CNC or CUC.
struct Running {
    session: Session,
    runtime: Runtime,
    demo: Demo,
    state: TempDir,
}

impl Running {
    fn start(streams: &[Given]) -> Self {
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
    fn by_agent(&self, name: &str) -> uni::Stream {
        self.held(self.demo.entry("/cuc/id"), name)
    }

    fn command(&self) -> Command {
        let mut command = tactus();
        command.env("TACTUS_CNC", self.state.path().join("demo/demo.json"));
        command
    }

    fn by_command_line(&self, stream: &Given) -> Result<uni::Stream, String> {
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

    fn by_form(&self, form: &Table) -> Result<uni::Stream, String> {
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
    fn filled_form(&self, stream: &uni::Stream) -> Table {
        let shown = self
            .demo
            .get(&format!("../console/stream?id={}", stream.stream_id));
        let fields = shown["keys"].as_object().unwrap();
        let mut form = Table::new("form", fields.keys());
        form.push(fields.values().map(|value| value.as_str().into()));
        form
    }

    /// Calls a method of the CUC. Returns the objection, which is empty if the call was taken.
    fn call(&self, method: &str, arguments: Vec<Variant>) -> String {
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

    fn by_options(&self, stream: &Given) -> Result<uni::Stream, String> {
        let ends = [stream.name().into(), "a".into(), "b".into()];
        let keys = ["".into(), 0u32.into(), "".into(), stream.toml().into()];
        match self.call("AddStream", [&ends[..], &keys].concat()) {
            objection if objection.is_empty() => Ok(self.by_agent(&stream.name())),
            objection => Err(objection),
        }
    }
}

/// The ways differ only in the stream's id and in whether they name its ports.
#[track_caller]
fn assert_asks_for(request: &uni::Stream, spec: &StreamSpec, way: &str) {
    let port = |interfaces: &[uni::InterfaceId]| interfaces[0].clone();
    let group = &request.listener[0];
    let listener = spec.listener_group(group.index, port(&group.end_station_interfaces));
    let talker = port(&request.talker.end_station_interfaces);
    let expected = spec.to_uni(request.stream_id, talker, vec![listener]);
    assert_eq!(request.without_state(), expected, "{way}");
    let whole = StreamSpec {
        max_transit: spec.transit_to_request(false),
        ..spec.clone()
    };
    assert_eq!(StreamSpec::from_uni(request), whole, "{way}");
}

#[test]
fn every_file_gives_the_same_stream_and_the_same_message() {
    for stream in good_streams() {
        for (read, place) in FILES {
            assert_eq!(read(&stream), Ok(stream.spec().unwrap()), "{place}");
        }
    }
    for (key, stream) in bad_streams() {
        let Err(invalid) = stream.spec() else {
            assert_eq!(key.form, Form::Truth, "{stream:?}");
            continue;
        };
        assert_eq!(invalid.key, key.name);
        for (read, place) in FILES {
            let said = read(&stream).unwrap_err();
            assert!(
                said.contains(place) && said.contains(&invalid.to_string()),
                "{said}"
            );
        }
    }
}

#[test]
fn the_manual_describes_every_key() {
    let page = test_support::repository().join("docs/reference/stream-keys.md");
    let page = fs::read_to_string(page).unwrap();
    let first_cells = Vec::from_iter(page.lines().filter_map(|line| line.split('|').nth(1)));
    for key in KEYS {
        let name = format!("`{}`", key.name);
        assert!(first_cells.iter().any(|it| it.contains(&name)), "{name}");
    }
}

#[test]
fn every_key_but_the_lease_changes_a_plan_s_digest() {
    let plant = Plant::parse(&Source::new("", PLANT)).unwrap();
    // What the release that first stored digests has written for this stream.
    assert_eq!(plant.streams[0].digest(&plant.network), "00848c596d72b585");
    for given in good_streams() {
        let mut stream = planner::Stream::clone(&plant.streams[0]);
        stream.spec = given.spec().unwrap();
        for key in stream.stated().filter(|key| key.name != "name") {
            let mut without = stream.clone();
            key.reset(&mut without);
            let differs = without.digest(&plant.network) != stream.digest(&plant.network);
            assert_eq!(differs, key.affects_plan, "{key:?}");
        }
    }
}

#[test]
fn every_way_to_a_cnc_makes_the_same_request_and_gives_the_same_message() {
    let streams = good_streams();
    let running = Running::start(&streams);
    let fields = running.demo.get("../console/overview")["stream-fields"].take();
    let offered = items(&fields).iter().map(|field| &field["key"]);
    assert!(offered.eq(KEYS.iter().map(|key| key.name)), "{fields}");

    for stream in &streams {
        let spec = stream.spec().unwrap();
        let declared = running.by_agent(&spec.name);
        assert_asks_for(&declared, &spec, "agent");
        assert_asks_for(&running.by_command_line(stream).unwrap(), &spec, "flags");
        for form in [stream.table(false), running.filled_form(&declared)] {
            assert_asks_for(&running.by_form(&form).unwrap(), &spec, "form");
        }
        let added = stream.with("name", text(format!("{}-added", spec.name)));
        let request = running.by_options(&added).unwrap();
        assert_asks_for(&request, &added.spec().unwrap(), "Options");
    }

    let bad = bad_streams().filter_map(|(_, stream)| Some((stream.spec().err()?, stream)));
    for (invalid, stream) in bad {
        let message = invalid.to_string();
        assert_eq!(running.by_options(&stream).unwrap_err(), message);
        let said = running.by_form(&stream.table(false)).unwrap_err();
        assert!(said.ends_with(&message), "{said}");
        let said = running.by_command_line(&stream).unwrap_err();
        let dashes = if invalid.key == "name" { "" } else { "--" };
        assert!(said.contains(&format!("{dashes}{message}")), "{said}");
    }
}

#[test]
fn an_agent_sends_with_the_header_that_it_states_and_keeps_it_through_a_refused_change() {
    let fixed = |name, address: &str, vlan| {
        let stream = Given::named(name).with("destination", text(address));
        stream.with("vlan", Value::Whole(vlan))
    };
    let tagged = |stream: Given| stream.with("priority", Value::Whole(5));
    let whole = tagged(fixed("whole", "03-00-00-00-00-07", 77));
    let running = Running::start(&[whole, fixed("half", "03-00-00-00-00-08", 78)]);
    let added = tagged(fixed("added", "03-00-00-00-00-09", 79));
    running.by_options(&added).unwrap();
    let runs_with = |name: &str, expected: serde_json::Value| {
        for station in ["a", "b"] {
            let file = format!("demo/stations/{station}/status.json");
            eventually(|| {
                let status = fs::read(running.state.path().join(&file)).unwrap();
                let status: serde_json::Value = serde_json::from_slice(&status).unwrap();
                let end = items(&status["streams"])
                    .iter()
                    .find(|end| end["name"] == name);
                let shown = end
                    .map(|end| json!([end["state"], end["destination"], end["vlan"], end["pcp"]]));
                (shown.as_ref() == Some(&expected))
                    .then_some(())
                    .ok_or(status.to_string())
            });
        }
    };
    runs_with("whole", json!(["ready", "03-00-00-00-00-07", 77, 5]));
    runs_with("half", json!(["ready", "03-00-00-00-00-08", 78, 7]));
    runs_with("added", json!(["ready", "03-00-00-00-00-09", 79, 5]));

    let change = vec![
        "added".into(),
        "".into(),
        0u32.into(),
        "1 us".into(),
        "vlan = 80".into(),
    ];
    assert_eq!(running.call("ChangeStream", change), "");
    eventually(|| {
        let state = fs::read_to_string(running.state.path().join("demo/stations/a/state.json"));
        let is_told = state.unwrap().contains("refusal");
        is_told
            .then_some(())
            .ok_or("the talker knows of no refusal".into())
    });
    runs_with("added", json!(["ready", "03-00-00-00-00-09", 79, 5]));
}

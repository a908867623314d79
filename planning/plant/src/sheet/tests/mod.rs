mod accepted;
mod decimal_marks;
mod left_out;
mod refused;
mod workbooks;

use std::sync::Arc;

use planner::Stream;
use settings::Source;

use super::{Checked, Origin, SCHEMAS};
use crate::{Plant, read_streams};

const NETWORK: &str = r#"
bridge = [{ name = "sw" }]
station = [{ name = "plc" }, { name = "drive" }, { name = "Säge 2" }]
link = [{ ends = ["plc:e", "sw:1"] }, { ends = ["drive:e", "sw:2"] }, { ends = ["Säge 2:e", "sw:3"] }]
"#;
/// The keys of the one stream that most tests read, and its cells.
const USUAL: [(&str, &str, &str); 5] = [
    ("name", "\"a\"", "a"),
    ("talker", "\"plc\"", "plc"),
    ("listeners", "[\"drive\"]", "drive"),
    ("interval", "\"2 ms\"", "2 ms"),
    ("max-frame-size", "80", "80"),
];
const HEADER: &str = "name,talker,listeners,interval,max-frame-size";

type Streams = Vec<Arc<Stream>>;

fn plant(more: &str) -> Plant {
    Plant::parse(&Source::new("plant.toml", format!("{NETWORK}{more}"))).unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Streams, String> {
    read_from(Origin::File, bytes).map(|it| it.read)
}

fn read_from(origin: Origin, bytes: impl AsRef<[u8]>) -> Result<Checked<Streams>, String> {
    read_streams("s", bytes.as_ref(), &plant("").network, origin).map_err(|error| error.to_string())
}

/// The usual stream from TOML, with this line added or in the place of its own.
fn usual_with(line: &str) -> Result<Streams, String> {
    let kept = USUAL
        .iter()
        .filter(|(key, ..)| !line.starts_with(&format!("{key} ")));
    let kept = String::from_iter(kept.map(|(key, value, _)| format!("{key} = {value}\n")));
    Ok(plant(&format!("[[stream]]\n{kept}{line}")).streams)
}

/// The usual stream as CSV, with this column first, in the place of the one called `key`.
fn csv_with(key: &str, heading: &str, cell: &str) -> String {
    let kept = USUAL.iter().filter(|it| it.0 != key);
    let (header, row): (Vec<_>, Vec<_>) = kept.map(|it| (it.0, it.2)).unzip();
    format!("{heading};{}\n{cell};{}\n", header.join(";"), row.join(";"))
}

#[test]
fn every_key_of_the_plant_file_has_a_column() {
    let keys_in = |table: &str| {
        let error = Plant::parse(&Source::new("p", format!("{table}\nqqq = 1")))
            .unwrap_err()
            .to_string();
        let (_, keys) = error.split_once("the keys here are ").unwrap();
        Vec::from_iter(keys.lines().next().unwrap().split(", ").map(str::to_owned))
    };
    assert_eq!(keys_in(""), SCHEMAS.map(|it| it.key));
    for schema in SCHEMAS {
        let mut keys = match schema.is_single {
            true => keys_in(&format!("[{}]", schema.key)),
            false => keys_in(&format!("[[{}]]", schema.key)),
        };
        if let Some(at) = keys.iter().position(|it| it == "netconf") {
            let nested = keys_in("[[bridge]]\n[bridge.netconf]").into_iter();
            keys.splice(at..=at, nested.map(|it| format!("netconf.{it}")));
        }
        let mut columns = Vec::from_iter(schema.columns().map(|it| it.key));
        keys.sort();
        columns.sort_unstable();
        assert_eq!(keys, columns);
    }
}

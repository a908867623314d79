//! Edits of the topology's JSON. The CNC checks the result.

use miette::{Result, bail, miette};
use serde_json::{Value, json};
use uni_model::{MacAddress, PortName, Rate};

const NODES: [&str; 2] = ["bridge", "station"];

pub struct Editor {
    pub topology: Value,
    /// What has been done, as `tactus diff` would put it.
    pub lines: Vec<String>,
}

impl Editor {
    pub fn new(topology: Value) -> Self {
        let lines = Vec::new();
        Self { topology, lines }
    }

    pub fn add(&mut self, kind: &str, entry: Value) -> Result<()> {
        let name = text(&entry, "name");
        if let Ok(kind) = self.kind_of(name) {
            bail!("the CNC has a {kind} {name} already");
        }
        self.lines.push(format!("  + {kind} {name}"));
        self.edit(kind, |list| list.push(entry));
        Ok(())
    }

    pub fn connect(&mut self, ends: [&PortName; 2], speed: Option<Rate>) -> Result<()> {
        ends.iter()
            .try_for_each(|end| self.kind_of(end.node()).map(drop))?;
        let ends = ends.map(ToString::to_string);
        self.remove_links(|end| ends.iter().any(|it| it == end));
        let [one, other] = ends;
        self.lines.push(format!("  + link {one} {other}"));
        let link = stated(json!({ "end-a": one, "end-b": other, "speed": speed }));
        self.edit("link", |list| list.push(link));
        Ok(())
    }

    pub fn disconnect(&mut self, port: &PortName) -> Result<()> {
        self.kind_of(port.node())?;
        let name = port.to_string();
        match self.remove_links(|end| end == name) {
            0 => bail!("{port} has no link"),
            _ => Ok(()),
        }
    }

    pub fn set_address(&mut self, station: &str, address: MacAddress) -> Result<()> {
        if self.kind_of(station)? != "station" {
            bail!("{station} is a bridge, and only a station has a MAC address here");
        }
        let lines = self.edit("station", |list| {
            let named = list.iter_mut().filter(|it| it["name"] == station);
            Vec::from_iter(named.map(|entry| {
                let former = text(entry, "mac-address").to_owned();
                entry["mac-address"] = json!(address);
                format!("  ~ station {station}: mac from {former} to {address}")
            }))
        });
        self.lines.extend(lines);
        Ok(())
    }

    pub fn remove(&mut self, node: &str) -> Result<()> {
        let kind = self.kind_of(node)?;
        self.lines.push(format!("  - {kind} {node}"));
        self.edit(kind, |list| list.retain(|it| it["name"] != node));
        self.remove_links(|end| end.split_once(':').is_some_and(|(own, _)| own == node));
        Ok(())
    }

    /// Returns how many had such an end.
    fn remove_links(&mut self, is_meant: impl Fn(&str) -> bool) -> usize {
        let has_end = |link: &mut Value| ends(link).into_iter().any(&is_meant);
        let gone = self.edit("link", |list| Vec::from_iter(list.extract_if(.., has_end)));
        (self.lines).extend(
            gone.iter()
                .map(|link| format!("  - link {}", ends(link).join(" "))),
        );
        gone.len()
    }

    fn kind_of(&self, node: &str) -> Result<&'static str> {
        let names = |kind: &str| {
            let entries = self.topology[kind].as_array().into_iter().flatten();
            entries.map(|it| text(it, "name"))
        };
        let found = NODES
            .into_iter()
            .find(|kind| names(kind).any(|it| it == node));
        found.ok_or_else(|| {
            let near = settings::closest(node, NODES.into_iter().flat_map(names));
            let advice = near.map_or(String::new(), |it| format!("; did you mean {it}?"));
            miette!("the CNC has no bridge or station {node}{advice}")
        })
    }

    /// RFC 7951 leaves an empty list out.
    fn edit<T>(&mut self, name: &str, edit: impl FnOnce(&mut Vec<Value>) -> T) -> T {
        let mut list = self.topology[name].as_array().cloned().unwrap_or_default();
        let outcome = edit(&mut list);
        if let Some(members) = self.topology.as_object_mut() {
            members.remove(name);
            members.extend((!list.is_empty()).then(|| (name.to_owned(), list.into())));
        }
        outcome
    }
}

/// An entry without the members that have no value.
pub fn stated(mut entry: Value) -> Value {
    if let Some(members) = entry.as_object_mut() {
        members.retain(|_, value| !value.is_null());
    }
    entry
}

fn ends(link: &Value) -> [&str; 2] {
    ["end-a", "end-b"].map(|end| text(link, end))
}

fn text<'a>(entry: &'a Value, member: &str) -> &'a str {
    entry[member].as_str().unwrap_or_default()
}

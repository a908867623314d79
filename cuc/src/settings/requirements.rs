//! What another maker's station has no way to declare.

use std::fmt;

use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use station_model::{Choice, Endpoint, Talker};
use uni_model::{PartialSpec, Value};

/// Keys for talkers that are no Tactus agents. What is given here outweighs what they declare.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Requirements {
    /// The name or the id of the one stream that these are for. Without it, they are for all.
    pub stream: Option<String>,
    /// Any keys of the stream model but the name.
    pub keys: PartialSpec,
}

impl Requirements {
    /// Those for all streams go first, and then those that name this one.
    pub(crate) fn apply(all: &[Self], end: &mut Endpoint<Talker>) {
        let talker = &mut end.declaration;
        let (name, id) = (talker.name.clone(), talker.id);
        let is_named = |table: &&Self| {
            (table.stream.as_ref())
                .is_some_and(|stream| *stream == name || stream.parse() == Ok(id))
        };
        let general = all.iter().filter(|table| table.stream.is_none());
        for table in general.chain(all.iter().filter(is_named)) {
            table.keys.apply_to(talker);
        }
        // These say what a talker sends with if it cannot be given a header, and so bind no other.
        if end.headers.destination == Choice::Open {
            talker.destination = None;
        }
        if end.headers.tag == Choice::Open {
            talker.vlan = None;
        }
    }

    fn check(&self) -> Result<(), String> {
        if self.keys.entries().any(|(key, _)| key.name == "name") {
            return Err("name: the station names its streams; pick one with `stream`".into());
        }
        self.keys.check_for_uni().map_err(|it| it.to_string())?;
        let values = self.keys.values();
        match (values.vlan, values.priority) {
            (Some(_), None) => Err("`vlan` needs `priority`, the rest of the tag".into()),
            (None, _) | (_, Some(_)) => Ok(()),
        }
    }
}

impl Serialize for Requirements {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let stream = (self.stream.clone()).map(|stream| ("stream", Value::Text(stream)));
        let keys = self.keys.entries().map(|(key, value)| (key.name, value));
        to.collect_map(stream.into_iter().chain(keys))
    }
}

impl<'de> Deserialize<'de> for Requirements {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Table)
    }
}

struct Table;

impl<'de> Visitor<'de> for Table {
    type Value = Requirements;

    fn expecting(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str("a table with a stream's keys")
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Requirements, A::Error> {
        let mut stream = None;
        let keys = PartialSpec::read(table, &["stream"], |_, table| {
            table.next_value().map(|named| stream = named)
        })?;
        let read = Requirements { stream, keys };
        read.check().map(|()| read).map_err(A::Error::custom)
    }
}

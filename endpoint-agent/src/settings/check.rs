//! What the settings must satisfy beyond their types.

use std::collections::BTreeMap;

use linux_tsn::{LaunchTime, Offload};
use serde::Deserialize;
use serde::de::IgnoredAny;
use settings::{Problem, Source};
use station_model::{Added, Endpoint, Port, Station};
use toml::Spanned;
use uni_model::uni::InterfaceId;
use uni_model::{Invalid, Nanos};

use super::{Interface, Settings};

/// A key of one of the `[[…]]` tables that cannot stand.
#[derive(Debug, thiserror::Error)]
#[error("{table}[{index}].{key}: {cause}")]
pub(crate) struct Flaw {
    table: &'static str,
    index: usize,
    key: &'static str,
    cause: String,
}

impl Settings {
    /// The station that the settings declare, not yet configured.
    pub(crate) fn station(&self) -> Result<Station, Flaw> {
        let (interfaces, talkers, listeners) = (&self.interfaces, &self.talkers, &self.listeners);
        unique("interface", "name", interfaces.iter().map(|i| &i.name))?;
        unique("interface", "device", interfaces.iter().map(|i| i.device()))?;
        unique("talker", "name", talkers.iter().map(|t| &t.name))?;
        unique("talker", "id", talkers.iter().map(|t| t.id))?;
        unique("listener", "name", listeners.iter().map(|l| &l.name))?;
        unique("listener", "id", listeners.iter().map(|l| l.id))?;
        for (index, interface) in interfaces.iter().enumerate() {
            if let Some((key, cause)) = interface.flaw().or_else(|| self.flaw_in_pair(interface)) {
                return Err(Flaw::new("interface", index, key, cause));
            }
        }

        let mut station = Station {
            name: self.name.clone(),
            ports: interfaces.iter().map(Interface::port).collect(),
            shows_unconfirmed: true,
            ..Station::default()
        };
        for (index, talker) in talkers.iter().enumerate() {
            if let Err(Invalid { key, cause }) = talker.check() {
                return Err(Flaw::new("talker", index, key, cause));
            }
            let end = self.endpoint(talker, talker.interface.as_deref());
            let end = end.map_err(|cause| Flaw::new("talker", index, "interface", cause))?;
            station.talkers.push(end);
        }
        for (index, listener) in listeners.iter().enumerate() {
            let end = self.endpoint(listener, listener.interface.as_deref());
            let end = end.map_err(|cause| Flaw::new("listener", index, "interface", cause))?;
            station.listeners.push(end);
        }
        self.check_filters(&station).map(|()| station)
    }

    /// The same with the streams that its CUC adds.
    pub(crate) fn station_with(&self, added: &Added) -> Result<Station, Flaw> {
        let mut all = self.clone();
        all.talkers.extend(added.talkers.iter().cloned());
        all.listeners.extend(added.listeners.iter().cloned());
        all.station()
    }

    /// Those of the CUC's streams that do not conflict with the settings, which may have changed since they
    /// were added.
    pub(crate) fn still_addable(&self, mut added: Added) -> Added {
        let is_there = |name: &Option<String>| {
            (self.interfaces.iter()).any(|it| Some(&it.name) == name.as_ref())
        };
        added.talkers.retain(|talker| {
            is_there(&talker.interface)
                && (self.talkers.iter()).all(|own| own.id != talker.id && own.name != talker.name)
        });
        added.listeners.retain(|listener| {
            is_there(&listener.interface)
                && (self.listeners.iter())
                    .all(|own| own.id != listener.id && own.name != listener.name)
        });
        added
    }

    /// Both copies of a frame are handed over together, with one launch time.
    fn flaw_in_pair(&self, own: &Interface) -> Option<(&'static str, String)> {
        let mut others = (self.interfaces.iter()).filter(|it| it.redundancy && it.name != own.name);
        let timing = |it: &Interface| it.delta().map(|delta| (delta, it.offload));
        let cause = match (others.next(), others.next()) {
            _ if !own.redundancy => return None,
            (Some(other), None) if timing(other) == timing(own) => return None,
            (Some(other), None) => format!(
                "{} must have the same launch-time, launch-delta and offload",
                other.name
            ),
            (None, _) | (_, Some(_)) => "exactly two interfaces must have it".to_owned(),
        };
        Some(("redundancy", cause))
    }

    fn check_filters(&self, station: &Station) -> Result<(), Flaw> {
        let mut seen = BTreeMap::new();
        for (index, filter) in self.filters.iter().enumerate() {
            let flaw = |key, cause: String| Flaw::new("filter", index, key, cause);
            let name = &filter.talker;
            let talker = (station.talkers.iter()).find(|end| end.declaration.name == *name);
            let unknown = || flaw("talker", format!("no [[talker]] is named `{name}`"));
            let talker = talker.ok_or_else(unknown)?;
            let interface = &talker.interface.interface_name;
            let replicates = |it: &Interface| it.name == *interface && it.redundancy;
            if talker.declaration.seamless_trees > 1 && self.interfaces.iter().any(replicates) {
                let cause =
                    "the kernel cannot replicate frames, and its interface has `redundancy`";
                return Err(flaw("talker", cause.to_owned()));
            }
            let selector = (filter.selector()).map_err(|(key, cause)| flaw(key, cause.into()))?;
            let needs_txtime = |it: &Interface| it.launch_time && it.offload != Offload::Off;
            if (self.interfaces.iter()).any(|it| it.name == *interface && needs_txtime(it)) {
                let cause = "with offloaded launch times, only frames that have one can leave";
                return Err(flaw("talker", cause.to_owned()));
            }
            if let Some(first) = seen.insert((interface, selector), index) {
                let cause = format!("filter[{first}] picks the same frames");
                return Err(flaw("talker", cause));
            }
        }
        Ok(())
    }

    fn endpoint<D: Clone>(&self, stream: &D, name: Option<&str>) -> Result<Endpoint<D>, String> {
        let interface = match (name, &self.interfaces[..]) {
            (Some(name), all) => (all.iter().find(|interface| interface.name == name))
                .ok_or_else(|| format!("no [[interface]] is named `{name}`"))?,
            (None, [only]) => only,
            (None, _) => return Err("is needed unless the station has exactly one".to_owned()),
        };
        Ok(Endpoint::new(stream.clone(), interface.id()))
    }
}

impl Interface {
    fn port(&self) -> Port {
        Port {
            redundancy: self.redundancy,
            ..Port::new(self.id())
        }
    }

    fn id(&self) -> InterfaceId {
        InterfaceId {
            mac_address: self.mac,
            interface_name: self.name.clone(),
        }
    }

    fn flaw(&self) -> Option<(&'static str, String)> {
        let most = LaunchTime::MAX_DELTA;
        match self.delta() {
            None if self.launch_delta.is_some() => {
                Some(("launch-delta", "needs `launch-time = true`".to_owned()))
            }
            Some(delta) if delta == Nanos::ZERO || delta > most => {
                Some(("launch-delta", format!("must be from 1 ns to {most}")))
            }
            _ => None,
        }
    }
}

fn unique(
    table: &'static str,
    key: &'static str,
    values: impl Iterator<Item = impl ToString>,
) -> Result<(), Flaw> {
    let mut seen = BTreeMap::new();
    for (index, value) in values.map(|value| value.to_string()).enumerate() {
        if value.is_empty() {
            return Err(Flaw::new(table, index, key, "must not be empty"));
        }
        if let Some(first) = seen.insert(value.clone(), index) {
            let cause = format!("`{value}` is already the {key} of {table}[{first}]");
            return Err(Flaw::new(table, index, key, cause));
        }
    }
    Ok(())
}

type Tables = Vec<Spanned<BTreeMap<String, Spanned<IgnoredAny>>>>;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Places {
    interface: Tables,
    talker: Tables,
    listener: Tables,
    filter: Tables,
}

impl Flaw {
    fn new(table: &'static str, index: usize, key: &'static str, cause: impl Into<String>) -> Self {
        Self {
            table,
            index,
            key,
            cause: cause.into(),
        }
    }

    /// Finds the key in the file, or else its table.
    pub(super) fn locate(&self, source: &Source) -> Problem {
        let places: Places = source.toml().unwrap_or_default();
        let tables = match self.table {
            "interface" => places.interface,
            "talker" => places.talker,
            "filter" => places.filter,
            _ => places.listener,
        };
        let Some(table) = tables.get(self.index) else {
            return Problem::new(self.to_string());
        };
        let value = table.get_ref().get(self.key);
        Problem::at(value.map_or(table.span(), Spanned::span), self.to_string())
    }
}

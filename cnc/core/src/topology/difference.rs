//! How two topologies differ, in the words of a plant file.

use std::collections::BTreeMap;

use cnc_api::change::KeyChange;
use cnc_api::plant::{Detail, Difference, Names};
use itertools::Itertools;
use serde::Serialize;
use serde_json::{Value, json};

use super::Topology;

/// By name, and then by key.
type Things = BTreeMap<String, BTreeMap<String, String>>;

impl Topology {
    /// What makes `next` of this one. The order of entries, and that of a link's ends, does not count.
    pub fn difference_to(&self, next: &Self) -> Difference {
        let mut detail = Vec::new();
        let mut compare = |kind, things: fn(&Self) -> Things| {
            compare(kind, &things(self), &things(next), &mut detail)
        };
        Difference {
            settings: compare("setting", Self::settings),
            bridges: compare("bridge", |it| {
                it.bridge
                    .iter()
                    .map(|it| (it.name.clone(), keys(it)))
                    .collect()
            }),
            stations: compare("station", |it| {
                it.station
                    .iter()
                    .map(|it| (it.name.clone(), keys(it)))
                    .collect()
            }),
            links: compare("link", Self::links),
            detail,
            ..Difference::default()
        }
    }

    /// Gives each bridge that stays the address that it has in `present`. A client's plant file has no say in those.
    pub(crate) fn keep_addresses_of(&mut self, present: &Self) {
        let bridged = Vec::from_iter(self.station.iter().map(|it| self.is_bridged(it)));
        let stations = self.station.iter_mut().zip(bridged).filter(|it| it.1);
        let stations = stations.map(|(it, _)| (&it.name, &mut it.driver));
        let bridges = self.bridge.iter_mut().map(|it| (&it.name, &mut it.driver));
        let mut nodes = BTreeMap::from_iter(bridges.chain(stations));
        for ((node, member), address) in present.addresses() {
            if let Some(driver) = nodes.get_mut(node) {
                driver.insert(member.clone(), address.clone());
            }
        }
    }

    fn settings(&self) -> Things {
        let mut network = keys(&self.pools);
        network.extend(keys(&self.policy));
        let tables = [
            ("defaults".into(), keys(&self.defaults)),
            ("network".into(), network),
        ];
        let budgets = self
            .budget
            .iter()
            .map(|it| (format!("budget {}", it.name), keys(it)));
        tables.into_iter().chain(budgets).collect()
    }

    fn links(&self) -> Things {
        let named = self.link.iter().map(|link| {
            let ends = [&link.end_a, &link.end_b].map(ToString::to_string);
            (ends.iter().sorted().join(" "), keys(link))
        });
        named.collect()
    }
}

/// All but those that name it, and its address.
fn keys(thing: &impl Serialize) -> BTreeMap<String, String> {
    let Value::Object(mut members) = json!(thing) else {
        return BTreeMap::new();
    };
    if let Some(Value::Object(limits)) = members.remove("device") {
        members.extend(limits);
    }
    let stated = members.into_iter().filter_map(|(key, value)| {
        let key = match key.as_str() {
            "name" | "end-a" | "end-b" => return None,
            "mac-address" => "mac".into(),
            "profile" => "device".into(),
            _ => key,
        };
        match value {
            Value::Object(_) => None,
            Value::String(text) => Some((key, text)),
            other => Some((key, other.to_string())),
        }
    });
    stated.collect()
}

fn compare(kind: &str, old: &Things, new: &Things, detail: &mut Vec<Detail>) -> Names {
    let only = |one: &Things, other: &Things| {
        Vec::from_iter(one.keys().filter(|it| !other.contains_key(*it)).cloned())
    };
    let mut change = Vec::new();
    for (name, from) in old {
        let Some(to) = new.get(name).filter(|to| *to != from) else {
            continue;
        };
        let keys = from.keys().merge(to.keys()).dedup();
        let keys = keys
            .filter(|key| from.get(*key) != to.get(*key))
            .map(|key| {
                let [from, to] = [from, to].map(|it| it.get(key).cloned().unwrap_or_default());
                KeyChange::new(key, from, to)
            });
        change.push(name.clone());
        detail.push(Detail {
            kind: kind.into(),
            name: name.clone(),
            change: keys.collect(),
        });
    }
    Names {
        add: only(new, old),
        change,
        remove: only(old, new),
    }
}

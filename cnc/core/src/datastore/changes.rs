//! A batch in words.

use cnc_api::audit::{Entry, Outcome};
use serde::Serialize;
use serde_json::{Value, json};

use super::{Batch, PlanStep, State};
use crate::intent::{Edit, Holding, Record};

/// Of one stream, or of the topology.
const MOST_DIFFERENCES: usize = 20;

impl Batch {
    /// None for a batch that only changes nothing that a client has asked for or can see.
    pub(super) fn audit_entry(&self, before: &State) -> Option<Entry> {
        let (result, details) = match self.remark.clone() {
            Some(Ok(event)) => (Outcome::Done, vec![event]),
            Some(Err(reason)) => (Outcome::Refused, vec![reason]),
            None => (Outcome::Done, of(self, before)),
        };
        (!details.is_empty())
            .then(|| Entry::new(before.audited + 1, self.actor.clone(), result, details))
    }
}

fn of(batch: &Batch, before: &State) -> Vec<String> {
    let mut words = Vec::from_iter(batch.edits.iter().filter_map(|it| edit(it, before)));
    words.extend(
        batch
            .confirmations
            .iter()
            .filter_map(|(station, confirmation)| {
                let fingerprint = &confirmation.as_ref()?.fingerprint;
                Some(format!(
                    "settings {fingerprint} of station {station:?} confirmed"
                ))
            }),
    );
    let old = &before.inventory.topology;
    if let Some(inventory) = batch.inventory.as_ref().filter(|it| it.topology != *old) {
        let new = &inventory.topology;
        words.push(match *old == Default::default() {
            true => "topology read from the plant file".to_owned(),
            false => format!("topology changed: {}", differences(old, new)),
        });
    }
    if let Some(PlanStep::Commit { next, entry, .. }) = &batch.plan {
        if next.mode() != before.committed.mode() {
            words.push(format!("mode switched to {}", json!(next.mode())));
        }
        let [added, removed, moved] = [&entry.added, &entry.removed, &entry.moved].map(Vec::len);
        let (number, cause) = (entry.number, entry.cause);
        let counts = format!("{added} added, {removed} removed, {moved} moved");
        words.push(format!("plan {number} committed ({cause}): {counts}"));
    }
    words
}

fn edit(edit: &Edit, State { intent, .. }: &State) -> Option<String> {
    Some(match edit {
        Edit::Domain { id, enabled } if *enabled == Some(true) => format!("domain {id:?} enabled"),
        Edit::Domain { id, .. } => format!("domain {id:?} disabled"),
        Edit::RemoveDomain(id) => format!("domain {id:?} removed"),
        Edit::Cuc(it) => format!("CUC {:?} added to domain {:?}", it.cuc, it.domain),
        Edit::RemoveCuc(it) => format!("CUC {:?} removed from domain {:?}", it.cuc, it.domain),
        Edit::Stream(new) => name(new) + " " + &step(intent.streams.get(&new.id()), new)?,
        Edit::RemoveStream(id) => format!("{} removed", name(intent.streams.get(id)?)),
        Edit::IssuedIds(_) => return None,
    })
}

fn name(record: &Record) -> String {
    match &record.request.request.name {
        Some(name) => format!("stream {name:?} ({})", record.id()),
        None => format!("stream {}", record.id()),
    }
}

fn step(old: Option<&Record>, new: &Record) -> Option<String> {
    let Some(old) = old else {
        return Some("added".into());
    };
    Some(match &new.refusal {
        _ if old.request != new.request => {
            format!("changed: {}", differences(&old.request, &new.request))
        }
        _ if new.computing && !old.computing => "to be computed".into(),
        Some(it) if old.computing => format!("refused: {}", it.failure),
        Some(it) if old.refusal != new.refusal => format!("lost its reservation: {}", it.failure),
        _ if new.holding == Holding::Current && old.holding != new.holding => "admitted".into(),
        _ => return None,
    })
}

fn differences(old: &impl Serialize, new: &impl Serialize) -> String {
    let mut found = Vec::new();
    compare("", &json!(old), &json!(new), &mut found);
    if found.len() > MOST_DIFFERENCES {
        found.truncate(MOST_DIFFERENCES);
        found.push("and more".into());
    }
    found.join(", ")
}

fn compare(name: &str, old: &Value, new: &Value, found: &mut Vec<String>) {
    let none = Vec::new();
    match (old, new) {
        _ if old == new || found.len() > MOST_DIFFERENCES => {}
        (Value::Object(ours), Value::Object(theirs)) => {
            let added = theirs.keys().filter(|it| !ours.contains_key(*it));
            (ours.keys().chain(added)).for_each(|key| compare(key, &old[key], &new[key], found));
        }
        (Value::Array(_), _) | (_, Value::Array(_)) => {
            let [old, new] = [old, new].map(|it| it.as_array().unwrap_or(&none));
            let before = found.len();
            for (word, from, other) in [("without", old, new), ("with", new, old)] {
                let other: std::collections::HashSet<_> = other.iter().collect();
                let only = from.iter().filter(|it| !other.contains(it));
                found.extend(only.map(|it| format!("{word} {name} {:.200}", it.to_string())));
            }
            found.extend((found.len() == before).then(|| format!("{name} in another order")));
        }
        _ => {
            let [old, new] = [old, new].map(Value::to_string);
            found.push(format!("{name} from {old:.200} to {new:.200}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_names_the_leaf_or_the_entry() {
        let old = json!({ "talker": { "size": 100, "rank": 1 }, "link": ["a", "b"] });
        let new = json!({ "talker": { "size": 200, "rank": 1 }, "link": ["b", "c"], "name": "x" });
        assert_eq!(
            differences(&old, &new),
            r#"size from 100 to 200, without link "a", with link "c", name from null to "x""#
        );
    }
}

//! Editing JSON through a [`Tree`].

use std::mem;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use crate::schema::{Kind, Node};
use crate::tree::{Operation, Slot, Tree};
use crate::value::Value;

/// A tree that takes its JSON apart only as far as edits reach into it.
///
/// Each node's value is its JSON. A member is *opened* when an edit first names it: it then leaves that
/// JSON and becomes a child, or a child for each of its entries. So a stream that no edit names is never
/// looked into, and an edit finds its entry without a search. The JSON keeps its order throughout.
pub type JsonTree = Tree<Json>;

/// On which side of another entry an entry goes.
#[derive(Clone, Copy, Debug)]
pub enum Side {
    /// Before it, or without another entry before all.
    Before,
    /// After it, or without another entry after all.
    After,
}

impl JsonTree {
    /// The tree for an instance of `schema`.
    pub fn from_json(schema: &'static Node, json: Json) -> Self {
        let mut tree = Self::new(schema);
        tree.value = Some(json);
        tree
    }

    /// The node's JSON, with all that was opened put back in.
    pub fn json(&mut self) -> &mut Json {
        let mut children = Vec::from_iter(mem::take(&mut self.children).into_values());
        children.sort_by_key(|child| child.rank);
        let json = self.value.get_or_insert_with(|| json!({}));
        if let Json::Object(members) = json
            && mem::take(&mut self.last_rank) > 0
        {
            for mut child in children.into_iter().map(Arc::unwrap_or_clone) {
                let member = members.entry(child.schema.member()).or_insert(Json::Null);
                match (child.json().take(), member) {
                    (entry, Json::Array(entries)) => entries.push(entry),
                    (entry, member) if child.schema.is_many() => *member = Json::Array(vec![entry]),
                    (value, member) => *member = value,
                }
            }
            // These held the places of members that have been deleted since.
            members.retain(|_, member| !member.is_null());
        }
        json
    }

    /// The slot of a member, or with `keys` of one of its entries. None if the schema has no such member.
    pub fn slot(&mut self, member: &str, keys: &[String]) -> Option<Slot> {
        let position = self.open(member)?;
        let keys = keys.iter().cloned().map(Value::Text).collect();
        Some(Slot { position, keys })
    }

    /// The container or list entry on the way to a node. A container without presence is made if it is missing.
    pub fn enter(&mut self, member: &str, keys: &[String]) -> Option<&mut Self> {
        if let Kind::LeafList(_) = self.schema.child(member)?.kind {
            return None;
        }
        let slot = self.slot(member, keys)?;
        let child = self.apply(slot, Operation::None).ok()??;
        let json = child.value.get_or_insert_with(|| json!({}));
        json.is_object().then_some(child)
    }

    /// The JSON of a member, or with `keys` of one of its entries, if that is there.
    pub fn get(&mut self, member: &str, keys: &[String]) -> Option<&mut Json> {
        if keys.is_empty() {
            return self.json().get_mut(member);
        }
        let slot = self.slot(member, keys)?;
        Some(Arc::make_mut(self.children.get_mut(&slot)?).json())
    }

    /// Adds `json` to the node: members by name, and entries by their keys. `json` must fit the schema.
    pub fn merge(&mut self, json: Json) {
        let members = match json {
            Json::Object(members) if self.value.as_ref().is_some_and(Json::is_object) => members,
            whole => return self.value = Some(whole),
        };
        // If `json` has two cases of one choice, both stay, for its reader to refuse.
        members.keys().for_each(|member| self.choose(member));
        for (member, json) in members {
            if let Some(position) = self.open(&member) {
                self.for_each_instance(position, json, Self::merge_child);
            }
        }
    }

    /// Setting a node of one case ends the others of its choice (RFC 7950, section 7.9).
    pub fn choose(&mut self, member: &str) {
        let Some((choice, case)) = self.schema.child(member).and_then(|node| node.case) else {
            return;
        };
        let is_rival =
            |node: &Node| matches!(node.case, Some((of, other)) if of == choice && other != case);
        self.children.retain(|_, child| !is_rival(child.schema));
        if let Some(Json::Object(members)) = &mut self.value {
            members.retain(|member, _| !self.schema.child(member).is_some_and(is_rival));
        }
    }

    /// Moves an entry within its list. Returns false if `point` is no other entry of that list.
    pub fn move_entry(&mut self, entry: &Slot, side: Side, point: Option<&Slot>) -> bool {
        let siblings = self.children.iter_mut();
        let list = siblings.filter(|(slot, _)| slot.position == entry.position);
        let (moved, mut order): (Vec<_>, Vec<_>) = list.partition(|(slot, _)| *slot == entry);
        order.sort_by_key(|(_, child)| child.rank);
        let point = point.map(|point| order.iter().position(|(slot, _)| *slot == point));
        let place = match (side, point) {
            (_, Some(None)) => return false,
            (Side::Before, None) => 0,
            (Side::After, None) => order.len(),
            (Side::Before, Some(Some(point))) => point,
            (Side::After, Some(Some(point))) => point + 1,
        };
        order.splice(place..place, moved);
        for (_, child) in order {
            self.last_rank += 1;
            Arc::make_mut(child).rank = self.last_rank;
        }
        true
    }

    /// Makes children of a member, unless that has been done, and returns its position in the schema.
    fn open(&mut self, member: &str) -> Option<usize> {
        let position = self.schema.position(member)?;
        let json = match self.value.as_mut().and_then(|json| json.get_mut(member)) {
            None | Some(Json::Null) => return Some(position),
            Some(Json::Array(entries)) => Json::Array(mem::take(entries)),
            Some(json) => json.take(),
        };
        self.for_each_instance(position, json, |tree, mut slot, json| {
            // An entry that repeats another's keys cannot be named, but must not be lost.
            if tree.children.contains_key(&slot) {
                slot.keys.push(Value::Number(tree.last_rank));
            }
            tree.merge_child(slot, json);
        });
        Some(position)
    }

    fn for_each_instance(
        &mut self,
        position: usize,
        json: Json,
        visit: impl Fn(&mut Self, Slot, Json),
    ) {
        let schema = self.schema.children.get(position);
        let instances = match json {
            Json::Array(entries) => entries,
            single => vec![single],
        };
        for json in instances {
            let keys = schema.and_then(|node| keys_of(node, &json));
            let keys = keys.into_iter().flatten().map(Value::Text).collect();
            visit(self, Slot { position, keys }, json);
        }
    }

    fn merge_child(&mut self, slot: Slot, json: Json) {
        if let Ok(Some(child)) = self.apply(slot, Operation::Merge) {
            child.merge(json);
        }
    }
}

/// The keys of a list's entry, or the value of a leaf-list's, unless one is missing.
pub fn keys_of(node: &Node, entry: &Json) -> Option<Vec<String>> {
    let text = |key: &str, value: &Json| match value {
        Json::String(text) => Some(key_text(key, text)),
        Json::Number(number) => Some(number.to_string()),
        _ => None,
    };
    if let Kind::LeafList(_) = node.kind {
        return Some(vec![text(".", entry)?]);
    }
    let keys = node.is_many().then(|| node.keys())?.iter();
    keys.map(|key| text(key.name, entry.get(key.name)?))
        .collect()
}

/// A key's value as paths spell it. IEEE's addresses and stream ids mean the same in either case.
pub fn key_text(key: &str, text: &str) -> String {
    match key {
        "stream-id" | "mac-address" => text.to_ascii_uppercase(),
        _ => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use super::*;

    const OUTLINE: &str = "\
port list=mac-address
  mac-address leaf=string
  tagged case=framing/tagged
    vlan leaf=uint16
  untagged leaf=boolean case=framing/untagged
  queue leaf-list=uint8 ordered
timing
  tick leaf=uint32
shaper presence
";
    static ROOT: LazyLock<Node> = LazyLock::new(|| crate::outline::parse(&[OUTLINE], &[]));

    fn tree(json: &str) -> JsonTree {
        JsonTree::from_json(&ROOT, json.parse().unwrap())
    }

    #[test]
    fn opening_members_loses_nothing_and_keeps_their_order() {
        let text = r#"{"timing":{"tick":8},"unknown":1,"port":[{"queue":[6,7,6],"mac-address":"b"},{},{},{"mac-address":"a","queue":[]}]}"#;
        let mut tree = tree(text);
        tree.enter("timing", &[]).unwrap().slot("tick", &[]);
        for port in ["A", "B"] {
            tree.enter("port", &[port.into()])
                .unwrap()
                .slot("queue", &[]);
        }
        assert!(tree.enter("port", &["C".into()]).is_none());
        assert!(tree.enter("shaper", &[]).is_none());
        assert_eq!(tree.json().to_string(), text);
    }

    #[test]
    fn a_merge_finds_entries_by_their_keys_and_ends_the_other_case() {
        let mut tree = tree(r#"{"port":[{"mac-address":"b","tagged":{"vlan":5},"queue":[7]}]}"#);
        tree.merge(json!({ "timing": { "tick": 8 }, "port": [
            { "mac-address": "a" },
            { "mac-address": "B", "untagged": true, "queue": [3, 7] },
        ] }));
        assert_eq!(
            tree.json().to_string(),
            r#"{"port":[{"mac-address":"B","queue":[7,3],"untagged":true},{"mac-address":"a"}],"timing":{"tick":8}}"#
        );
    }

    #[test]
    fn a_replaced_entry_keeps_its_place_and_a_deleted_member_leaves_no_trace() {
        let mut tree = tree(
            r#"{"timing":{},"port":[{"mac-address":"b","untagged":true},{"mac-address":"a"}]}"#,
        );
        let (port, timing) = (tree.slot("port", &["B".into()]), tree.slot("timing", &[]));
        let replaced = tree
            .apply(port.unwrap(), Operation::Replace)
            .unwrap()
            .unwrap();
        replaced.merge(json!({ "mac-address": "b" }));
        tree.apply(timing.unwrap(), Operation::Delete).unwrap();
        assert_eq!(
            tree.json().to_string(),
            r#"{"port":[{"mac-address":"b"},{"mac-address":"a"}]}"#
        );
    }

    #[test]
    fn an_entry_moves_to_either_end_or_beside_another() {
        let moved = |side, point: Option<&str>| {
            let mut tree = tree(r#"{"port":[{"mac-address":"A","queue":[5,1,3,2]}]}"#);
            let port = tree.enter("port", &["A".into()]).unwrap();
            let mut slot = |key: &str| port.slot("queue", &[key.into()]).unwrap();
            let (entry, point) = (slot("3"), point.map(slot));
            let is_moved = port.move_entry(&entry, side, point.as_ref());
            is_moved.then(|| port.json()["queue"].to_string())
        };
        for (side, point, order) in [
            (Side::Before, None, Some("[3,5,1,2]")),
            (Side::After, None, Some("[5,1,2,3]")),
            (Side::Before, Some("1"), Some("[5,3,1,2]")),
            (Side::After, Some("2"), Some("[5,1,2,3]")),
            (Side::After, Some("3"), None),
            (Side::Before, Some("4"), None),
        ] {
            assert_eq!(moved(side, point).as_deref(), order);
        }
    }
}

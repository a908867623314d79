//! What the agent asks of a configuration's interfaces.

use std::collections::BTreeSet;
use std::sync::Arc;

use yang_tree::Tree;

/// The names of the interfaces that are switched off.
pub(crate) fn disabled(config: &Tree) -> BTreeSet<String> {
    let interfaces = config.all(&["interfaces", "interface"]).into_iter();
    let disabled = interfaces.filter(|port| port.text("enabled") == Some("false"));
    (disabled.filter_map(|port| port.text("name").map(str::to_owned))).collect()
}

/// Only the interfaces that differ from those of `old`, each of them whole.
pub(crate) fn changed(config: &Tree, old: &Tree) -> Tree {
    let (mut part, old) = (config.clone(), old.child("interfaces"));
    part.children
        .retain(|_, top| top.schema.name == "interfaces");
    for interfaces in part.children.values_mut() {
        let ports = &mut Arc::make_mut(interfaces).children;
        ports.retain(|slot, port| old.and_then(|old| old.children.get(slot)) != Some(port));
    }
    part
}

/// Puts back each interface of `old` whose gate control list would be replaced while it runs.
pub(crate) fn keep_running_lists(config: &mut Tree, old: &Tree) {
    let (tops, old) = (config.children.values_mut(), old.child("interfaces"));
    for interfaces in tops.filter(|top| top.schema.name == "interfaces") {
        for (slot, port) in &mut Arc::make_mut(interfaces).children {
            let before = old.and_then(|old| old.children.get(slot));
            if let Some(before) = before.filter(|before| runs_a_list(before) && runs_a_list(port)) {
                *port = before.clone();
            }
        }
    }
}

fn runs_a_list(node: &Tree) -> bool {
    node.text("gate-enabled") == Some("true")
        || node.children.values().any(|child| runs_a_list(child))
}

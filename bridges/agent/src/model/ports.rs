//! What the agent asks of a configuration's interfaces.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::tree::Tree;

impl Tree {
    fn interfaces(&self) -> impl Iterator<Item = &Arc<Tree>> {
        (self.child("interfaces").into_iter()).flat_map(|all| all.children.values())
    }

    /// The names of the interfaces that are switched off.
    pub fn disabled(&self) -> BTreeSet<String> {
        let disabled = (self.interfaces()).filter(|it| it.text("enabled") == Some("false"));
        (disabled.filter_map(|it| it.text("name").map(str::to_owned))).collect()
    }

    /// Only the interfaces that differ from those of `old`, each of them whole.
    pub fn ports_unlike(&self, old: &Tree) -> Tree {
        let mut part = self.clone();
        part.children.retain(|_, it| it.schema.name == "interfaces");
        for (slot, all) in &mut part.children {
            let before = |entry| old.children.get(slot)?.children.get(entry);
            let all = Arc::make_mut(all);
            let unlike = all
                .children
                .iter()
                .filter(|(entry, it)| before(*entry) != Some(*it));
            let unlike = unlike
                .map(|(entry, it)| (entry.clone(), it.clone()))
                .collect();
            all.children = unlike;
        }
        part
    }

    /// Puts back each interface of `old` whose list would be replaced while it runs.
    pub fn keep_lists_of(&mut self, old: &Tree) {
        for (slot, all) in self
            .children
            .iter_mut()
            .filter(|it| it.1.schema.name == "interfaces")
        {
            for (entry, port) in &mut Arc::make_mut(all).children {
                let before = old.children.get(slot).and_then(|it| it.children.get(entry));
                if let Some(before) = before.filter(|it| it.runs_a_list() && port.runs_a_list()) {
                    *port = before.clone();
                }
            }
        }
    }

    fn runs_a_list(&self) -> bool {
        self.text("gate-enabled") == Some("true")
            || self.children.values().any(|it| it.runs_a_list())
    }
}

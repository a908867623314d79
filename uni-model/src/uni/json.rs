//! Rules of RFC 7951 that serde does not know.

use serde_json::Value;

use super::{AUGMENT_MODULE, MODULE};

/// Removes, at every depth, the members that other modules have added: another maker's augments,
/// and metadata annotations. RFC 7951 makes both carry a mark in their name.
pub fn drop_foreign_members(json: &mut Value) {
    match json {
        Value::Object(members) => {
            members.retain(|name, _| !is_foreign(name));
            members.values_mut().for_each(drop_foreign_members);
        }
        Value::Array(entries) => entries.iter_mut().for_each(drop_foreign_members),
        _ => {}
    }
}

fn is_foreign(name: &str) -> bool {
    let module = name.split_once(':').map(|(module, _)| module);
    name.starts_with('@')
        || module.is_some_and(|module| ![MODULE, AUGMENT_MODULE].contains(&module))
}

/// A container without presence is left out when it holds nothing.
pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

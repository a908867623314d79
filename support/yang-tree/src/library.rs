//! The YANG library, in which a server lists its modules: as RFC 8525 has it, and as RFC 7895 had it.

use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::json::XmlEncoder;
use crate::outline;
use crate::schema::{Module, Node};
use crate::xml::Element;

/// The [outline] of `ietf-yang-library`.
pub const OUTLINE: &str = include_str!("ietf-yang-library.txt");
/// The revision of `ietf-yang-library`.
pub const REVISION: &str = "2019-01-04";

/// The name of the one module set, and of the one schema.
const ALL: &str = "all";
const MODULES: &[Module] = &[
    Module::new(
        "ietf-yang-library",
        "yanglib",
        "urn:ietf:params:xml:ns:yang:ietf-yang-library",
    ),
    Module::new(
        "ietf-datastores",
        "ds",
        "urn:ietf:params:xml:ns:yang:ietf-datastores",
    ),
];

/// All the modules of a server.
#[derive(Debug)]
pub struct Library {
    /// Those whose nodes it has.
    pub implemented: Vec<Entry>,
    /// Those that only lend types to the others.
    pub imported: Vec<Entry>,
    /// Such as `running`. All have the same schema.
    pub datastores: Vec<&'static str>,
    /// Clients cache the library under this id, so it must change whenever the library does.
    pub content_id: String,
}

/// One module in a library.
#[derive(Debug)]
pub struct Entry {
    /// The module's name.
    pub name: &'static str,
    /// Empty if the module has none.
    pub revision: &'static str,
    /// Its XML namespace.
    pub namespace: String,
    /// Those that the server has.
    pub features: Vec<&'static str>,
    /// The URL of its text.
    pub location: Option<String>,
}

impl Library {
    /// The content of `yang-library`.
    pub fn yang_library(&self) -> Value {
        let listed = |module: &Entry, is_keyed_by_revision| {
            let mut entry = module.to_json(is_keyed_by_revision);
            if let Some(url) = &module.location {
                entry["location"] = json!([url]);
            }
            entry
        };
        let datastore = |name| json!({ "name": format!("ietf-datastores:{name}"), "schema": ALL });
        json!({
            "module-set": [{
                "name": ALL,
                "module": Value::from_iter(self.implemented.iter().map(|it| listed(it, false))),
                "import-only-module": Value::from_iter(self.imported.iter().map(|it| listed(it, true))),
            }],
            "schema": [{ "name": ALL, "module-set": [ALL] }],
            "datastore": Value::from_iter(self.datastores.iter().map(datastore)),
            "content-id": self.content_id,
        })
    }

    /// The content of `modules-state`, the older list, which RFC 8040 tells clients to read.
    pub fn modules_state(&self) -> Value {
        let listed = |module: &Entry, conformance: &str| {
            let mut entry = module.to_json(true);
            if let Some(url) = &module.location {
                entry["schema"] = json!(url);
            }
            entry["conformance-type"] = json!(conformance);
            entry
        };
        let implemented = self.implemented.iter().map(|it| listed(it, "implement"));
        let imported = self.imported.iter().map(|it| listed(it, "import"));
        json!({ "module-set-id": self.content_id, "module": Value::from_iter(implemented.chain(imported)) })
    }

    /// Both lists in XML.
    pub fn to_xml(&self) -> Vec<Element> {
        static ROOT: LazyLock<Node> = LazyLock::new(|| outline::parse(&[OUTLINE], MODULES));
        let lists = [
            ("ietf-yang-library:yang-library", self.yang_library()),
            ("ietf-yang-library:modules-state", self.modules_state()),
        ];
        let encode =
            |(name, json): &(&str, Value)| XmlEncoder(MODULES).encode(name, ROOT.child(name), json);
        lists.iter().flat_map(encode).collect()
    }
}

impl Entry {
    fn to_json(&self, is_keyed_by_revision: bool) -> Value {
        let mut entry = json!({ "name": self.name });
        if is_keyed_by_revision || !self.revision.is_empty() {
            entry["revision"] = json!(self.revision);
        }
        entry["namespace"] = json!(self.namespace);
        if !self.features.is_empty() {
            entry["feature"] = json!(self.features);
        }
        entry
    }
}

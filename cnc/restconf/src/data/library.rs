//! What the server says about itself: the API root, its YANG library and its capabilities.

use serde_json::{Value, json};
use uni_model::uni;

pub const HOST_META: &str = "<XRD xmlns='http://docs.oasis-open.org/ns/xri/xrd-1.0'>\n  \
                             <Link rel='restconf' href='/restconf'/>\n</XRD>\n";

pub const HOST_META_JSON: &str = r#"{"links": [{"rel": "restconf", "href": "/restconf"}]}"#;

pub const YANG_LIBRARY_VERSION: &str = "2019-01-04";

const IEEE: &str = "urn:ieee:std:802.1Q:yang:";
const IETF: &str = "urn:ietf:params:xml:ns:yang:";
const TACTUS: &str = "urn:tactus:yang:";

/// Name, revision, and the start of the namespace.
type Module = (&'static str, &'static str, &'static str);

const IMPLEMENTED: [Module; 10] = [
    (uni::MODULE, "2024-01-31", IEEE),
    (uni::AUGMENT_MODULE, "2026-12-21", TACTUS),
    ("tactus-plan", "2027-01-01", TACTUS),
    ("tactus-topology", "2027-01-01", TACTUS),
    ("tactus-device", "2026-12-21", TACTUS),
    ("ietf-yang-patch", "2017-02-22", IETF),
    ("ietf-datastores", "2018-02-14", IETF),
    ("ietf-restconf", "2017-01-26", IETF),
    ("ietf-restconf-monitoring", "2017-01-26", IETF),
    ("ietf-yang-library", YANG_LIBRARY_VERSION, IETF),
];

const IMPORTED: [Module; 3] = [
    ("ieee802-dot1q-tsn-types", "2022-10-29", IEEE),
    ("ietf-inet-types", "2013-07-15", IETF),
    ("ietf-yang-types", "2013-07-15", IETF),
];

/// The modules that are ours to hand out.
const TEXTS: [(&str, &str); 4] = [
    (
        "tactus-uni",
        include_str!("../../../../yang/tactus-uni.yang"),
    ),
    (
        "tactus-plan",
        include_str!("../../../../yang/tactus-plan.yang"),
    ),
    (
        "tactus-topology",
        include_str!("../../../../yang/tactus-topology.yang"),
    ),
    (
        "tactus-device",
        include_str!("../../../../yang/tactus-device.yang"),
    ),
];

pub fn has_module(name: &str) -> bool {
    IMPLEMENTED.iter().any(|it| it.0 == name)
}

pub fn namespace(module: &str) -> String {
    let found = IMPLEMENTED.iter().find(|it| it.0 == module);
    format!("{}{module}", found.map_or(IETF, |it| it.2))
}

pub fn module_with(namespace: &str) -> Option<&'static str> {
    let found = IMPLEMENTED
        .iter()
        .find(|it| namespace.strip_prefix(it.2) == Some(it.0));
    found.map(|it| it.0)
}

/// The text of the module that a URL's path names.
pub fn module_at(url_path: &str) -> Option<&'static str> {
    let name = url_path.strip_prefix("/yang/")?.strip_suffix(".yang")?;
    TEXTS.iter().find(|it| it.0 == name).map(|it| it.1)
}

fn location(origin: &str, (name, ..): Module) -> Option<String> {
    (TEXTS.iter().any(|it| it.0 == name)).then(|| format!("{origin}/yang/{name}.yang"))
}

pub fn api_root() -> Value {
    json!({ "data": {}, "operations": {}, "yang-library-version": YANG_LIBRARY_VERSION })
}

/// The module list of RFC 8525.
pub fn yang_library(origin: &str, has_augment: bool) -> Value {
    let located = |module| {
        let mut entry = describe(module);
        if let Some(url) = location(origin, module) {
            entry["location"] = json!([url]);
        }
        entry
    };
    json!({
        "module-set": [{
            "name": "all",
            "module": Value::from_iter(implemented(has_augment).map(located)),
            "import-only-module": IMPORTED.map(describe),
        }],
        "schema": [{ "name": "all", "module-set": ["all"] }],
        "datastore": [{ "name": "ietf-datastores:running", "schema": "all" }],
        "content-id": content_id(has_augment),
    })
}

/// The older list, which RFC 8040 tells clients to read.
pub fn modules_state(origin: &str, has_augment: bool) -> Value {
    let conforming = |module, conformance: &str| {
        let mut entry = describe(module);
        if let Some(url) = location(origin, module) {
            entry["schema"] = json!(url);
        }
        entry["conformance-type"] = json!(conformance);
        entry
    };
    let implemented = implemented(has_augment).map(|module| conforming(module, "implement"));
    let imported = IMPORTED
        .into_iter()
        .map(|module| conforming(module, "import"));
    json!({ "module-set-id": content_id(has_augment), "module": implemented.chain(imported).collect::<Vec<_>>() })
}

pub fn restconf_state(origin: &str) -> Value {
    let standard = [
        "defaults:1.0?basic-mode=explicit",
        "depth:1.0",
        "fields:1.0",
        "yang-patch:1.0",
    ];
    let standard = standard.map(|it| format!("urn:ietf:params:restconf:capability:{it}"));
    let capabilities = Vec::from_iter(
        standard
            .into_iter()
            .chain(["urn:tactus:restconf:capability:dry-run:1.0".into()]),
    );
    let access = ["json", "xml"].map(|it| json!({ "encoding": it, "location": format!("{origin}/restconf/streams/NETCONF/{it}") }));
    let stream = json!({
        "name": "NETCONF",
        "description": "The ends of computing, configuring and removing streams",
        "replay-support": false,
        "access": access,
    });
    json!({ "capabilities": { "capability": capabilities }, "streams": { "stream": [stream] } })
}

fn describe((name, revision, namespace): Module) -> Value {
    json!({ "name": name, "revision": revision, "namespace": format!("{namespace}{name}") })
}

fn implemented(has_augment: bool) -> impl Iterator<Item = Module> {
    (IMPLEMENTED.into_iter()).filter(move |it| has_augment || it.0 != uni::AUGMENT_MODULE)
}

/// The modules are built in, so they change only with the program and that one setting.
fn content_id(has_augment: bool) -> String {
    let variant = if has_augment { "" } else { "-standard" };
    format!("tactus-{}{variant}", env!("CARGO_PKG_VERSION"))
}

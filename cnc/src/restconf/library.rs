//! What the server says about itself: the API root, its YANG library and its capabilities.

use serde_json::{Value, json};
use uni_model::uni;

pub const HOST_META: &str = "<XRD xmlns='http://docs.oasis-open.org/ns/xri/xrd-1.0'>\n  \
                             <Link rel='restconf' href='/restconf'/>\n</XRD>\n";

pub const YANG_LIBRARY_VERSION: &str = "2019-01-04";

const IEEE: &str = "urn:ieee:std:802.1Q:yang:";
const IETF: &str = "urn:ietf:params:xml:ns:yang:";
const TACTUS: &str = "urn:tactus:yang:";

/// Name, revision, and the start of the namespace.
type Module = (&'static str, &'static str, &'static str);

const IMPLEMENTED: [Module; 7] = [
    (uni::MODULE, "2024-01-31", IEEE),
    (uni::AUGMENT_MODULE, "2026-12-21", TACTUS),
    ("tactus-plan", "2026-12-21", TACTUS),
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

pub fn api_root() -> Value {
    json!({ "ietf-restconf:restconf": {
        "data": {},
        "operations": {},
        "yang-library-version": YANG_LIBRARY_VERSION,
    } })
}

/// The module list of RFC 8525.
pub fn yang_library() -> Value {
    json!({
        "module-set": [{
            "name": "all",
            "module": IMPLEMENTED.map(describe),
            "import-only-module": IMPORTED.map(describe),
        }],
        "schema": [{ "name": "all", "module-set": ["all"] }],
        "datastore": [{ "name": "ietf-datastores:running", "schema": "all" }],
        "content-id": content_id(),
    })
}

/// The older list, which RFC 8040 tells clients to read.
pub fn modules_state() -> Value {
    let conforming = |module, conformance: &str| {
        let mut entry = describe(module);
        entry["conformance-type"] = json!(conformance);
        entry
    };
    let implemented = IMPLEMENTED
        .into_iter()
        .map(|module| conforming(module, "implement"));
    let imported = IMPORTED
        .into_iter()
        .map(|module| conforming(module, "import"));
    json!({ "module-set-id": content_id(), "module": implemented.chain(imported).collect::<Vec<_>>() })
}

pub fn restconf_state() -> Value {
    let defaults = "urn:ietf:params:restconf:capability:defaults:1.0?basic-mode=explicit";
    json!({ "capabilities": { "capability": [defaults] } })
}

fn describe((name, revision, namespace): Module) -> Value {
    json!({ "name": name, "revision": revision, "namespace": format!("{namespace}{name}") })
}

/// The modules are built in, so they change only with the program.
fn content_id() -> &'static str {
    concat!("tactus-", env!("CARGO_PKG_VERSION"))
}

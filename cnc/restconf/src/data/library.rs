//! What the server says about itself: the API root, its YANG library and its capabilities.

use serde_json::{Value, json};
use uni_model::uni;
use yang_tree::Module;
use yang_tree::library::{Entry, Library, REVISION};

pub const HOST_META: &str = "<XRD xmlns='http://docs.oasis-open.org/ns/xri/xrd-1.0'>\n  \
                             <Link rel='restconf' href='/restconf'/>\n</XRD>\n";

pub const HOST_META_JSON: &str = r#"{"links": [{"rel": "restconf", "href": "/restconf"}]}"#;

/// Defines `MODULES`, and `REVISIONS` in the same order. In XML, a module's name is also its prefix.
macro_rules! implemented {
    ($($urn:literal $name:literal $revision:expr,)*) => {
        pub const MODULES: &[Module] = &[$(Module::new($name, $name, concat!($urn, $name)),)*];
        const REVISIONS: &[&str] = &[$($revision,)*];
    };
}

implemented! {
    "urn:ieee:std:802.1Q:yang:" "ieee802-dot1q-cnc-config" "2024-01-31",
    "urn:ieee:std:60802:yang:" "iecieee60802-cnc-config" "2025-01-10",
    "urn:tactus:yang:" "tactus-uni" "2027-01-01",
    "urn:tactus:yang:" "tactus-plan" "2027-01-01",
    "urn:tactus:yang:" "tactus-topology" "2027-01-01",
    "urn:tactus:yang:" "tactus-device" "2027-01-01",
    "urn:ietf:params:xml:ns:yang:" "ietf-yang-patch" "2017-02-22",
    "urn:ietf:params:xml:ns:yang:" "ietf-datastores" "2018-02-14",
    "urn:ietf:params:xml:ns:yang:" "ietf-restconf" "2017-01-26",
    "urn:ietf:params:xml:ns:yang:" "ietf-restconf-monitoring" "2017-01-26",
    "urn:ietf:params:xml:ns:yang:" "ietf-yang-library" REVISION,
}

/// The start of the namespace, the name and the revision.
#[rustfmt::skip]
const IMPORTED: [(&str, &str, &str); 3] = [
    ("urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-tsn-types", "2022-10-29"),
    ("urn:ietf:params:xml:ns:yang:", "ietf-inet-types", "2013-07-15"),
    ("urn:ietf:params:xml:ns:yang:", "ietf-yang-types", "2013-07-15"),
];

macro_rules! with_text {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../../yang/", $name, ".yang")))),*] };
}

/// The modules that are ours to hand out.
const TEXTS: [(&str, &str); 4] = with_text!(
    "tactus-uni",
    "tactus-plan",
    "tactus-topology",
    "tactus-device"
);

/// The text of the module that a URL's path names.
pub fn module_at(url_path: &str) -> Option<&'static str> {
    let name = url_path.strip_prefix("/yang/")?.strip_suffix(".yang")?;
    TEXTS.iter().find(|it| it.0 == name).map(|it| it.1)
}

pub fn api_root() -> Value {
    json!({ "data": {}, "operations": {}, "yang-library-version": REVISION })
}

pub fn modules(origin: &str, has_augment: bool) -> Library {
    let entry = |name: &'static str, revision, namespace| Entry {
        name,
        revision,
        namespace,
        features: Vec::new(),
        location: (TEXTS.iter().any(|text| text.0 == name))
            .then(|| format!("{origin}/yang/{name}.yang")),
    };
    let implemented = (MODULES.iter().zip(REVISIONS.iter().copied()))
        .filter(|(module, _)| has_augment || module.name != uni::AUGMENT_MODULE)
        .map(|(module, revision)| entry(module.name, revision, module.namespace.to_owned()));
    let imported =
        IMPORTED.map(|(urn, name, revision)| entry(name, revision, format!("{urn}{name}")));
    // The modules are built in, so they change only with a new revision and with that one setting.
    let newest = REVISIONS.iter().max().unwrap_or(&REVISION);
    let variant = if has_augment { "" } else { "-standard" };
    Library {
        implemented: implemented.collect(),
        imported: imported.into(),
        datastores: vec!["running"],
        content_id: format!("tactus-{newest}{variant}"),
    }
}

pub fn restconf_state(origin: &str) -> Value {
    let standard = [
        "defaults:1.0?basic-mode=explicit",
        "depth:1.0",
        "fields:1.0",
        "yang-patch:1.0",
    ];
    let standard = standard.map(|it| format!("urn:ietf:params:restconf:capability:{it}"));
    let mut capabilities = standard.to_vec();
    capabilities.push("urn:tactus:restconf:capability:dry-run:1.0".into());
    let access = ["json", "xml"].map(|encoding| json!({ "encoding": encoding, "location": format!("{origin}/restconf/streams/NETCONF/{encoding}") }));
    let stream = json!({
        "name": "NETCONF",
        "description": "The ends of computing, configuring and removing streams",
        "replay-support": false,
        "access": access,
    });
    json!({ "capabilities": { "capability": capabilities }, "streams": { "stream": [stream] } })
}

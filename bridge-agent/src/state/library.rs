//! The modules that the bridge speaks, as its hello and its YANG library list them.

use netconf::namespace::YANG_LIBRARY;
use netconf::xml::Element;

const CAPABILITY: &str = "urn:ietf:params:netconf:capability";
const DATASTORES: &str = "urn:ietf:params:xml:ns:yang:ietf-datastores";
/// Clients cache the library under this id, so it changes whenever the lists below do.
const CONTENT_ID: &str = "published-2";
const SET: &str = "published";

/// Name, revision and features.
type Module = (&'static str, &'static str, &'static [&'static str]);

const IMPLEMENTED: [Module; 10] = [
    (
        "ietf-netconf",
        "2011-06-01",
        &["writable-running", "candidate", "rollback-on-error"],
    ),
    ("ietf-yang-library", "2019-01-04", &[]),
    ("ietf-datastores", "2018-02-14", &[]),
    ("ietf-interfaces", "2018-02-20", &["if-mib"]),
    ("iana-if-type", "2023-01-26", &[]),
    ("ieee802-dot1q-bridge", "2023-10-26", &[]),
    ("ieee802-dot1q-sched", "2023-10-22", &["scheduled-traffic"]),
    ("ieee802-dot1q-sched-bridge", "2023-10-26", &[]),
    ("ieee802-dot1ab-lldp", "2022-03-15", &[]),
    // For the identities of address families alone.
    ("ietf-routing", "2018-03-13", &[]),
];

const IMPORTED: [Module; 5] = [
    ("ietf-yang-types", "2013-07-15", &[]),
    ("ietf-inet-types", "2013-07-15", &[]),
    ("ieee802-types", "2023-10-22", &[]),
    ("ieee802-dot1q-types", "2023-10-26", &[]),
    ("ieee802-dot1ab-types", "2022-03-15", &[]),
];

pub(crate) fn capabilities() -> Vec<String> {
    let [(_, _, protocol), (_, revision, _), ..] = IMPLEMENTED;
    let protocol = protocol.iter().map(|it| format!("{CAPABILITY}:{it}:1.0"));
    let library =
        format!("{CAPABILITY}:yang-library:1.0?revision={revision}&module-set-id={CONTENT_ID}");
    let modules = IMPLEMENTED.iter().map(|(name, revision, features)| {
        let plain = format!("{}?module={name}&revision={revision}", namespace(name));
        match features {
            [] => plain,
            _ => format!("{plain}&features={}", features.join(",")),
        }
    });
    protocol.chain([library]).chain(modules).collect()
}

/// The library in the shapes of RFC 8525 and of RFC 7895.
pub(crate) fn library() -> [Element; 2] {
    let set = node("module-set")
        .with_leaf("name", SET)
        .with_all(IMPLEMENTED.map(|it| entry("module", it)))
        .with_all(IMPORTED.map(|it| entry("import-only-module", it)));
    let datastores = ["running", "candidate"].map(|name| {
        let name = node("name").with_identity("ds", DATASTORES, name);
        node("datastore").with(name).with_leaf("schema", SET)
    });
    let library = node("yang-library")
        .with(set)
        .with(
            node("schema")
                .with_leaf("name", SET)
                .with_leaf("module-set", SET),
        )
        .with_all(datastores)
        .with_leaf("content-id", CONTENT_ID);
    let conforming = |how| move |it| entry("module", it).with_leaf("conformance-type", how);
    let legacy = node("modules-state")
        .with_leaf("module-set-id", CONTENT_ID)
        .with_all(IMPLEMENTED.map(conforming("implement")))
        .with_all(IMPORTED.map(conforming("import")));
    [library, legacy]
}

fn node(name: &str) -> Element {
    Element::new(YANG_LIBRARY, name)
}

fn entry(list: &str, (name, revision, features): Module) -> Element {
    node(list)
        .with_leaf("name", name)
        .with_leaf("revision", revision)
        .with_leaf("namespace", namespace(name))
        .with_all(features.iter().map(|it| node("feature").with_text(it)))
}

fn namespace(module: &str) -> String {
    match module {
        "ietf-netconf" => netconf::namespace::NETCONF.to_owned(),
        "ieee802-dot1ab-lldp" => netconf::namespace::LLDP.to_owned(),
        _ if module.starts_with("ieee") => format!("urn:ieee:std:802.1Q:yang:{module}"),
        _ => format!("urn:ietf:params:xml:ns:yang:{module}"),
    }
}

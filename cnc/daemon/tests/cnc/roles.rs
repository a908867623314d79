//! Every route and method with every role, by certificate and by login.

use std::fmt::Write;
use std::fs;

use serde_json::{Value, json};
use test_support::need;

use crate::client::{CONFIG, CUC, DOMAIN, TOPOLOGY, message, url_of};
use crate::console::{CLIENTS, site, token};
use crate::requests::*;
use crate::site::Site;

const METHODS: [&str; 7] = ["GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE"];
const ALL: &[&str] = &CLIENTS;
const PEOPLE: &[&str] = &["viewer", "planner", "engineer"];
const WRITERS: &[&str] = &["line", "other", "planner", "engineer"];
const ENGINEERS: &[&str] = &["planner", "engineer"];
const ADMINISTRATOR: &[&str] = &["engineer"];

/// Who is allowed. This follows the manual, and knows nothing of the CNC's own table.
fn entitled(method: &str, url: &str) -> &'static [&'static str] {
    let is_reading = METHODS[..3].contains(&method);
    let parts = Vec::from_iter(url.split(['/', ':']).skip(1));
    let is_lines = url.contains("/cuc=line");
    match (&parts[..], is_reading) {
        (["restconf", "data", ..], true) if is_lines => &["viewer", "line", "planner", "engineer"],
        (["restconf", "data", ..], false) if is_lines => &["line", "planner", "engineer"],
        (["restconf", "data"] | ["restconf", "data", uni_model::uni::MODULE, ..], false) => WRITERS,
        (["restconf", "data", "tactus-topology", ..], false) => ENGINEERS,
        (["restconf", "data", "tactus-plan", "modes", ..], true) => ALL,
        (["restconf", "data", module, ..], true) if module.starts_with("tactus-") => PEOPLE,
        (["restconf", "operations", _, "request_domain_id"], false) => ALL,
        (
            [
                "restconf",
                "operations",
                _,
                "replan" | "restore" | "confirm-settings",
            ],
            false,
        ) => ENGINEERS,
        (["restconf", "operations", _, "switch-mode"], false) => WRITERS,
        (["restconf", "operations", uni_model::uni::MODULE, _], false) => WRITERS,
        (["restconf" | ".well-known" | "openapi.json" | "yang", ..], true) => ALL,
        (["console", ..], true) => PEOPLE,
        (["console", "requests"], false) => ENGINEERS,
        (["audit"], true) => ADMINISTRATOR,
        _ => panic!("who may {method} {url}?"),
    }
}

/// Each URL with its methods: from the OpenAPI description, the YANG library, and the console's own list.
fn routes(site: &Site) -> Vec<(String, Vec<&'static str>)> {
    let description = site.get("/openapi.json").json();
    let described = (description["paths"].as_object().unwrap().iter()).map(|(url, item)| {
        let takes = |method: &&str| match *method {
            "HEAD" => item.get("get").is_some(),
            "OPTIONS" => true,
            other => item.get(other.to_lowercase()).is_some(),
        };
        let url = (url.replace("{domain.domain-id}", "cell")).replace("{cuc.cuc-id}", "line");
        let rest = url.split('{').map(|it| match it.split_once('}') {
            Some((_key, rest)) => format!("1{rest}"),
            None => it.to_owned(),
        });
        (rest.collect(), METHODS.into_iter().filter(takes).collect())
    });
    let library = site.get("/restconf/data/ietf-yang-library:modules-state");
    let texts = (library.body.split('"')).filter_map(|it| it.strip_prefix(&site.origin()));
    let texts = texts.map(|url| (url.to_owned(), METHODS[..3].to_vec()));
    let listed = site.get("/console/").error("message");
    let pages = listed.split_once("there are: ").unwrap().1.split(", ");
    let pages = pages.map(|it| {
        let (method, url) = it.split_once(' ').unwrap();
        let method = METHODS.into_iter().filter(|it| *it == method);
        (url.to_owned(), method.collect())
    });
    described.chain(texts).chain(pages).collect()
}

/// The status of each request. One that gets in changes nothing, since its body or its condition fails.
fn walk(site: &Site, origin: &str, proof: &str, requests: &[(&str, &str, bool)]) -> Vec<u16> {
    let mut script = String::new();
    for (method, url, _) in requests {
        let how = match *method {
            "HEAD" => "head".to_owned(),
            "GET" | "OPTIONS" => format!("request {method}"),
            _ => format!("request {method}\njson {{}}\nheader \"If-Match: \\\"never\\\"\""),
        };
        // An event stream has no end, so curl is made to fail at its first octet.
        let output = match (*method, url.contains("/streams/NETCONF")) {
            ("GET", true) => "/dev/full\nno-buffer",
            _ => "/dev/null",
        };
        let trust = format!("noproxy *\ncacert {}", site.file("ca.pem").display());
        let report = format!("output {output}\nwrite-out \"%{{http_code}} \"");
        writeln!(
            script,
            "next\nurl {origin}{url}\n{how}\n{trust}\n{proof}\n{report}"
        )
        .unwrap();
    }
    fs::write(site.file("walk"), &script["next\n".len()..]).unwrap();
    let mut curl = site.curl_as(None);
    let output = curl.arg("--config").arg(site.file("walk")).output();
    let statuses = String::from_utf8(output.unwrap().stdout).unwrap();
    let statuses = Vec::from_iter(statuses.split_whitespace().map(|it| it.parse().unwrap()));
    assert_eq!(statuses.len(), requests.len());
    statuses
}

#[test]
fn every_route_and_method_is_open_to_just_the_roles_that_the_manual_says() {
    let site = need!(site());
    ready(site.ask(&example()));
    let (routes, before) = (routes(&site), site.get("/restconf/data?content=config"));
    let requests = Vec::from_iter(routes.iter().flat_map(|(url, taken)| {
        METHODS.map(|method| (method, url.as_str(), taken.contains(&method)))
    }));
    for part in [
        "remove_streams",
        "add_streams",
        "remove_listener",
        "/yang/",
        "/console/requests",
        "/xml",
    ] {
        assert!(routes.iter().any(|it| it.0.contains(part)), "{part}");
    }
    let mut wrong = Vec::new();
    for client in CLIENTS {
        let [cert, key] = ["pem", "key"].map(|it| site.file(&format!("{client}.{it}")));
        let certificate = format!("cert {}\nkey {}", cert.display(), key.display());
        let login = format!("oauth2-bearer {}", token(&site, client));
        for (origin, proof) in [(site.origin(), certificate), (site.console_origin(), login)] {
            let statuses = walk(&site, &origin, &proof, &requests);
            for (&(method, url, is_taken), status) in requests.iter().zip(statuses) {
                let is_right = match is_taken {
                    false => matches!(status, 403..=405),
                    true if entitled(method, url).contains(&client) => {
                        matches!(status, 200 | 400 | 404 | 412)
                    }
                    true => status == 403,
                };
                if !is_right {
                    wrong.push(format!("{client}: {method} {origin}{url}: {status}"));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    let anonymous = walk(&site, &site.console_origin(), "", &requests);
    assert!(anonymous.iter().all(|it| *it == 401));
    assert_eq!(site.get("/restconf/data?content=config").body, before.body);
    println!("{} routes, {} requests", routes.len(), requests.len() * 11);
}

#[test]
fn what_a_request_changes_counts_whichever_url_it_comes_by() {
    let site = need!(site());
    ready(site.ask(&example()));
    let root = |name: &str, value: Value| json!({ "ietf-restconf:data": { name: value } });
    let (config, topology) = (
        &CONFIG["/restconf/data/".len()..],
        "tactus-topology:topology",
    );
    let host_key = fs::read_to_string(site.file("host.pub")).unwrap();
    let port = site.settings.bridges["sw3"].port;
    let address =
        json!({ "host": "127.0.0.1", "port": port, "login": "usual", "host-key": host_key });
    let bridge = json!({ "bridge": [{ "name": "sw3", "netconf": address }] });
    let station = json!({ "station": [{ "name": "spare", "mac-address": "02-00-00-00-07-07" }] });
    let hall = json!([{ "domain-id": "hall" }]);
    let patch = |target: &str| {
        let edit = json!([{ "edit-id": "1", "operation": "remove", "target": target }]);
        json!({ "ietf-yang-patch:yang-patch": { "patch-id": "p", "edit": edit } })
    };
    let stream = message("stream", json!([stream(1, ROBOT_1, &[ROBOT_2])]));
    let (data, dry) = ("/restconf/data", url_of(&example()) + "?tactus-dry-run");
    let owners = &["line", "planner", "engineer"][..];
    for (method, url, body, entitled) in [
        ("POST", CUC, stream, owners),
        ("DELETE", &dry, json!({}), ENGINEERS),
        ("PATCH", data, root(topology, station), ENGINEERS),
        (
            "PATCH",
            TOPOLOGY,
            json!({ topology: bridge }),
            ADMINISTRATOR,
        ),
        (
            "PATCH",
            data,
            patch(&format!("/{topology}/bridge=sw3/netconf")),
            ADMINISTRATOR,
        ),
        (
            "PATCH",
            data,
            root(config, json!({ "domain": hall })),
            ADMINISTRATOR,
        ),
        ("PATCH", CONFIG, patch("/domain=hall"), ADMINISTRATOR),
        (
            "DELETE",
            &format!("{DOMAIN}/cnc-enabled"),
            json!({}),
            ADMINISTRATOR,
        ),
        ("DELETE", DOMAIN, json!({}), ADMINISTRATOR),
    ] {
        let media = match body.get("ietf-yang-patch:yang-patch") {
            Some(_) => "yang-patch+json",
            None => "yang-data+json",
        };
        let state = || site.get("/restconf/data?content=config").body;
        let before = state();
        for client in CLIENTS.iter().filter(|it| !entitled.contains(it)) {
            let reply = site.send_as(client, method, url, media, &body);
            assert_eq!(reply.status, 403, "{client}: {method} {url} {body}");
        }
        assert_eq!(state(), before);
        let reply = site.send_as(entitled[0], method, url, media, &body);
        assert!(reply.status < 300, "{method} {url} {body}: {}", reply.body);
        assert_eq!(state() == before, url == dry, "{method} {url} {body}");
    }
}

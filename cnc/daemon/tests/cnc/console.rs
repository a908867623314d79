//! The console's port: who is let in, and with what rights.

use std::fs;

use serde_json::{Value, json};
use test_support::{Missing, need};

use crate::client::{CONFIG, PLAN, Reply};
use crate::requests::*;
use crate::site::{Site, eventually};

/// A client of each role, and a second CUC. `engineer` is the administrator.
pub const CLIENTS: [&str; 5] = ["viewer", "line", "other", "planner", "engineer"];

/// Each of them has a certificate, and may log in with its name twice. The viewer's password is hashed.
pub fn site() -> Result<Site, Missing> {
    let mut site = Site::without_cnc()?;
    site.certify("ca", &[&["cnc"][..], &CLIENTS].concat());
    let consoles = CLIENTS.map(|user| {
        let password = match user {
            "viewer" => accounts::Password::hash(&user.repeat(2)).unwrap(),
            _ => user.repeat(2),
        };
        fs::write(site.file(user), password + "\n").unwrap();
        cnc::Console::new("127.0.0.1:0".parse().unwrap(), user, site.file(user))
    });
    site.settings.console = consoles.into_iter().reduce(|mut all, one| {
        all.users.extend(one.users);
        all
    });
    site.settings.clients.viewers.insert("viewer".into());
    site.settings.clients.engineers.insert("planner".into());
    site.start_cnc();
    site.add_cuc("line");
    Ok(site)
}

pub fn visit(site: &Site, token: &str, path: &str, more: &[&str]) -> Reply {
    let bearer = format!("Authorization: Bearer {token}");
    let url = format!("{}{path}", site.console_origin());
    (site.curl_at(None, &url, &[&["-H", &bearer], more].concat())).unwrap()
}

pub fn log_in(site: &Site, user: &str, password: &str) -> Reply {
    let body = json!({ "user": user, "password": password }).to_string();
    visit(site, "", "/console/session", &["--data", &body])
}

pub fn token(site: &Site, user: &str) -> String {
    let reply = eventually("the end of the pause", || {
        Some(log_in(site, user, &user.repeat(2))).filter(|it| it.status != 429)
    });
    reply.is(200).json()["token"].as_str().unwrap().to_owned()
}

#[test]
fn only_the_page_is_open_and_a_login_has_the_rights_of_its_name() {
    let site = need!(site());
    let page = visit(&site, "", "/", &[]).is(200);
    assert!(
        page.header("content-security-policy")
            .starts_with("default-src 'self'")
    );
    for path in [
        CONFIG,
        "/console/overview",
        "/openapi.json",
        "/restconf/streams/NETCONF/json",
    ] {
        visit(&site, "", path, &[]).is(401);
        visit(&site, &"0".repeat(32), path, &[]).is(401);
    }
    let guesses = [("engineer", "lineline"), ("nobody", "")].map(|(user, password)| {
        let guess = || Some(log_in(&site, user, password)).filter(|it| it.status != 429);
        eventually("an answer", guess).is(401).body
    });
    assert_eq!(guesses[0], guesses[1]);

    let (engineer, line) = (token(&site, "engineer"), token(&site, "line"));
    visit(&site, &line, CONFIG, &[]).is(200);
    for path in [PLAN, "/console/overview", "/console/map.svg"] {
        visit(&site, &line, path, &[]).is(403);
        visit(&site, &engineer, path, &[]).is(200);
    }
    visit(&site, &engineer, "/console/session", &["-X", "DELETE"]).is(204);
    visit(&site, &engineer, PLAN, &[]).is(401);
    visit(&site, &line, CONFIG, &[]).is(200);
}

#[test]
fn a_page_of_another_site_changes_nothing_even_with_a_certificate() {
    let site = need!(site());
    let switch = "/restconf/operations/tactus-plan:switch-mode";
    let from = |header: &str| site.request(switch, &["-X", "POST", "-H", header]);
    let own = format!("Origin: {}", site.origin());
    for header in [
        "Sec-Fetch-Site: cross-site",
        "Sec-Fetch-Site: same-site",
        "Origin: null",
        "Origin: https://elsewhere.example",
        &format!("Origin: {}", site.console_origin()),
        &format!("{own}.elsewhere.example"),
        &own.replace("https", "http"),
    ] {
        assert_eq!(from(header).status, 403, "{header}");
    }
    let entries = site.get("/audit").is(200).json()["entries"].take();
    let is_forged =
        |it: &&Value| it["details"][0] == "403: a page of another site may change nothing here";
    assert_eq!(
        entries.as_array().unwrap().iter().filter(is_forged).count(),
        7
    );
    from("Sec-Fetch-Site: same-origin").is(200);
    from(&own).is(200);

    let login = json!({ "user": "line", "password": "lineline" }).to_string();
    let foreign = ["-H", "Origin: https://elsewhere.example"];
    let forged = [&foreign[..], &["--data", &login]].concat();
    visit(&site, "", "/console/session", &forged).is(403);
    // Without these a browser hands no reply to the other page, and keeps no login that it could use.
    let preflight = [&foreign[..], &["-X", "OPTIONS"]].concat();
    for reply in [
        site.request(PLAN, &foreign),
        site.request(switch, &preflight),
        log_in(&site, "line", "lineline"),
    ] {
        let head = reply.is(200).head;
        assert!(!head.contains("access-control-") && !head.contains("set-cookie"));
        assert!(head.contains("frame-ancestors 'none'"));
    }
}

#[test]
fn a_reload_ends_the_logins_whose_user_password_or_role_has_changed() {
    let mut site = need!(site());
    let tokens = CLIENTS.map(|it| token(&site, it));
    let statuses = |site: &Site| (tokens.each_ref()).map(|it| visit(site, it, CONFIG, &[]).status);
    let users = &mut site.settings.console.as_mut().unwrap().users;
    users.remove("other");
    site.settings.clients.viewers.insert("planner".into());
    let refusal = site.reload_cnc().unwrap_err();
    assert!(refusal.contains("planner has two roles"), "{refusal}");
    assert_eq!(statuses(&site), [200; 5]);

    site.settings.clients.engineers.clear();
    fs::write(site.file("line"), "another\n").unwrap();
    site.reload_cnc().unwrap();
    assert_eq!(statuses(&site), [200, 401, 401, 401, 200]);
    log_in(&site, "other", "otherother").is(401);
    log_in(&site, "line", "another").is(200);
    let overview = visit(&site, &token(&site, "planner"), "/console/overview", &[]).json();
    assert_eq!(overview["may"], json!(["read-streams", "read-network"]));
}

#[test]
fn a_request_keeps_a_sane_id_and_otherwise_gets_one() {
    let site = need!(Site::start());
    let id_for = |given: &str| {
        let header = format!("X-Request-Id: {given}");
        (site.request("/nothing", &["-H", &header])).header("x-request-id")
    };
    let longest = "a-1.b_:c".repeat(8);
    assert_eq!(id_for(&longest), longest);
    let made = ["", "two words", "\"", &format!("{longest}d")].map(id_for);
    assert!(made.iter().all(|it| it.len() == 16) && made[0] != made[1]);
}

#[test]
fn the_overview_follows_streams_and_links_and_is_sent_only_when_it_has_changed() {
    let mut site = need!(Site::start());
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    site.ask(&asking(
        stream(2, ROBOT_1, &[ROBOT_2]),
        "max-transit",
        json!(10),
    ));
    let first = site.get("/console/overview").is(200);
    let column = |all: &Value, key: &str| {
        Value::from_iter(
            all["streams"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it[key].clone()),
        )
    };
    assert_eq!(column(&first.json(), "state"), json!(["ready", "refused"]));
    assert_eq!(column(&first.json(), "limit"), json!([400_000, 10]));
    let known = format!("If-None-Match: {}", first.header("etag"));
    site.request("/console/overview", &["-H", &known]).is(304);

    site.alter("sw2", |it| it.ports[2].down = true);
    site.next_pass("sw2");
    let second = site
        .request("/console/overview", &["-H", &known])
        .is(200)
        .json();
    assert_eq!(column(&second, "state"), json!(["degraded", "refused"]));
    assert_ne!(second["drawing"], first.json()["drawing"]);
    assert!(
        site.get("/console/map.svg")
            .is(200)
            .body
            .contains("link down")
    );
    site.get("/console/port.svg?name=sw1:p3&from=9&to=1")
        .is(200);
    site.get("/console/port.svg?name=sw1:p3&from=x").is(400);
    site.get("/console/stream?id=02-00-00-00-00-01:00-09")
        .is(204);
}

#[test]
fn every_key_of_the_form_comes_back_as_it_was_given() {
    let site = need!(Site::start());
    let keys = json!({
        "name": "a, \"b\"", "talker": "robot1", "listeners": "sensors1, coordinator", "interval": "1500 us",
        "max-frame-size": "200", "min-frame-size": "60", "frames": "2", "kind": "scheduled", "max-transit": "15625 ns",
        "max-latency": "1 ms", "max-jitter": "9 us", "earliest-offset": "1 us", "latest-offset": "2 us", "jitter": "3 ns",
        "priority": "6", "rank": "0", "route": "sw1, sw2", "modes": "run, teach",
        "destination": "91-E0-F0-00-00-01", "vlan": "77", "end-time": "2999-01-31T18:00:00Z", "idle-timeout": "1500 ms",
    });
    let line = |cells: Vec<&str>| {
        Vec::from_iter(
            cells
                .iter()
                .map(|it| format!("\"{}\"", it.replace('"', "\"\""))),
        )
        .join(",")
    };
    let (heads, cells): (Vec<_>, Vec<_>) = (keys.as_object().unwrap().iter())
        .map(|(key, it)| (key.as_str(), it.as_str().unwrap()))
        .unzip();
    let table = format!("{}\n{}\n", line(heads), line(cells));
    let ask = |query: &str| {
        site.send(
            "POST",
            &format!("/console/requests?cuc=form{query}"),
            &table,
        )
        .is(200)
        .json()
    };
    let requests = ask("");
    let domain = format!("{CONFIG}/domain=cell");
    site.send_as(
        "engineer",
        "PATCH",
        &domain,
        "yang-patch+json",
        &requests["patch"],
    )
    .is(200);
    let id = requests["streams"][0].as_str().unwrap();
    assert_eq!(
        site.get(&format!("/console/stream?id={id}")).json()["keys"],
        keys
    );
    assert_eq!(ask("")["streams"], requests["streams"]);
    assert!(
        ask("&replaces=none")["problems"]
            .as_str()
            .unwrap()
            .ends_with("of this name already")
    );
}

#[test]
fn an_import_states_a_stream_whole_and_has_a_limit() {
    let site = need!(Site::start());
    let draft = |rows: &str| {
        let table = format!("name,talker,listeners,interval,max-frame-size,sporadic,after\n{rows}");
        let drafted = site.send("POST", "/console/requests?cuc=form&file=s.csv", table);
        drafted.is(200).json()
    };
    let import = |after: &str| {
        let drafted = draft(&format!(
            "a,robot1,robot2,1 ms,99,yes,\nb,robot2,robot1,1 ms,99,,{after}\n"
        ));
        let domain = format!("{CONFIG}/domain=cell");
        site.send_as(
            "engineer",
            "PATCH",
            &domain,
            "yang-patch+json",
            &drafted["patch"],
        )
        .is(200);
        let stored = site.get(&format!("{domain}/cuc=form")).member()[0]["stream"].take();
        [0, 1].map(|it| stored[it]["tactus-uni:request"].clone())
    };
    let is_ordered = |requests: [Value; 2]| requests.iter().any(|it| it["after"]["stream"] == "a");
    assert!(is_ordered(import("a")) && !is_ordered(import("")));

    // The limit that a stream has for want of any is not shown as its own.
    let id = draft("a,robot1,robot2,1 ms,99,yes,\n")["streams"][0].take();
    let shown = site
        .get(&format!("/console/stream?id={}", id.as_str().unwrap()))
        .json();
    assert_eq!(
        (&shown["keys"]["sporadic"], &shown["keys"]["max-transit"]),
        (&json!("true"), &Value::Null)
    );

    let many = |count| {
        let rows =
            String::from_iter((0..count).map(|it| format!("s{it},robot1,robot2,1 ms,99,,\n")));
        std::fs::write(
            site.file("many.csv"),
            format!("name,talker,listeners,interval,max-frame-size,sporadic,after\n{rows}"),
        )
        .unwrap();
        let body = format!("@{}", site.file("many.csv").display());
        site.request(
            "/console/requests?cuc=form&file=s.csv",
            &["--data-binary", &body],
        )
        .is(200)
        .json()
    };
    assert_eq!(many(9999)["streams"].as_array().unwrap().len(), 9999);
    assert_eq!(
        many(10_000)["problems"],
        "the table has 10000 streams, and one import takes 9999"
    );
}

#[test]
fn the_form_takes_a_time_as_we_print_it_and_an_import_names_what_it_leaves_out() {
    let site = need!(Site::start());
    let ask = |query: &str, heading: &str, cell: &str| {
        let table = format!(
            "name,talker,listeners,interval,max-frame-size,{heading}\na,robot1,robot2,1 ms,99,{cell}\n"
        );
        let path = format!("/console/requests?cuc=form{query}");
        site.send("POST", &path, table).is(200).json()
    };
    let patch = ask("", "max-transit", "12.008 us")["patch"].to_string();
    assert!(patch.contains("max-transit\":12008"), "{patch}");
    let imported = ask("&file=s.csv", "# packets", "4");
    let notice = imported["notices"][0].as_str().unwrap();
    assert!(notice.contains("`# packets` is left out"), "{notice}");
}

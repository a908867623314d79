//! Dry runs, and going back to an earlier plan.

use serde_json::{Value, json};
use test_support::{Yanglint, need};

use crate::client::{CONFIG, CUC, HISTORY, PLAN, Reply, url_of};
use crate::faults::assert_all_on_the_plan;
use crate::requests::*;
use crate::site::{Site, eventually};

fn restore(site: &Site, plan: u32, query: &str) -> Reply {
    let input = json!({ "tactus-plan:input": { "plan": plan } });
    site.send(
        "POST",
        &format!("/restconf/operations/tactus-plan:restore{query}"),
        input,
    )
}

#[test]
fn a_dry_run_shows_valid_edits_for_only_the_ports_that_change_and_does_nothing() {
    let (yanglint, site) = (need!(Yanglint::find()), need!(Site::start()));
    let first = stream(1, ROBOT_1, &[ROBOT_2]);
    ready(site.ask(&first));
    let all = |site: &Site| (site.get(CONFIG).body, site.get(PLAN).body, site.configs());
    let (before, flow) = (all(&site), stream(2, COORDINATOR, &[ROBOT_1]));
    let report = site.dry_put(&flow);
    let bridges = report["bridge"].as_array().unwrap();
    assert_eq!(
        Value::from_iter(bridges.iter().map(|it| it["name"].clone())),
        json!(["sw1", "sw2"])
    );
    for edit in bridges
        .iter()
        .map(|it| it["edit"][0]["config"].as_str().unwrap())
    {
        yanglint.judge("published", "edit", edit).unwrap();
        assert_eq!(
            (
                edit.matches("<interface>").count(),
                edit.matches("<filtering-entry").count()
            ),
            (1, 1)
        );
    }
    let removal = site
        .delete(&format!("{}?tactus-dry-run", url_of(&first)))
        .is(200)
        .member();
    assert!(removal["stream"][0]["from"].is_object() && removal["stream"][0]["to"].is_null());
    assert_eq!((&report["applied"], all(&site)), (&json!(false), before));
    assert_eq!(
        report["stream"][0]["to"]["offset"],
        offset(&site.ask(&flow))
    );
}

#[test]
fn an_earlier_plan_comes_back_with_its_streams_even_after_a_restart() {
    let mut site = need!(Site::start());
    let [first, second] = [1, 2].map(|number| stream(number, ROBOT_1, &[ROBOT_2]));
    let (answer, configs) = (ready(site.ask(&first)), site.configs());
    ready(site.ask(&second));
    let with_both = site.configs();
    site.delete(&url_of(&first)).is(204);
    eventually("a removal", || {
        (site.get(&format!("{PLAN}/number")).member() == 3).then_some(())
    });
    site.restart_cnc(|_| {});

    let rehearsed = restore(&site, 1, "?tactus-dry-run").is(200).member();
    assert_eq!(rehearsed["bridge"].as_array().unwrap().len(), 3);
    site.get(&url_of(&first)).is(404);
    assert_eq!(
        restore(&site, 1, "").is(200).member()["stream"],
        rehearsed["stream"]
    );
    assert_eq!((site.answer(&first), site.configs()), (answer, configs));
    assert_eq!(
        refusal(&site.answer(&second)),
        (2, "the network went back to plan 1")
    );

    site.delete(CUC).is(204);
    restore(&site, 2, "").is(200);
    ready(site.answer(&second));
    assert_eq!(site.configs(), with_both);
    assert_all_on_the_plan(&site);
    let causes = site.get(&format!("{HISTORY}?fields=plan/cause")).member()["plan"].take();
    assert_eq!(
        [0, 2, 3].map(|it| causes[it]["cause"].clone()),
        ["admission", "removal", "restore"]
    );
}

#[test]
fn the_history_holds_as_many_plans_as_the_settings_say() {
    let mut site = need!(Site::start());
    site.restart_cnc(|it| it.history = 2);
    (1..=4).for_each(|number| drop(ready(site.ask(&stream(number, ROBOT_1, &[SENSORS_1])))));
    for _ in 0..2 {
        let plans = site.get(&format!("{HISTORY}?depth=2")).member();
        assert_eq!(plans, json!({ "plan": [{ "number": 3 }, { "number": 4 }] }));
        site.restart_cnc(|_| {});
    }
    for forgotten in [1, 5] {
        assert_eq!(
            restore(&site, forgotten, "").is(409).error("path"),
            "/tactus-plan:input/plan"
        );
    }
    restore(&site, 2, "").is(200);
    assert_eq!(site.config("sw1").forwarding.len(), 2);
}

#[test]
fn going_back_keeps_a_change_that_is_not_answered_yet() {
    let site = need!(Site::start());
    let [first, second] = [1, 2].map(|number| stream(number, ROBOT_1, &[ROBOT_2]));
    ready(site.ask(&first));
    ready(site.ask(&second));
    let size = format!("{TRAFFIC}/max-frame-size");
    site.put(&with(first.clone(), &size, json!(333))).is(204);
    restore(&site, 1, "").is(200);
    assert_eq!(site.get(&format!("{}{size}", url_of(&first))).member(), 333);
}

#[test]
fn going_back_brings_no_stream_into_a_domain_that_is_gone_or_disabled() {
    let site = need!(Site::start());
    let flow = stream(1, ROBOT_1, &[ROBOT_2]);
    ready(site.ask(&flow));
    let (domain, _) = CUC.rsplit_once('/').unwrap();
    let (id, saved) = (
        site.get(domain).member()[0]["domain-id"].take(),
        site.configs(),
    );
    site.delete(domain).is(204);
    let refused = || {
        let words = restore(&site, 1, "").is(409).error("message");
        assert!(words.contains("is gone or not enabled"), "{words}");
    };
    refused();
    site.get(domain).is(404);
    let entry = |is_enabled| json!({ "ieee802-dot1q-cnc-config:domain": [{ "domain-id": id, "cnc-enabled": is_enabled }] });
    site.send("PUT", domain, entry(false)).is(201);
    refused();
    site.send("PUT", domain, entry(true)).is(204);
    restore(&site, 1, "").is(200);
    ready(site.answer(&flow));
    assert_eq!(site.configs(), saved);
}

#[test]
fn a_plan_does_not_come_back_with_a_name_that_another_stream_has_taken() {
    let site = need!(Site::start());
    let weld = |number| asking(stream(number, ROBOT_1, &[ROBOT_2]), "name", json!("weld"));
    ready(site.ask(&weld(1)));
    site.delete(&url_of(&weld(1))).is(204);
    ready(site.ask(&weld(2)));
    let words = restore(&site, 1, "").is(409).error("message");
    assert!(words.starts_with("the name weld now belongs"), "{words}");
    site.delete(&url_of(&weld(2))).is(204);
    restore(&site, 1, "").is(200);
}

//! Pages and tables of real plans.

#![expect(clippy::unwrap_used, reason = "a helper that panics fails its test")]

use std::{collections::HashSet, time::Duration};

use planner::{Options, Schedule, VerifiedPlan};
use plant::Plant;
use report::Review;
use settings::Source;
use simulator::{Report, Scenario, Simulation};
use uni_model::Nanos;

const DURATION: Nanos = Nanos::from_millis(20);

/// Streams from `a` to `b` through one bridge. Each of `streams` is more keys for one.
fn planned(streams: &[&str]) -> VerifiedPlan {
    let mut text = String::from(
        r#"
        defaults = { propagation = "0 ns", clock-error = "0 ns" }
        bridge = [{ name = "sw" }]
        station = [{ name = "a" }, { name = "b" }]
        link = [{ ends = ["a:e", "sw:p1"] }, { ends = ["sw:p2", "b:e"] }]
        "#,
    );
    for (number, more) in streams.iter().enumerate() {
        text += &format!(
            "[[stream]]\nname = 's{number}'\ntalker = 'a'\nlisteners = ['b']\n\
             interval = '10 ms'\nmax-frame-size = 95\n{more}\n"
        );
    }
    let plant = Plant::parse(&Source::new("plant", text)).unwrap();
    let mut schedule = Schedule::new(plant.network.clone());
    let change = schedule.admit(plant.streams, &Options::default(), &|| {
        Duration::from_secs(3600)
    });
    VerifiedPlan::empty(plant.network).apply(change).unwrap()
}

fn simulate(plan: &VerifiedPlan) -> Report {
    let mut scenario = Scenario::default();
    scenario.duration = DURATION;
    Simulation::new(plan, &scenario).unwrap().run()
}

fn page(plan: &VerifiedPlan, run: &Report, wanted: &[String]) -> String {
    let review = Review {
        title: "cell",
        mode: None,
        plan,
        run,
        duration: DURATION,
        wanted,
    };
    review.to_html()
}

/// What follows each `start`, up to the next quote.
fn values<'a>(page: &'a str, start: &'a str) -> impl Iterator<Item = &'a str> {
    page.split(start)
        .skip(1)
        .map(|it| it.split('"').next().unwrap())
}

#[test]
fn the_margin_is_what_the_nearest_limit_leaves() {
    // A frame takes 1 us on each link, and 3 us in the bridge.
    let plan = planned(&["max-transit = '20 us'\nmax-latency = '10 us'\nlatest-offset = '0 ns'"]);
    let [streams, ..] = report::tables(&plan);
    let csv = String::from_utf8(streams.to_csv().unwrap()).unwrap();
    let row = csv.lines().nth(1).unwrap();
    assert!(
        row.starts_with("s0,admitted,scheduled,a,b,10000000,0,4000,10000,5000,20000,6000,60,"),
        "{row}"
    );
    let page = page(&plan, &simulate(&plan), &[]);
    assert!(page.contains("<strong>60%</strong><small>s0, 6 us</small>"));
    assert!(page.contains("5 us of 11 us"));
}

#[test]
fn a_page_refers_only_to_itself_and_gives_each_refusal_s_reason() {
    let plan = planned(&[
        "",
        "kind = 'shaped'",
        "kind = 'best-effort'",
        "max-transit = '1 us'",
    ]);
    let page = page(&plan, &simulate(&plan), &[]);
    assert!(page.contains(&plan.stream("s3").unwrap().failure().unwrap().reason));
    assert!(page.contains("The plan refuses 1 stream."));
    let anchors: HashSet<String> = values(&page, " id=\"").map(|it| format!("#{it}")).collect();
    let links = Vec::from_iter(values(&page, "href=\"").filter(|it| *it != "data:,"));
    assert!(links.len() > 7 && links.iter().all(|it| anchors.contains(*it)));
    assert!(
        ["<script", "src=", "url(", "@import"]
            .iter()
            .all(|it| !page.contains(it))
    );
}

#[test]
fn a_frame_that_the_simulator_loses_spoils_the_verdict() {
    let plan = planned(&[""]);
    let mut scenario = Scenario::default();
    scenario.duration = DURATION;
    scenario.cuts = vec![("sw:p2".parse().unwrap(), Nanos::ZERO)];
    let page = page(
        &plan,
        &Simulation::new(&plan, &scenario).unwrap().run(),
        &[],
    );
    assert!(page.contains("verdict bad") && page.contains("2 lost, 0 late"));
    assert!(page.contains("no frame arrived") && !page.contains("no frame was lost"));
}

#[test]
fn a_large_page_lists_all_streams_and_draws_those_that_are_asked_for() {
    let plan = planned(&[""; 2000]);
    let run = simulate(&plan);
    let drawn = "Timeline of s1999,";
    let usual = page(&plan, &run, &[]);
    assert!(usual.len() < 1_500_000, "{}", usual.len());
    assert!(usual.contains("<th>s1999</th>") && !usual.contains(drawn));
    assert!(page(&plan, &run, &["s1999".into()]).contains(drawn));
}

#[test]
fn a_plant_with_no_streams_has_only_its_network() {
    let plan = planned(&[]);
    let page = page(&plan, &simulate(&plan), &[]);
    assert_eq!(Vec::from_iter(values(&page, "<section id=\"")), ["network"]);
}

#[test]
fn a_loop_has_its_age_and_margin_in_a_picture_and_in_the_tables() {
    // The answer takes 5 us too, and is the last table of the plant.
    let plan = planned(&[
        "[[stream]]\nname = 'answer'\ntalker = 'b'\nlisteners = ['a']\ninterval = '10 ms'\n\
        max-frame-size = 95\nafter = 's0'\nafter-delay = '20 us'\nmax-age = '40 us'",
    ]);
    let [.., loops] = report::tables(&plan);
    let csv = String::from_utf8(loops.to_csv().unwrap()).unwrap();
    assert_eq!(csv.lines().nth(1), Some("answer,s0,30000,40000,10000,25"));
    let page = page(&plan, &simulate(&plan), &[]);
    for part in [
        "Control loop to answer",
        "Margin: 30 us to 40 us",
        "<strong>10 us</strong><small>answer, 25%</small>",
        "<td>30 us</td><td>40 us</td><td>30 us</td><td>10 us</td>",
    ] {
        assert!(page.contains(part), "{part}");
    }
}

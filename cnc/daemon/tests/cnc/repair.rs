//! A ring of four dialects, whose links are cut and whose clocks fail.

use bridge_agent::Fault;
use serde_json::{Value, json};
use test_support::{Missing, need};
use uni_model::uni::{ListenerStatus, Stream, TalkerStatus};

use crate::client::{DEVICES, HISTORY};
use crate::events::Subscription;
use crate::faults::assert_all_on_the_plan;
use crate::requests::*;
use crate::site::{Site, eventually, plant};

/// Station N is on bridge N.
const AT: [&str; 5] = ["", ROBOT_1, SENSORS_1, COORDINATOR, ROBOT_2];

fn ring() -> Result<Site, Missing> {
    let bridges = [
        ("sw1", "dialect = 'draft-2018'"),
        ("sw2", "dialect = 'draft-2020-02'"),
        ("sw3", "dialect = 'draft-2020'"),
        ("sw4", ""),
    ];
    Site::of(&ring_plant(), bridges)
}

/// Without the dialects, which the CNC is to find out by itself.
pub fn ring_plant() -> String {
    let text = plant("mixed-ring");
    let lines = text.lines().map(|it| {
        it.split_once(", dialect")
            .map_or(it.to_owned(), |it| format!("{} }},", it.0))
    });
    Vec::from_iter(lines).join("\n")
}

/// The bridges that it crosses.
fn route(stream: &Stream) -> String {
    let hops = &stream.outcome.reservation.as_ref().unwrap().hop;
    hops.iter()
        .filter_map(|hop| hop.from.node().strip_prefix("sw"))
        .collect()
}

fn routed(site: &Site, flow: &Value, expected: &str) -> Stream {
    ready(eventually(expected, || {
        Some(site.answer(flow)).filter(|it| route(it) == expected)
    }))
}

fn set_link(site: &mut Site, bridge: &str, port: usize, is_down: bool) {
    site.alter(bridge, |it| it.ports[port - 1].down = is_down);
}

#[test]
fn a_cut_link_reroutes_only_the_streams_on_it() {
    let mut site = need!(ring());
    let flows = [(1, 2), (2, 1), (2, 3), (3, 4), (4, 1)];
    let flows: Vec<_> = (1..)
        .zip(flows)
        .map(|(number, (from, to))| stream(number, AT[from], &[AT[to]]))
        .collect();
    let before: Vec<_> = flows.iter().map(|it| ready(site.ask(it))).collect();
    assert_eq!(
        Vec::from_iter(before.iter().map(route)),
        ["12", "21", "23", "34", "41"]
    );
    let dialect = |it| {
        site.get(&format!("{DEVICES}/bridge=sw{it}/netconf/dialect"))
            .member()
    };
    assert_eq!(
        [1, 2, 3, 4].map(dialect),
        ["draft-2018", "draft-2020-02", "draft-2020", "published"]
    );
    let events = Subscription::open(&site, "line", "json");

    set_link(&mut site, "sw2", 2, true);
    routed(&site, &flows[0], "1432");
    routed(&site, &flows[1], "2341");
    assert_eq!(events.heard(1), ["configure 01=0 02=0"]);
    let told = |it: &Stream| (it.talker.clone(), it.listener.clone(), route(it));
    for (flow, before) in flows.iter().zip(&before).skip(2) {
        assert_eq!(told(&ready(site.answer(flow))), told(before));
    }
    let last = site.get(&format!("{HISTORY}/plan=6")).is(200).member()[0].take();
    assert_eq!(last["cause"], "reroute");
    assert_eq!(
        last["moved"],
        json!([flows[0]["stream-id"], flows[1]["stream-id"]])
    );
    assert_all_on_the_plan(&site);
    assert_eq!(route(&site.ask(&stream(6, AT[1], &[AT[2]]))), "1432");

    let back = json!({ "tactus-plan:input": { "plan": 5 } });
    let refused = site
        .send("POST", "/restconf/operations/tactus-plan:restore", back)
        .is(409);
    assert!(refused.error("message").ends_with("is out of order"));

    set_link(&mut site, "sw2", 2, false);
    site.next_pass("sw2");
    assert_eq!(route(&site.ask(&stream(7, AT[1], &[AT[2]]))), "12");
    assert_eq!(route(&site.answer(&flows[0])), "1432");
}

#[test]
fn a_rerouted_talker_keeps_its_offset_and_address_or_else_gets_both_anew() {
    for is_in_the_way in [false, true] {
        let mut site = need!(ring());
        let flow = stream(1, AT[1], &[AT[2]]);
        let before = ready(site.ask(&flow));
        if is_in_the_way {
            // A burst from the next station fills the start of the interval on the other way round.
            let burst = with(
                stream(2, AT[4], &[AT[3]]),
                &format!("{TRAFFIC}/max-frames-per-interval"),
                json!(40),
            );
            let burst = with(
                burst,
                &format!("{TRAFFIC}/time-aware/latest-transmit-offset"),
                json!(0),
            );
            ready(site.ask(&burst));
            ready(site.ask(&with(
                flow.clone(),
                "/tactus-uni:request/max-transit",
                json!(20_000),
            )));
        }
        set_link(&mut site, "sw1", 1, true);
        let after = routed(&site, &flow, "1432");
        let keeps_address =
            talker_config(&after).mac_addresses() == talker_config(&before).mac_addresses();
        assert_eq!(
            [offset(&after) == offset(&before), keeps_address],
            [!is_in_the_way; 2]
        );
        assert_all_on_the_plan(&site);
    }
}

#[test]
fn a_stream_with_no_way_round_is_degraded_and_keeps_its_reservation() {
    let mut site = need!(ring());
    let (both, one) = (
        stream(1, AT[1], &[AT[2], AT[4]]),
        stream(2, AT[1], &[AT[2]]),
    );
    let before = [&both, &one].map(|it| ready(site.ask(it)));
    let before = [site.answer(&both), before[1].clone()];
    let (configs, events) = (site.configs(), Subscription::open(&site, "line", "json"));

    set_link(&mut site, "sw2", 3, true);
    assert_eq!(events.heard(1), ["configure 01=2 02=2"]);
    for (flow, listeners) in [
        (&both, ListenerStatus::PartialFailed),
        (&one, ListenerStatus::Failed),
    ] {
        let Stream {
            status_info,
            outcome,
            ..
        } = site.answer(flow);
        assert_eq!(
            (status_info.talker_status, status_info.listener_status),
            (Some(TalkerStatus::Ready), Some(listeners))
        );
        assert_eq!(
            outcome.degraded.unwrap(),
            "the link from sw2:p3 to press:eth0 is down"
        );
    }
    let newcomer = site.ask(&stream(3, AT[3], &[AT[2]]));
    assert!(
        refusal(&newcomer)
            .1
            .ends_with("no link at press:eth0, sw2:p3"),
        "{:?}",
        refusal(&newcomer)
    );

    set_link(&mut site, "sw2", 3, false);
    assert_eq!(events.heard(4)[3], "configure 01=0 02=0");
    assert_eq!(
        ([&both, &one].map(|it| site.answer(it)), site.configs()),
        (before, configs)
    );
}

#[test]
fn streams_go_round_a_bridge_that_loses_its_clock_or_its_power() {
    for has_power in [true, false] {
        let mut site = need!(ring());
        let (through, ending) = (stream(1, AT[1], &[AT[3]]), stream(2, AT[1], &[AT[2]]));
        assert_eq!(route(&site.ask(&through)), "123");
        ready(site.ask(&ending));
        if has_power {
            site.alter("sw2", |it| it.fault = Some(Fault::LosesClock));
        } else {
            site.stop_bridge("sw2");
            set_link(&mut site, "sw1", 1, true);
            set_link(&mut site, "sw3", 2, true);
        }
        routed(&site, &through, "143");
        let cause = site.answer(&ending).outcome.degraded.unwrap();
        assert_eq!(
            cause.starts_with("the clock of bridge sw2 is out of sync"),
            has_power,
            "{cause}"
        );
        if !has_power {
            site.start_bridge("sw2");
        }
        assert_all_on_the_plan(&site);
    }
}

#[test]
fn streams_go_round_a_bridge_that_has_lost_their_configuration_and_takes_no_other() {
    let mut site = need!(ring());
    let (through, ending) = (stream(1, AT[1], &[AT[3]]), stream(2, AT[1], &[AT[2]]));
    assert_eq!(route(&site.ask(&through)), "123");
    ready(site.ask(&ending));
    site.stop_bridge("sw2");
    site.quirks.insert(
        "sw2",
        "dialect = 'draft-2020-02'\nfault = 'refuses-edits'".into(),
    );
    site.start_bridge("sw2");
    routed(&site, &through, "143");
    assert_eq!(
        site.answer(&ending).status_info.listener_status,
        Some(ListenerStatus::Failed)
    );
    site.alter("sw2", |it| it.fault = None);
    assert_all_on_the_plan(&site);
    ready(site.answer(&ending));
}

#[test]
fn a_reroute_waits_neither_for_a_silent_bridge_nor_for_limits_that_cannot_be_followed() {
    let mut site = need!(ring());
    let (through, slowed) = (stream(1, AT[1], &[AT[3]]), stream(2, AT[2], &[AT[1]]));
    assert_eq!(route(&site.ask(&through)), "123");
    ready(site.ask(&slowed));
    site.stop_bridge("sw2");
    site.quirks.insert(
        "sw2",
        "dialect = 'draft-2020-02'\nfault = 'refuses-edits'\ntick = '1 us'".into(),
    );
    site.start_bridge("sw2");
    site.next_pass("sw2");
    // The deadline for a bridge is a minute here, and three of them would outlast the test's patience.
    site.alter("sw2", |it| it.fault = Some(Fault::Silent));
    set_link(&mut site, "sw1", 1, true);
    set_link(&mut site, "sw3", 2, true);
    routed(&site, &through, "143");
    site.alter("sw2", |it| it.fault = None);
}

#[test]
fn a_link_that_was_down_stays_down_while_its_bridge_cannot_be_asked() {
    let mut site = need!(ring());
    let flow = stream(1, AT[1], &[AT[2]]);
    ready(site.ask(&flow));
    set_link(&mut site, "sw2", 3, true);
    eventually("the fault", || site.answer(&flow).outcome.degraded);
    site.stop_bridge("sw2");
    assert_eq!(site.next_pass("sw2")["reachable"], false);
    assert_eq!(
        site.answer(&flow).status_info.listener_status,
        Some(ListenerStatus::Failed)
    );
}

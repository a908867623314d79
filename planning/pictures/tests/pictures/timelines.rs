//! Whether what is drawn is where the plan has it.

use std::collections::BTreeSet;

use pictures::{Span, loop_timeline, port_timeline, stream_timeline};
use planner::VerifiedPlan;
use roxmltree::Document;
use uni_model::{Nanos, TrafficClass};

use crate::{case, example, in_repository, number, parse, planned, title, with_class};

fn span(from: u64, to: u64) -> Option<Span> {
    Some(Span {
        from: Nanos::new(from),
        to: Nanos::new(to),
    })
}

fn of_port(plan: &VerifiedPlan, port: &str, span: Option<Span>) -> Option<String> {
    port_timeline(plan, &port.parse().unwrap(), span, &str::to_uppercase)
}

/// The meaning, start and end of each bar, whose place must agree with its title.
fn bars(picture: &Document<'_>, class: &str) -> Vec<(String, u64, u64)> {
    let scale = ["data-from", "data-to", "data-left", "data-right"];
    let [from, to, left, right] = scale.map(|it| number(picture.root_element(), it));
    let x = |time: u64| {
        let time = f64::from(u32::try_from(time).unwrap()).clamp(from, to);
        left + (time - from) / (to - from) * (right - left)
    };
    let read = |node| {
        let (meaning, times) = title(node)?.rsplit_once(": ")?;
        let (start, end) = times.split_once(" to ")?;
        let [start, end] = [start, end].map(|it| it.parse::<Nanos>().unwrap().get());
        assert!((number(node, "x") - x(start)).abs() < 0.06);
        assert!((number(node, "width") - (x(end) - x(start)).max(0.8)).abs() < 0.06);
        Some((meaning.to_owned(), start, end))
    };
    with_class(picture, class)
        .into_iter()
        .filter_map(read)
        .collect()
}

#[test]
fn a_stream_s_frames_run_from_its_offset_to_its_promise() {
    let plan = example("robot-cell");
    for (stream, answer) in plan.streams() {
        let given = answer.reservation().unwrap();
        let svg = stream_timeline(&plan, &stream.name, None).unwrap();
        let picture = parse(&svg);
        // 80 ns an octet on the wire, and 3 us in each bridge.
        let (offset, length) = (
            given.offset.unwrap().get(),
            u64::from(stream.max_frame_size + 30) * 80,
        );
        let starts = (0..3).map(|hop| offset + hop * (length + 3000));
        let expected = Vec::from_iter(starts.map(|it| ("On the wire".to_owned(), it, it + length)));
        assert_eq!(bars(&picture, "frame"), expected);
        assert_eq!(expected[2].2, offset + given.transit.unwrap().get());
        assert!(svg.contains("transit limit 70 us"));
    }
}

#[test]
fn a_port_s_windows_are_its_gate_list_and_its_frames_lie_in_them() {
    let plan = example("robot-cell");
    for port in plan.ports() {
        let svg = of_port(&plan, &port.port.to_string(), span(0, port.cycle.get())).unwrap();
        let picture = parse(&svg);
        let (windows, mut now) = (bars(&picture, "open"), 0);
        let mut scheduled = Vec::new();
        for entry in &port.gates {
            let (start, end) = (now, now + entry.duration.get());
            if entry.open.contains(TrafficClass::MAX) {
                scheduled.push(("Open".to_owned(), start, end));
            }
            now = end;
        }
        assert_eq!(windows[..scheduled.len()], scheduled);
        let frames = bars(&picture, "frame");
        assert_eq!(frames.len(), plan.leaving(&port.port).count());
        for (label, start, end) in frames {
            assert!(plan.stream(&label.to_lowercase()).is_some() && label != label.to_lowercase());
            assert!(scheduled.iter().any(|it| it.1 <= start && end <= it.2));
        }
    }
}

#[test]
fn a_later_span_shows_the_same_frames_whole_intervals_later() {
    let plan = example("robot-cell");
    let frames = |from| {
        let svg = stream_timeline(&plan, "sense-8", span(from, from + 250_000)).unwrap();
        Vec::from_iter(bars(&parse(&svg), "frame").iter().map(|it| it.1 - from))
    };
    assert_eq!(frames(0).len(), 3);
    assert_eq!(frames(0), frames(1_000_000_000));
}

#[test]
fn a_burst_is_drawn_frame_by_frame_and_waits_for_a_slower_link() {
    let plan = planned(
        r#"
        defaults = { propagation = "0 ns", clock-error = "0 ns" }
        bridge = [{ name = "sw" }]
        station = [{ name = "a" }, { name = "b" }]
        link = [{ ends = ["a:e", "sw:p1"] }, { ends = ["sw:p2", "b:e"], speed = "100 Mbit/s" }]
        stream = [{ name = "s", talker = "a", listeners = ["b"], interval = "1 ms", max-frame-size = 958, frames = 2 }]
        "#,
    );
    let svg = stream_timeline(&plan, "s", None).unwrap();
    let picture = parse(&svg);
    let times = |class| Vec::from_iter(bars(&picture, class).iter().map(|it| (it.1, it.2)));
    assert_eq!(
        times("frame"),
        [
            (0, 7904),
            (8000, 15_904),
            (10_904, 89_944),
            (90_904, 169_944)
        ]
    );
    assert_eq!(times("wait"), [(0, 8000), (18_904, 90_904)]);
}

#[test]
fn frames_at_a_rate_in_hertz_do_not_drift() {
    let plan = case("750-frames-a-second");
    let offset = plan
        .stream("audio")
        .unwrap()
        .reservation()
        .unwrap()
        .offset
        .unwrap()
        .get();
    let from = 4_000_000_000;
    let svg = of_port(&plan, "head:eth0", span(from, from + 4_000_000)).unwrap();
    let starts = Vec::from_iter(
        bars(&parse(&svg), "frame")
            .iter()
            .map(|it| it.1 - from - offset),
    );
    assert_eq!(starts, [0, 1_333_334, 2_666_667]);
}

#[test]
fn each_interval_of_a_stream_with_uneven_windows_is_drawn_as_it_is() {
    let plan = case("uneven-windows");
    let mut streams = plan.streams();
    let (stream, answer) = streams
        .find(|it| it.1.reservation().unwrap().is_uneven())
        .unwrap();
    let mut hops = answer.reservation().unwrap().hops.iter();
    let hop = hops.find(|it| !it.held_in_turn.is_empty()).unwrap();
    let svg = of_port(&plan, &hop.from.to_string(), span(1_000_000, 2_000_000)).unwrap();
    let own = bars(&parse(&svg), "frame")
        .into_iter()
        .filter(|it| it.0 == stream.name.to_uppercase());
    let interval = stream.interval.whole().unwrap().get();
    let phases = BTreeSet::from_iter(own.map(|it| it.1 % interval));
    let mut holds = hop
        .held_in_turn
        .iter()
        .map(|it| it.get())
        .filter(|it| *it > 0);
    assert!(
        phases.len() > 1 && holds.all(|it| phases.contains(&(it % interval))),
        "{phases:?} {hop:?}"
    );
}

#[test]
fn frames_that_cut_through_overlap_and_a_bridged_talker_has_a_row_for_each_port() {
    let text = std::fs::read_to_string(in_repository("examples/plants/daisy-chain.toml")).unwrap();
    let plan = planned(&text.replace(
        r#""plc", listeners = ["d1", "d2", "d3"]"#,
        r#""d2", listeners = ["d3", "plc"]"#,
    ));
    let offset = plan
        .stream("out")
        .unwrap()
        .reservation()
        .unwrap()
        .offset
        .unwrap()
        .get();
    let svg = stream_timeline(&plan, "out", span(offset, offset + 12_000)).unwrap();
    let mut times = Vec::from_iter(
        bars(&parse(&svg), "frame")
            .iter()
            .map(|it| (it.1 - offset, it.2 - offset)),
    );
    times.sort_unstable();
    assert_eq!(
        times,
        [(0, 5_760), (0, 5_760), (2_920, 8_680), (10_680, 11_256)]
    );
}

#[test]
fn a_loop_shows_each_stream_in_turn_and_its_margin() {
    let plan = example("packaging-line");
    assert_eq!(loop_timeline(&plan, "act1"), None);
    let (svg, age) = (
        loop_timeline(&plan, "set8").unwrap(),
        plan.loop_to("set8").unwrap().age.get(),
    );
    let picture = parse(&svg);
    let streams = bars(&picture, "frame");
    let [sensors @ .., (last, release, arrival)] = &streams[..] else {
        unreachable!()
    };
    assert_eq!((sensors.len(), &**last, sensors[0].1), (8, "set8", 0));
    assert!(sensors.iter().all(|it| it.2 + 40_000 <= *release));
    // The age allows for the first drive's clock.
    assert_eq!(arrival + 100, age);
    assert_eq!(
        bars(&picture, "wait"),
        [("After-delay".into(), release - 40_000, *release)]
    );
    assert_eq!(bars(&picture, "slack"), [("Margin".into(), age, 250_000)]);
}

#[test]
fn an_unscheduled_stream_has_its_bound_and_no_frames() {
    let plan = example("robot-cell-mixed");
    let svg = stream_timeline(&plan, "alarm-15", None).unwrap();
    let picture = parse(&svg);
    let bound = plan.bound("alarm-15").unwrap().get();
    assert_eq!(
        bars(&picture, "bound"),
        [("Proved bound".to_owned(), 0, bound)]
    );
    assert!(bars(&picture, "frame").is_empty() && !bars(&picture, "open").is_empty());
}

#[test]
fn only_what_does_not_exist_or_run_has_no_picture() {
    let plan = example("robot-cell");
    assert_eq!(stream_timeline(&plan, "nobody", None), None);
    assert_eq!(of_port(&plan, "sw1:p9", None), None);
    assert!(
        of_port(&plan, "robot1:eth0", None)
            .unwrap()
            .contains("Always open")
    );
}

#[test]
fn any_span_gives_a_bounded_picture() {
    let ends = [
        0,
        1,
        40_001,
        30_000_000,
        1 << 40,
        1 << 52,
        u64::MAX - 1,
        u64::MAX,
    ];
    let spans = ends.iter().flat_map(|from| ends.map(|to| span(*from, to)));
    let spans = Vec::from_iter(spans.chain([None]));
    for plan in ["mixed-ring", "awkward-periods"].map(example) {
        let running = plan.streams().filter(|it| it.1.reservation().is_some());
        for (stream, answer) in running.take(8) {
            let port = answer.reservation().unwrap().hops[1].from.to_string();
            for span in &spans {
                for svg in [
                    stream_timeline(&plan, &stream.name, *span),
                    of_port(&plan, &port, *span),
                ] {
                    let svg = svg.unwrap();
                    assert!(svg.len() < 600_000, "{span:?}");
                    let picture = parse(&svg);
                    let [from, to, end] = ["data-from", "data-to", "data-end"]
                        .map(|it| number(picture.root_element(), it));
                    assert!(from < to && (span.is_some() || to <= end), "{span:?}");
                }
            }
        }
    }
}

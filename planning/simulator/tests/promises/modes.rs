//! Sets of streams that are admitted ahead of time.

use planner::Promise;
use uni_model::FailureCode;

use crate::harness::{Draft, Planner, STAR, assert_refused, place, transit};

/// Six tenths of a link.
const HEAVY: &str = "frames = 6";

#[test]
fn streams_of_different_modes_share_time_and_common_ones_stay() {
    let plant = (Draft::new(STAR).stream("day", "ad", 1208, &format!("{HEAVY}; modes = ['day']")))
        .stream("night", "bd", 1208, &format!("{HEAVY}; modes = ['night']"))
        .stream("common", "cd", 95, "")
        .plant();
    let day = Planner::all_of(&plant, Some("day"), Promise::Bound);
    let night = day.switch(Some("night"));
    assert_eq!(place(&night.plan, "common"), place(&day.plan, "common"));
    assert_eq!(
        Some(place(&night.plan, "night")),
        day.plan.stream("night").unwrap().standby()
    );
    assert_eq!(
        Some(place(&day.plan, "day")),
        night.plan.stream("day").unwrap().standby()
    );
    assert_eq!(night.switch(Some("day")).plan.to_plan(), day.plan.to_plan());

    let failure = day.schedule.switch(None).unwrap_err();
    assert!(
        failure
            .reason
            .starts_with("all streams together do not fit"),
        "{failure:?}"
    );
}

#[test]
fn a_common_stream_needs_room_in_every_mode() {
    let plant =
        (Draft::new(STAR).stream("night", "bd", 1208, &format!("{HEAVY}; modes = ['night']")))
            .stream("common", "cd", 1208, HEAVY)
            .plant();
    let planner = Planner::new(&plant, Some("day"), Promise::Bound).admit(&plant, ..1);
    let planner = planner.admit(&plant, 1..);
    assert_refused(&planner.plan, "common", FailureCode::BANDWIDTH, &["x:d"]);
    assert!(
        place(&planner.switch(Some("night")).plan, "night")
            .offset
            .is_some()
    );
}

#[test]
fn a_common_stream_is_promised_the_greatest_of_its_bounds() {
    let plant = (Draft::new(STAR).stream("common", "ad", 95, "kind = 'priority'"))
        .stream("day", "bd", 95, "kind = 'priority'; modes = ['day']")
        .stream("night", "bd", 1220, "kind = 'priority'; modes = ['night']")
        .plant();
    let day = Planner::all_of(&plant, Some("day"), Promise::Bound);
    let night = day.switch(Some("night"));
    // Alone it takes 269.72 us. One frame of the other stream can be ahead of it.
    let bounds = [&day, &night].map(|it| it.plan.bound("common").unwrap().get());
    assert_eq!(bounds, [269_720 + 10_960, 269_720 + 100_960]);
    assert_eq!(
        [&day, &night].map(|it| transit(&it.plan, "common")),
        [bounds[1]; 2]
    );
    assert_eq!(
        transit(&night.plan, "night"),
        night.plan.bound("night").unwrap().get()
    );
}

#[test]
fn streams_that_never_run_together_share_a_budget() {
    let plant = (Draft::new(STAR).table("[[budget]]", "name = 'cell'; rate = '10 Mbit/s'"))
        .stream("day", "ad", 1208, "budget = 'cell'; modes = ['day']")
        .stream("night", "ad", 1208, "budget = 'cell'; modes = ['night']")
        .stream("more", "ad", 95, "budget = 'cell'; modes = ['night']")
        .plant();
    let night = Planner::all_of(&plant, Some("day"), Promise::Bound).switch(Some("night"));
    assert!(place(&night.plan, "night").offset.is_some());
    assert_refused(
        &night.plan,
        "more",
        FailureCode::BANDWIDTH,
        &["budget cell"],
    );
}

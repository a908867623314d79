//! Transits and margins.

use pictures::{Transit, margin_histogram, transit_chart};
use uni_model::Nanos;

use crate::{number, parse, with_class};

#[test]
fn a_transit_is_drawn_as_a_share_of_its_limit_and_stands_out_if_late() {
    let transit = |most| Transit {
        name: "<b>",
        seen: Some((Nanos::new(200), Nanos::new(most))),
        promise: Nanos::new(800),
        limit: Nanos::new(1000),
    };
    let svg = transit_chart(&[transit(600), transit(900)]);
    let picture = parse(&svg);
    let (promised, seen) = (
        with_class(&picture, "slack")[0],
        with_class(&picture, "frame")[0],
    );
    let per_nano = number(promised, "width") / 800.0;
    assert!((number(seen, "x") - number(promised, "x") - 200.0 * per_nano).abs() < 0.2);
    assert!((number(seen, "width") - 400.0 * per_nano).abs() < 0.2);
    assert_eq!(with_class(&picture, "late").len(), 1);
}

#[test]
fn a_histogram_counts_every_margin_once() {
    let svg = margin_histogram(&[0.0, 0.04, 0.5, 0.96, 0.99, 1.0]);
    let picture = parse(&svg);
    let counts = with_class(&picture, "above")
        .into_iter()
        .filter_map(|it| it.text());
    assert_eq!(Vec::from_iter(counts), ["2", "1", "3"]);
}

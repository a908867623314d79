//! Transits and margins.

use pictures::{Transit, margin_histogram, transit_chart};
use uni_model::Nanos;

use crate::{number, parse, title, with_class};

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
    // plotters draws on whole pixels.
    assert!((number(seen, "x") - number(promised, "x") - 200.0 * per_nano).abs() < 1.5);
    assert!((number(seen, "width") - 400.0 * per_nano).abs() < 1.5);
    assert_eq!(with_class(&picture, "late").len(), 1);
    assert_eq!(
        title(with_class(&picture, "hint")[1]),
        Some("<b>: promised 800 ns, limit 1 us, seen 200 ns to 900 ns")
    );
}

#[test]
fn the_style_sheet_gives_every_colour_and_names_stay_text() {
    let svg = transit_chart(&[Transit {
        name: "<b fill=\"#000003\"\0",
        seen: None,
        promise: Nanos::new(1),
        limit: Nanos::new(0),
    }]);
    let name = with_class(&parse(&svg), "name")[0]
        .text()
        .map(|it| it.trim().to_owned());
    assert_eq!(name.unwrap(), "<b fill=\"#000003\"\u{fffd}");
    for svg in [
        svg,
        transit_chart(&[]),
        margin_histogram(&[0.5]),
        margin_histogram(&[]),
    ] {
        let picture = parse(&svg);
        assert_eq!(with_class(&picture, "grid").len(), 11);
        let notes = with_class(&picture, "note").into_iter();
        let scale = Vec::from_iter(notes.take(11).filter_map(|it| it.text().map(str::trim)));
        assert_eq!(
            scale.join(" "),
            "0% 10% 20% 30% 40% 50% 60% 70% 80% 90% 100%"
        );
        for node in picture.descendants() {
            for paint in ["fill", "stroke"] {
                assert!(
                    matches!(node.attribute(paint), None | Some("none")),
                    "{node:?}"
                );
            }
        }
    }
}

#[test]
fn a_histogram_counts_every_margin_once() {
    let svg = margin_histogram(&[0.0, 0.04, 0.5, 0.96, 0.99, 1.0]);
    let picture = parse(&svg);
    let counts = with_class(&picture, "above")
        .into_iter()
        .filter_map(|it| it.text().map(str::trim));
    assert_eq!(Vec::from_iter(counts), ["2", "1", "3"]);
}

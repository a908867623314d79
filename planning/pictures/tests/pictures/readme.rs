//! The picture in the README. `TACTUS_REDRAW=1` rewrites it.

use pictures::{Map, STYLE, stream_timeline};

use crate::{example, in_repository, number, parse};

#[test]
fn the_readme_s_picture_is_what_is_drawn_today() {
    let plan = example("robot-cell");
    let map = Map::of(plan.network()).svg_with_route(&plan, "sense-8");
    let timeline = stream_timeline(&plan, "sense-8", None).unwrap();
    let size = |svg| ["width", "height"].map(|it| number(parse(svg).root_element(), it));
    let ([map_width, map_height], [width, timeline_height]) = (size(&map), size(&timeline));
    let (indent, height) = (
        (width - map_width) / 2.0,
        map_height + timeline_height + 16.0,
    );
    let whole = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"picture\" role=\"img\" \
         aria-label=\"A robot cell, and one stream's way through it\" \
         viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\">\n\
         <style>\n{STYLE}.paper {{ fill: var(--picture-paper); }}\n.map .legend {{ display: none; }}\n</style>\n\
         <rect class=\"paper\" width=\"100%\" height=\"100%\" rx=\"8\"/>\n\
         <g transform=\"translate({indent} 8)\">{map}</g>\n\
         <g transform=\"translate(0 {map_height})\">{timeline}</g>\n\
         </svg>\n"
    );
    roxmltree::Document::parse(&whole).unwrap();
    let path = in_repository("docs/robot-cell.svg");
    if std::env::var_os("TACTUS_REDRAW").is_some() {
        std::fs::write(&path, &whole).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap() == whole;
    assert!(
        is_current,
        "redraw it with TACTUS_REDRAW=1 cargo test -p pictures readme"
    );
}

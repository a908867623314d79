//! plotters, made to draw in the page's style: a chart over a scale from 0% to 100%.

use std::{io, ops::Range};

use maud::{Markup, PreEscaped, html};
use plotters::{
    coord::types::RangedCoordf64,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::canvas::{NAMESPACE, for_xml, legend};

const WIDTH: u32 = 960;
const LEFT: u32 = 176;
const TOP: u32 = 22;
const SCALE: u32 = 26;
const LEGEND: u32 = 26;
/// A little over 100%, for what is beyond its limit.
const PER_CENT: Range<f64> = 0.0..101.0;

pub type Plot<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub type Drawn<T> = Result<T, DrawingAreaErrorKind<io::Error>>;

/// A class of the style sheet. plotters knows only colours, and those would not follow a dark page.
/// So each class is drawn in a colour of its own, which [`Frame::draw`] then replaces.
#[derive(Debug, Clone, Copy)]
pub enum Class {
    Above,
    Alarm,
    Boundary,
    Frame,
    Grid,
    Late,
    Name,
    Note,
    Slack,
    Tick,
}

impl Class {
    /// In the order of their declaration.
    const NAMES: [&str; 10] = [
        "above", "alarm", "boundary", "frame", "grid", "late", "name", "note", "slack", "tick",
    ];

    pub fn colour(self) -> RGBColor {
        RGBColor(0, 0, self as u8)
    }

    fn font(self) -> TextStyle<'static> {
        ("sans-serif", 14).into_font().color(&self.colour())
    }

    /// Text so many pixels from a point.
    pub fn text(
        self,
        text: &str,
        offset: (i32, i32),
        side: HPos,
    ) -> Text<'static, (i32, i32), String> {
        let style = self.font().pos(Pos::new(side, VPos::Center));
        Text::new(for_xml(text), offset, style)
    }
}

/// What surrounds a chart's series.
pub struct Frame<'a> {
    pub label: &'a str,
    /// In pixels: the height of the series, and the room to their right.
    pub height: u32,
    pub right: u32,
    /// From the bottom to the top.
    pub values: Range<f64>,
    pub keys: &'a [(Markup, &'a str)],
}

impl Frame<'_> {
    /// `series` draws the content, and returns any SVG to lay over it.
    pub fn draw(&self, series: impl FnOnce(&mut Plot<'_, '_>) -> Drawn<Markup>) -> String {
        let mut svg = String::new();
        // Only a file or a font can fail, and neither is used.
        let over = self.plot(&mut svg, series).unwrap_or_default();
        // plotters escapes quotes in text, so no name can look like one of these attributes.
        for (class, name) in Class::NAMES.iter().enumerate() {
            for paint in ["fill", "stroke"] {
                let painted = format!("{paint}=\"#{class:06X}\"");
                svg = svg.replace(&painted, &format!("class=\"{name}\""));
            }
        }
        let height = TOP + self.height + SCALE + LEGEND;
        let picture = html! {
            svg.picture.chart xmlns=(NAMESPACE) role="img" aria-label=(self.label)
                viewBox={ "0 0 " (WIDTH) " " (height) } width=(WIDTH) height=(height)
            {
                (PreEscaped(svg))
                (over)
                (legend(LEFT.into(), (height - LEGEND / 2).into(), self.keys))
            }
        };
        picture.into_string()
    }

    fn plot(
        &self,
        svg: &mut String,
        series: impl FnOnce(&mut Plot<'_, '_>) -> Drawn<Markup>,
    ) -> Drawn<Markup> {
        // A range of values takes in both its first pixel and its last.
        let size = (WIDTH, TOP + self.height + 1 + SCALE);
        let area = SVGBackend::with_string(svg, size).into_drawing_area();
        let mut plot = ChartBuilder::on(&area)
            .margin_top(TOP)
            .margin_left(LEFT)
            .margin_right(self.right)
            .x_label_area_size(SCALE)
            .build_cartesian_2d(PER_CENT, self.values.clone())?;
        plot.configure_mesh()
            .disable_y_mesh()
            .disable_y_axis()
            .axis_style(TRANSPARENT)
            .max_light_lines(0)
            .bold_line_style(Class::Grid.colour())
            .x_labels(11)
            .x_label_style(Class::Note.font())
            .x_label_formatter(&|share| format!("{share}%"))
            .set_all_tick_mark_size(4)
            .draw()?;
        let over = series(&mut plot)?;
        area.present()?;
        Ok(over)
    }
}

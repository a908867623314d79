//! A plan as SVG, for the web console and the report. No I/O.
//!
//! The pictures hold no styles and no scripts, so that they pass a strict content security policy.
//! The page that shows them brings [`STYLE`].

mod canvas;
mod charts;
mod map;
mod plot;
mod timeline;

pub use self::{
    canvas::percent,
    charts::{Transit, margin_histogram, transit_chart},
    map::{Faults, Map},
    timeline::{Span, loop_timeline, port_timeline, stream_timeline},
};

/// The CSS for all pictures, light and dark.
pub const STYLE: &str = include_str!("style.css");

//! A plan as SVG, for the web console and the report. No I/O.
//!
//! The pictures hold no styles and no scripts, so that they pass a strict content security policy.
//! The page that shows them brings [`STYLE`].

mod canvas;
mod charts;
mod map;
mod timeline;

use planner::VerifiedPlan;
use uni_model::PortName;

pub use self::{
    canvas::percent,
    charts::{Transit, margin_histogram, transit_chart},
    map::{Map, Trouble},
    timeline::{Span, port_timeline, stream_timeline},
};

/// The CSS for all pictures, light and dark.
pub const STYLE: &str = include_str!("style.css");

/// The share of a port's speed that its streams take, from 0 to 1.
pub fn load(plan: &VerifiedPlan, port: &PortName) -> f64 {
    plan.load(port)
}

//! Questions about a verified plan: how full its ports are, how many more streams fit, and why a stream
//! takes as long as it does. No I/O and no clock.
//!
//! The commands ask them of a plant's plan, and the CNC of its committed one.

mod copies;
mod limits;
mod load;
mod trial;
mod why_late;

use cnc_api::diagnostics::Named;

pub use self::copies::{MOST_COPIES, model_stream};
pub use self::limits::binding_limit;
pub use self::load::{port_load, port_loads};
pub use self::trial::Trial;
pub use self::why_late::why_late;

/// From a stream's name in the plan to the one that people know.
pub type Names<'a> = &'a dyn Fn(&str) -> Named;

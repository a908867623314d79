//! For the fuzz targets in `tests/fuzz`. Values come as OPC UA's wire has them.

pub use crate::restconf::fuzz::events;
pub use crate::server::fuzz::{call_seeds, calls};
pub use crate::stations::fuzz::{station_seeds, stations};

//! For the fuzz targets in `tests/fuzz`. Values come as OPC UA's wire has them.

use opcua::types::{BinaryDecodable, BinaryEncodable, ContextOwned, Variant};

pub use crate::desk::fuzz::{call_seeds, calls};
pub use crate::restconf::fuzz::events;
pub use crate::stations::fuzz::{station_seeds, stations};

pub(crate) fn encoded(value: &Variant) -> Vec<u8> {
    value.encode_to_vec(&ContextOwned::default().context())
}

pub(crate) fn next_value(input: &mut &[u8]) -> Option<Variant> {
    Variant::decode(input, &ContextOwned::default().context()).ok()
}

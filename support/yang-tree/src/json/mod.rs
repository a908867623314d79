//! YANG data in the JSON of RFC 7951: editing it, cutting it down, and writing it as XML.

mod edit;
mod select;
mod to_xml;

pub use edit::{JsonTree, Side, key_text, keys_of};
pub use select::{Content, Fields, narrow, retain_content};
pub use to_xml::XmlEncoder;

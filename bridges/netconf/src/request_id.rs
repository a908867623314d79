//! The id by which logs follow one request to a bridge. It travels as an attribute of `<rpc>`, and
//! only to a server that asks for it.

use yang_tree::xml::Element;

use crate::hello::Hello;

/// Both the capability and the attribute's namespace.
pub(crate) const URI: &str = "urn:tactus:netconf:request-id:1.0";
const NAME: &str = "request-id";
/// Room for the ids of all the requests that one change serves.
const LONGEST: usize = 2048;

pub(crate) fn attached(rpc: Element, server: &Hello) -> Element {
    let id = bridge_model::request_id::current();
    match id.filter(|_| server.lists(URI)) {
        Some(id) => rpc.with_attribute_in(URI, &format!("tactus:{NAME}"), &id),
        None => rpc,
    }
}

pub(crate) fn of(rpc: &Element) -> Option<&str> {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "-_.:,".contains(it);
    (rpc.attribute(URI, NAME)).filter(|it| it.len() <= LONGEST && it.chars().all(is_plain))
}

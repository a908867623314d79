//! The XML encoding of YANG data, to and from the JSON of RFC 7951.

use serde_json::{Map, Value, json};
use yang_tree::Node;
use yang_tree::json::XmlEncoder;
use yang_tree::xml::Element;

use super::library::MODULES;
use super::path::Path;
use crate::error::Error;

/// An element's name, with its module.
pub fn name_of(element: &Element) -> Result<String, Error> {
    let (name, namespace) = (element.name(), element.namespace());
    match MODULES.iter().find(|module| module.namespace == namespace) {
        Some(module) => Ok(format!("{}:{name}", module.name)),
        None => Err(Error::foreign(format!(
            "<{name}> is in no module's namespace, but in \"{namespace}\""
        ))),
    }
}

/// The JSON of the node at `path`, or of one of its entries.
pub fn read(element: &Element, path: &Path) -> Result<Value, Error> {
    let Some(node) = path.node() else {
        return Err(Error::unknown(format!("there is no <{}> here", element.name())).at(path));
    };
    if let Some((_, name, _)) = element.attributes().next() {
        return Err(Error::invalid(format!("the attribute `{name}` means nothing here")).at(path));
    }
    match (node.value_type(), element.text(), element.children()) {
        (Some(of), text, []) => return Ok(of.to_json(text)),
        (Some(_), ..) => {
            return Err(Error::invalid("this holds text, not elements").at(path));
        }
        (_, "", _) => {}
        _ => return Err(Error::invalid("this holds elements, not text").at(path)),
    }
    let keys = (node.keys().iter()).map(|key| element.leaf(key.name).map(str::to_owned));
    let path = keys
        .collect::<Option<_>>()
        .map_or_else(|| path.clone(), |keys| path.entry(keys));
    let mut members = Map::new();
    for child in element.children() {
        let name = name_of(child).map_err(|error| error.at(&path))?;
        let below = path.child(path.member_name(&name));
        let value = read(child, &below)?;
        match members.get_mut(below.name()) {
            Some(Value::Array(entries)) => entries.push(value),
            Some(_) => return Err(Error::invalid("this appears twice").at(&below)),
            None if below.is_many() => _ = members.insert(below.name().to_owned(), json!([value])),
            None => _ = members.insert(below.name().to_owned(), value),
        }
    }
    Ok(Value::Object(members))
}

/// One element for each instance of a top-level node, whose `name` has its module.
pub fn write(name: &str, node: Option<&Node>, value: &Value) -> Vec<Element> {
    XmlEncoder(MODULES).encode(name, node, value)
}

//! The XML encoding of YANG data, to and from the JSON of RFC 7951.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};
use yang_tree::xml::Element;

use super::library;
use super::path::Path;
use super::schema::{Kind, Node};
use crate::error::Error;

/// An element's name, with its module.
pub fn name_of(element: &Element) -> Result<String, Error> {
    let (name, namespace) = (element.name(), element.namespace());
    let unknown = || {
        Error::foreign(format!(
            "<{name}> is in no module's namespace, but in \"{namespace}\""
        ))
    };
    Ok(format!(
        "{}:{name}",
        library::module_with(namespace).ok_or_else(unknown)?
    ))
}

/// The JSON of the node at `path`, or of one of its entries.
pub fn read(element: &Element, path: &Path) -> Result<Value, Error> {
    let Some(node) = path.node() else {
        return Err(Error::unknown(format!("there is no <{}> here", element.name())).at(path));
    };
    if let Some((_, name, _)) = element.attributes().next() {
        return Err(Error::invalid(format!("the attribute `{name}` means nothing here")).at(path));
    }
    match (node.kind, element.text(), element.children()) {
        (Kind::Leaf | Kind::LeafList, text, []) => return Ok(node.value_of(text)),
        (Kind::Leaf | Kind::LeafList, ..) => {
            return Err(Error::invalid("this holds text, not elements").at(path));
        }
        (_, "", _) => {}
        _ => return Err(Error::invalid("this holds elements, not text").at(path)),
    }
    let keys = (node.keys.iter()).map(|key| element.leaf(key).map(str::to_owned));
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

/// One element for each instance. `name` has its module if there is no `parent`.
pub fn write(
    parent: Option<&Element>,
    name: &str,
    node: Option<&Node>,
    value: &Value,
) -> Vec<Element> {
    let element = match (name.split_once(':'), parent) {
        (Some((module, local)), _) => Element::new(&library::namespace(module), local),
        (None, Some(parent)) => parent.sibling(name),
        (None, None) => Element::new("", name),
    };
    vec![match value {
        Value::Array(entries) => {
            return entries
                .iter()
                .flat_map(|it| write(parent, name, node, it))
                .collect();
        }
        Value::Object(members) => {
            let keys = node.map_or(&[][..], |it| &it.keys);
            let others = members
                .keys()
                .map(String::as_str)
                .filter(|it| !keys.contains(it));
            let children = keys.iter().copied().chain(others).filter_map(|name| {
                Some(write(
                    Some(&element),
                    name,
                    node.and_then(|it| it.child(name)),
                    members.get(name)?,
                ))
            });
            let children: Vec<_> = children.flatten().collect();
            element.with_all(children)
        }
        Value::Null => element,
        Value::String(text) if name == "error-path" => identifier(element, text),
        Value::String(text) => match text
            .split_once(':')
            .filter(|_| node.is_some_and(|it| it.base == "identityref"))
        {
            Some((module, identity)) => {
                element.with_identity(module, &library::namespace(module), identity)
            }
            None => element.with_text(text),
        },
        other => element.with_text(other),
    }]
}

/// XML wants a prefix on every name of an instance identifier. Each module's name is its prefix.
fn identifier(element: Element, json: &str) -> Element {
    let (mut text, mut module, mut quote) = (String::new(), "", None);
    let mut modules = BTreeSet::new();
    for (position, character) in json.char_indices() {
        text.push(character);
        match (character, quote) {
            (_, Some(open)) => quote = Some(open).filter(|it| *it != character),
            ('\'' | '"', None) => quote = Some(character),
            ('/' | '[', None) => {
                let name = json[position + 1..]
                    .split(['/', '[', '='])
                    .next()
                    .unwrap_or_default();
                match name.split_once(':') {
                    Some((own, _)) => module = own,
                    None if name != "." => text.extend([module, ":"]),
                    None => {}
                }
                modules.insert(module);
            }
            _ => {}
        }
    }
    // A client's wrong path may name any module, or none.
    match modules.iter().all(|it| library::has_module(it)) {
        true => (modules.into_iter()).fold(element.with_text(text), |it, module| {
            it.with_prefix(module, &library::namespace(module))
        }),
        false => element.with_text(json),
    }
}

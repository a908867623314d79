//! The XML encoding of data that is held as JSON.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::schema::{Module, Node, Type};
use crate::xml::Element;

/// Writes data of these modules.
#[derive(Clone, Copy)]
pub struct XmlEncoder(pub &'static [Module]);

impl XmlEncoder {
    /// One element for each instance of a top-level node. `name` has its module. Without a schema
    /// `node`, keys are not put first and identities are written as plain text.
    pub fn encode(self, name: &str, node: Option<&Node>, value: &Value) -> Vec<Element> {
        self.instances(&Element::new("", ""), name, node, value)
    }

    fn module(self, name: &str) -> Option<&'static Module> {
        self.0.iter().find(|module| module.name == name)
    }

    /// The module and the name in a text such as `module:name`.
    fn split(self, text: &str) -> Option<(&'static Module, &str)> {
        let (module, name) = text.split_once(':')?;
        Some((self.module(module)?, name))
    }

    fn instances(
        self,
        parent: &Element,
        name: &str,
        node: Option<&Node>,
        value: &Value,
    ) -> Vec<Element> {
        let element = match self.split(name) {
            Some((module, name)) => Element::new(module.namespace, name),
            None => parent.sibling(name),
        };
        let value_type = node.and_then(Node::value_type);
        let is_identity = matches!(value_type, Some(Type::Identity(..) | Type::AnyIdentity));
        vec![match value {
            Value::Array(entries) => {
                let instances = |entry| self.instances(parent, name, node, entry);
                return entries.iter().flat_map(instances).collect();
            }
            Value::Object(members) => {
                let keys = node.map_or(&[][..], Node::keys).iter().map(|key| key.name);
                let others = members.keys().map(String::as_str);
                let others = others.filter(|name| !node.is_some_and(|node| node.has_key(name)));
                let children = keys.chain(others).filter_map(|name| {
                    let child = node.and_then(|node| node.child(name));
                    Some(self.instances(&element, name, child, members.get(name)?))
                });
                let children: Vec<_> = children.flatten().collect();
                element.with_all(children)
            }
            Value::Null => element,
            // The one instance identifier in any reply. Errors have no schema that could tell.
            Value::String(text) if name == "error-path" => self.identifier(element, text),
            Value::String(text) => match self.split(text).filter(|_| is_identity) {
                Some((module, name)) => {
                    element.with_identity(module.prefix, module.namespace, name)
                }
                None => element.with_text(text),
            },
            other => element.with_text(other),
        }]
    }

    /// XML wants a prefix on every name of an instance identifier. Each module's name is its prefix.
    fn identifier(self, element: Element, json: &str) -> Element {
        let (mut text, mut module, mut quote) = (String::new(), "", None);
        let mut modules = BTreeSet::new();
        for (position, character) in json.char_indices() {
            text.push(character);
            match (character, quote) {
                (_, Some(open)) => quote = Some(open).filter(|open| *open != character),
                ('\'' | '"', None) => quote = Some(character),
                ('/' | '[', None) => {
                    let mut names = json[position + 1..].split(['/', '[', '=']);
                    let name = names.next().unwrap_or_default();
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
        let modules: Option<Vec<_>> = modules.into_iter().map(|name| self.module(name)).collect();
        let declare =
            |element: Element, module: &Module| element.with_prefix(module.name, module.namespace);
        match modules {
            Some(modules) => modules.into_iter().fold(element.with_text(text), declare),
            None => element.with_text(json),
        }
    }
}

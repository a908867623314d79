//! Text to tree. Peers are not trusted: no DTD, no entities of their own, bounded depth and size.

use std::str::FromStr;
use std::sync::Arc;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::write::{XML_NAMESPACE, is_xml_char};
use super::{Attribute, Element};

const MAX_DEPTH: usize = 64;
const MAX_NODES: usize = 1_000_000;
const MAX_ATTRIBUTES: usize = 128;
const MAX_PREFIXES: usize = 256;

/// Why a text is not XML that we accept.
#[derive(Debug, thiserror::Error)]
#[error("bad XML at byte {position}: {cause}")]
pub struct ParseError {
    position: u64,
    cause: String,
}

impl FromStr for Element {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let built = Builder::default().build(&mut reader);
        let position = reader.buffer_position();
        built.map_err(|cause| ParseError { position, cause })
    }
}

#[derive(Default)]
struct Builder {
    /// Each open element, with the number of prefixes that were declared before it.
    open: Vec<(Element, usize)>,
    prefixes: Vec<(String, Arc<str>)>,
    root: Option<Element>,
    nodes: usize,
}

impl Builder {
    fn build(mut self, reader: &mut Reader<&[u8]>) -> Result<Element, String> {
        loop {
            match reader.read_event().map_err(|error| error.to_string())? {
                Event::Start(tag) => self.start(&tag)?,
                Event::End(_) => self.end(),
                Event::Text(text) => self.text(&text.xml10_content())?,
                Event::CData(text) => self.text(&text.xml10_content())?,
                Event::GeneralRef(reference) => self.text(&expand(&reference)?)?,
                Event::DocType(_) => return Err("a document type is not allowed".into()),
                Event::Empty(_) | Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => break,
            }
        }
        match self.open.last() {
            Some((element, _)) => Err(format!("<{}> is never closed", element.name)),
            None => self.root.ok_or_else(|| "there is no element".into()),
        }
    }

    fn start(&mut self, tag: &BytesStart) -> Result<(), String> {
        if self.root.is_some() {
            return Err("there is a second root element".into());
        }
        if self.open.len() == MAX_DEPTH {
            return Err(format!("elements nest more than {MAX_DEPTH} deep"));
        }
        let inherited = self.prefixes.len();
        let attributes = self.attributes(tag)?;
        self.nodes += 1 + attributes.len();
        if self.nodes > MAX_NODES {
            return Err(format!("more than {MAX_NODES} elements and attributes"));
        }
        let (prefix, name) = split(tag.name().0)?;
        let mut element = Element::within(self.resolve(prefix)?, name);
        element.attributes = attributes;
        self.open.push((element, inherited));
        Ok(())
    }

    /// Takes in the tag's namespace declarations, and returns its other attributes.
    fn attributes(&mut self, tag: &BytesStart) -> Result<Vec<Attribute>, String> {
        let mut plain = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| error.to_string())?;
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(|error| error.to_string())?;
            match split(attribute.key.0)? {
                ("", "xmlns") => self.prefixes.push((String::new(), value.into())),
                ("xmlns", prefix) => self.prefixes.push((prefix.to_owned(), value.into())),
                (prefix, name) => plain.push((prefix, name, value)),
            }
            if plain.len() > MAX_ATTRIBUTES || self.prefixes.len() > MAX_PREFIXES {
                return Err(format!(
                    "more than {MAX_ATTRIBUTES} attributes, or {MAX_PREFIXES} namespace prefixes"
                ));
            }
        }
        let resolved = plain.into_iter().map(|(prefix, name, value)| {
            Ok(Attribute {
                namespace: match prefix {
                    "" => Arc::default(),
                    _ => self.resolve(prefix)?,
                },
                prefix: prefix.to_owned(),
                name: name.to_owned(),
                value: value.into_owned(),
            })
        });
        resolved.collect()
    }

    fn end(&mut self) {
        let Some((mut element, inherited)) = self.open.pop() else {
            return;
        };
        if element.text().is_empty() {
            element.text.clear();
        } else {
            // Only the schema knows whether a text is an identity, and by then its scope is gone.
            element.text_namespace = match element.text().split_once(':') {
                Some((prefix, _)) => self.declared(prefix).filter(|_| !prefix.is_empty()),
                None => self.declared("").filter(|own| *own != element.namespace),
            };
        }
        self.prefixes.truncate(inherited);
        match self.open.last_mut() {
            Some((parent, _)) => parent.children.push(element),
            None => self.root = Some(element),
        }
    }

    fn text(&mut self, text: &str) -> Result<(), String> {
        if let Some(bad) = text.chars().find(|&each| !is_xml_char(each)) {
            return Err(format!("{bad:?} is not allowed in XML"));
        }
        match self.open.last_mut() {
            Some((element, _)) => element.text.push_str(text),
            None if text.trim_ascii().is_empty() => {}
            None => return Err("there is text outside the root element".into()),
        }
        Ok(())
    }

    fn declared(&self, prefix: &str) -> Option<Arc<str>> {
        let found = self.prefixes.iter().rfind(|(each, _)| each == prefix);
        found.map(|(_, namespace)| namespace.clone())
    }

    fn resolve(&self, prefix: &str) -> Result<Arc<str>, String> {
        match (self.declared(prefix), prefix) {
            (Some(namespace), _) => Ok(namespace),
            (None, "") => Ok(Arc::default()),
            (None, "xml") => Ok(XML_NAMESPACE.into()),
            (None, _) => Err(format!("the prefix `{prefix}` is not declared")),
        }
    }
}

fn split(qualified: &str) -> Result<(&str, &str), String> {
    let is_usual = |byte: u8| byte.is_ascii_lowercase() || byte == b'-';
    if qualified.bytes().all(is_usual) && !qualified.is_empty() && !qualified.starts_with('-') {
        return Ok(("", qualified));
    }
    let is_name = |name: &str| {
        name.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && (name.chars()).all(|each| each.is_alphanumeric() || matches!(each, '-' | '_' | '.'))
    };
    match qualified.split_once(':') {
        Some((prefix, name)) if is_name(prefix) && is_name(name) => Ok((prefix, name)),
        None if is_name(qualified) => Ok(("", qualified)),
        _ => Err(format!("`{qualified}` is not a name")),
    }
}

fn expand(reference: &BytesRef) -> Result<String, String> {
    match reference.resolve_char_ref() {
        Ok(Some(character)) => Ok(character.into()),
        Ok(None) => resolve_xml_entity(reference)
            .map(str::to_owned)
            .ok_or_else(|| format!("the entity &{}; is not allowed", &**reference)),
        Err(error) => Err(error.to_string()),
    }
}

//! Tree to text: `{}` for the wire, `{:#}` indented for people.

use std::fmt::{self, Display, Formatter, Write};

use super::Element;

pub(super) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

pub(super) fn is_xml_char(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

impl Display for Element {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.write(out, "", 0)
    }
}

impl Element {
    fn write(&self, out: &mut Formatter<'_>, inherited: &str, depth: usize) -> fmt::Result {
        out.write_str("<")?;
        out.write_str(&self.name)?;
        if *self.namespace != *inherited {
            write!(out, " xmlns=\"{}\"", Escaped::Value(&self.namespace))?;
        }
        self.write_attributes(out)?;
        if self.children.is_empty() && self.text.is_empty() {
            return out.write_str("/>");
        }
        out.write_str(">")?;
        Escaped::Text(&self.text).fmt(out)?;
        for child in &self.children {
            new_line(out, depth + 1)?;
            child.write(out, &self.namespace, depth + 1)?;
        }
        if !self.children.is_empty() {
            new_line(out, depth)?;
        }
        out.write_str("</")?;
        out.write_str(&self.name)?;
        out.write_str(">")
    }

    fn write_attributes(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let of_text = (self.text_namespace.as_deref())
            .and_then(|namespace| Some((self.text().split_once(':')?.0, namespace)));
        let of_attributes = (self.attributes.iter()).map(|each| (&*each.prefix, &*each.namespace));
        let mut declared = Vec::new();
        for (prefix, namespace) in of_attributes.chain(of_text) {
            if !matches!(prefix, "" | "xml" | "xmlns") && !declared.contains(&prefix) {
                declared.push(prefix);
                write!(out, " xmlns:{prefix}=\"{}\"", Escaped::Value(namespace))?;
            }
        }
        for each in &self.attributes {
            let colon = if each.prefix.is_empty() { "" } else { ":" };
            let value = Escaped::Value(&each.value);
            write!(out, " {}{colon}{}=\"{value}\"", each.prefix, each.name)?;
        }
        Ok(())
    }
}

fn new_line(out: &mut Formatter<'_>, depth: usize) -> fmt::Result {
    if out.alternate() {
        write!(out, "\n{:1$}", "", 2 * depth)?;
    }
    Ok(())
}

/// Escaping `>` also keeps NETCONF 1.0's end marker out of every message.
enum Escaped<'a> {
    Text(&'a str),
    Value(&'a str),
}

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (Self::Text(raw) | Self::Value(raw)) = self;
        let in_attribute = matches!(self, Self::Value(_));
        let is_plain = |byte| matches!(byte, b' '..=b'~') && !b"<>&\"".contains(&byte);
        if raw.bytes().all(is_plain) {
            return out.write_str(raw);
        }
        raw.chars().try_for_each(|character| match character {
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '&' => out.write_str("&amp;"),
            '\r' => out.write_str("&#13;"),
            '"' | '\n' | '\t' if in_attribute => write!(out, "&#{};", u32::from(character)),
            _ if is_xml_char(character) => out.write_char(character),
            _ => out.write_char(char::REPLACEMENT_CHARACTER),
        })
    }
}

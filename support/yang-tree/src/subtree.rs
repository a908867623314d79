//! Subtree filters (RFC 6241, section 6).

use crate::tree::Tree;
use crate::value::Value;
use crate::xml::Element;

/// Gives the keys of the list with this name, and none for any other node.
pub type KeysOf = fn(&str) -> &'static [&'static str];

/// What `filter` selects from `data`. No filter selects everything, and an empty one nothing.
pub fn select(mut data: Element, filter: Option<&Element>, keys_of: KeysOf) -> Element {
    if let Some(filter) = filter
        && (filter.children().is_empty() || !prune(&mut data, &[filter], keys_of))
    {
        data.children_mut().clear();
    }
    data
}

/// Whether `filter` names the node at `path`, or takes all of one on the way there.
pub fn may_select(filter: Option<&Element>, path: &[&str]) -> bool {
    let (Some(filter), [name, rest @ ..]) = (filter, path) else {
        return true;
    };
    let mut named = filter.children().iter().filter(|it| it.name() == *name);
    named.any(|it| takes_all(it) || may_select(Some(it), rest))
}

/// Whether a pattern selects all that is below the nodes that it matches.
fn takes_all(pattern: &Element) -> bool {
    pattern.children().iter().all(is_content_match)
}

/// Cuts `node` down to what any of the `patterns` that name it selects, and says if anything is.
fn prune(node: &mut Element, patterns: &[&Element], keys_of: KeysOf) -> bool {
    let mut patterns = patterns.to_vec();
    patterns.retain(|pattern| {
        let mut tests = pattern.children().iter().filter(|it| is_content_match(it));
        tests.all(|test| node.children().iter().any(|child| matches(test, child)))
    });
    if patterns.is_empty() {
        return false;
    }
    if patterns.iter().any(|pattern| takes_all(pattern)) {
        return true;
    }
    let keys = keys_of(node.name());
    let mut is_selected = false;
    node.children_mut().retain_mut(|child| {
        let below = patterns.iter().flat_map(|pattern| pattern.children());
        let below: Vec<_> = below.filter(|pattern| matches(pattern, child)).collect();
        let is_wanted = prune(child, &below, keys_of);
        is_selected |= is_wanted;
        // A list entry without its keys would be neither valid nor of use.
        is_wanted || keys.contains(&child.name())
    });
    is_selected
}

impl Tree {
    /// The data in XML. What `filter` surely drops is not written, and [`select`] drops the rest.
    pub fn to_xml(&self, filter: Option<&Element>) -> Element {
        let patterns = filter.as_ref().map(std::slice::from_ref);
        self.write(&Element::new("", ""), patterns)
    }

    fn write(&self, parent: &Element, patterns: Option<&[&Element]>) -> Element {
        let element = match self.schema.module {
            Some(module) => Element::new(module.namespace, self.schema.name),
            None => parent.sibling(self.schema.name),
        };
        if let Some(value) = &self.value {
            return value.write(element);
        }
        let patterns = patterns.filter(|all| !all.iter().any(|it| takes_all(it)));
        let children = self.children.iter().filter_map(|(slot, child)| {
            let Some(patterns) = patterns.filter(|_| child.value.is_none()) else {
                return Some(child.write(&element, None));
            };
            let below = patterns.iter().flat_map(|it| it.children());
            let below: Vec<_> = below.filter(|it| child.may_match(&slot.keys, it)).collect();
            (!below.is_empty()).then(|| child.write(&element, Some(&below)))
        });
        let children: Vec<_> = children.collect();
        element.with_all(children)
    }

    fn may_match(&self, keys: &[Value], pattern: &Element) -> bool {
        let mut keys = self.schema.keys().iter().zip(keys);
        pattern.name() == self.schema.name
            && keys.all(|(key, value)| {
                (pattern.leaf(key.name)).is_none_or(|text| text.is_empty() || value.may_be(text))
            })
    }
}

fn is_content_match(pattern: &Element) -> bool {
    pattern.children().is_empty() && !pattern.text().is_empty()
}

/// A pattern in no namespace matches in all of them.
fn matches(pattern: &Element, node: &Element) -> bool {
    let is_same_identity = || pattern.identity().is_some() && pattern.identity() == node.identity();
    pattern.name() == node.name()
        && ["", node.namespace()].contains(&pattern.namespace())
        && (pattern.attributes())
            .all(|(space, name, value)| node.attribute(space, name) == Some(value))
        && (!is_content_match(pattern) || pattern.text() == node.text() || is_same_identity())
}

#[cfg(test)]
mod tests {
    use super::*;

    const A: &str =
        "<interface><name>a</name><type xmlns:t=\"t\">t:x</type><mtu>1</mtu></interface>";
    const B: &str = "<interface><name>b</name><mtu>2</mtu></interface>";

    fn top(content: &str) -> String {
        format!("<top xmlns=\"n\">{content}</top>")
    }

    fn selected(filter: &str) -> String {
        let data = format!("<data>{}<other/></data>", top(&[A, B].concat()));
        let filter = format!("<filter>{filter}</filter>").parse().unwrap();
        let keys_of: KeysOf = |list| if list == "interface" { &["name"] } else { &[] };
        let data = select(data.parse().unwrap(), Some(&filter), keys_of);
        data.children().iter().map(Element::to_string).collect()
    }

    fn interfaces(pattern: &str) -> String {
        selected(&top(&format!("<interface>{pattern}</interface>")))
    }

    #[test]
    fn a_selection_node_takes_its_whole_subtree_in_its_namespace() {
        assert_eq!(selected(&top(" ")), top(&[A, B].concat()));
        assert_eq!(selected("<top/>"), top(&[A, B].concat()));
        assert_eq!(selected("<top xmlns='elsewhere'/>"), "");
        assert_eq!(selected("<top colour='red'/>"), "");
        assert_eq!(selected(""), "");
    }

    #[test]
    fn content_matches_alone_take_the_whole_entry_if_all_hold() {
        assert_eq!(interfaces("<name> b </name>"), top(B));
        assert_eq!(interfaces("<type xmlns:own='t'>own:x</type>"), top(A));
        assert_eq!(interfaces("<name>b</name><mtu>1</mtu>"), "");
    }

    #[test]
    fn selected_leaves_come_with_their_keys() {
        let typed = "<interface><name>a</name><type xmlns:t=\"t\">t:x</type></interface>";
        assert_eq!(interfaces("<type/>"), top(typed));
        let sized = "<interface><name>a</name><mtu>1</mtu></interface>";
        assert_eq!(interfaces("<mtu>1</mtu><absent/>"), top(sized));
        assert_eq!(interfaces("<absent/>"), "");
    }

    #[test]
    fn overlapping_subtrees_give_each_node_once() {
        let filter = top("<interface><type/></interface>") + &top("<interface><mtu/></interface>");
        assert_eq!(selected(&filter), top(&[A, B].concat()));
    }
}

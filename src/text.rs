//! Phrases that several commands print.

use std::collections::HashMap;

use uni_model::uni::RouteHop;
use uni_model::{Failure, PortName};

use crate::table::or_dash;

/// Such as `1 stream` or `2 streams`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// With a comma between each two.
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

/// Why a stream is refused, on two lines.
pub fn refusal(stream: &str, failure: &Failure) -> String {
    let (code, meaning, reason) = (failure.code, failure.code.meaning(), &failure.reason);
    format!("{stream} is refused with code {code} ({meaning}):\n  {reason}")
}

/// A tree of hops, the talker's first, as `a > sw1 > {b, sw2 > c}`.
pub fn route(hops: &[RouteHop]) -> String {
    tree(hops.iter().map(|hop| (&hop.from, &hop.to)))
}

/// The same, from the two ports of each hop.
pub fn tree<'a>(hops: impl IntoIterator<Item = (&'a PortName, &'a PortName)>) -> String {
    let (mut talker, mut onward) = (None, HashMap::<&str, Vec<&str>>::new());
    for (from, to) in hops {
        talker = talker.or(Some(from.node()));
        onward.entry(from.node()).or_default().push(to.node());
    }
    or_dash(talker.map(|talker| branch(talker, &mut onward)))
}

fn branch<'a>(mut node: &'a str, onward: &mut HashMap<&'a str, Vec<&'a str>>) -> String {
    let mut text = node.to_owned();
    while let Some(next) = onward.remove(node) {
        let [only] = next[..] else {
            let branches = listed(next.into_iter().map(|next| branch(next, onward)));
            return format!("{text} > {{{branches}}}");
        };
        node = only;
        text.extend([" > ", only]);
    }
    text
}

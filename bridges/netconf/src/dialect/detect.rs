//! Which dialect a device speaks. Revision dates mislead, so only shapes count.

use uni_model::Dialect;
use yang_tree::xml::Element;

use super::interfaces::listed;
use super::translator;
use crate::modules::{Listing, SCHED, SCHED_BRIDGE};

const NEEDED: [&str; 2] = ["ietf-interfaces", "ieee802-dot1q-bridge"];
const FEATURE: &str = "scheduled-traffic";

/// The published dialect, or none for one of the drafts. The error is what the device lacks.
pub(crate) fn by_modules(listing: &Listing) -> Result<Option<Dialect>, String> {
    let is_published = listing.get(SCHED_BRIDGE).is_some();
    let needed = NEEDED.into_iter().chain((!is_published).then_some(SCHED));
    let lacking: Vec<_> = needed.filter(|it| listing.get(it).is_none()).collect();
    if !lacking.is_empty() {
        return Err(format!("the YANG modules {}", lacking.join(", ")));
    }
    let has_feature = (listing.get(SCHED)).is_some_and(|it| it.features.contains(FEATURE));
    if !is_published && !has_feature {
        return Err(format!(
            "the feature {FEATURE} of {SCHED}; if it has that and does not say so, state its dialect"
        ));
    }
    Ok(is_published.then_some(Dialect::Published))
}

/// By the text of a draft of `ieee802-dot1q-sched`.
pub(crate) fn by_module_text(text: &str) -> Dialect {
    let words = text.split(|it: char| it.is_whitespace() || "{\"'".contains(it));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let has = |container| words.windows(2).any(|it| it == ["container", container]);
    if has("sgs-params") {
        Dialect::Draft2018
    } else if has("gate-parameter-table") {
        Dialect::Draft2020
    } else {
        Dialect::Draft202002
    }
}

/// By the first gate table in a reply's `<data>`.
pub fn by_reply(data: &Element) -> Option<Dialect> {
    listed(data, "interfaces").find_map(|interface| {
        let has_table = |it: &Dialect| translator(*it).table_of(interface).is_some();
        Dialect::ALL.into_iter().find(has_table)
    })
}

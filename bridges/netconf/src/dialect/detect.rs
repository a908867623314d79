//! Which dialect a device speaks. Revision dates mislead, so only shapes count.

use uni_model::Dialect;
use yang_tree::xml::Element;

use super::Layout;
use super::interfaces::listed;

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
        let has_table = |it: &Dialect| Layout::of(*it).table_of(interface).is_some();
        Dialect::ALL.into_iter().find(has_table)
    })
}

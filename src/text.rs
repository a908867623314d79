//! Tables and phrases that several commands print.

use std::{collections::HashMap, fmt, ops::Range};

use comfy_table::{CellAlignment, presets};
use uni_model::PortName;

pub struct Table<const COLUMNS: usize>(comfy_table::Table);

impl<const COLUMNS: usize> Table<COLUMNS> {
    /// The columns of `figures` are set to the right.
    pub fn new(heading: [&str; COLUMNS], figures: Range<usize>) -> Self {
        let mut table = comfy_table::Table::new();
        table.load_preset(presets::NOTHING).set_header(heading);
        for (position, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, 2));
            if figures.contains(&position) {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        Self(table)
    }

    pub fn add(&mut self, row: [String; COLUMNS]) {
        self.0.add_row(row);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<const COLUMNS: usize> fmt::Display for Table<COLUMNS> {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str(&self.0.trim_fmt())
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn or_dash(value: Option<impl fmt::Display>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}

/// A tree of hops, the talker's first, as `a > sw1 > {b, sw2 > c}`.
pub fn route<'a>(hops: impl IntoIterator<Item = (&'a PortName, &'a PortName)>) -> String {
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
            let branches: Vec<String> = next.into_iter().map(|next| branch(next, onward)).collect();
            return format!("{text} > {{{}}}", branches.join(", "));
        };
        node = only;
        text.extend([" > ", only]);
    }
    text
}

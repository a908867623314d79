//! Tables, as both programs print them.

use std::{fmt, ops::Range};

use comfy_table::{CellAlignment, presets};

/// Aligned columns under a heading, with no borders.
pub struct Table<const COLUMNS: usize>(comfy_table::Table);

impl<const COLUMNS: usize> Table<COLUMNS> {
    /// The columns of `figures` are aligned to the right.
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

    /// Appends a row.
    pub fn add(&mut self, row: [String; COLUMNS]) {
        self.0.add_row(row);
    }

    /// Whether it has no row.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<const COLUMNS: usize> fmt::Display for Table<COLUMNS> {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str(&self.0.trim_fmt())
    }
}

/// The value's text, or a dash if there is none.
pub fn or_dash(value: Option<impl fmt::Display>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}

/// Nanoseconds that may be negative.
pub fn signed(time: i64) -> String {
    let sign = if time < 0 { "-" } else { "" };
    format!("{sign}{}", uni_model::Nanos::new(time.unsigned_abs()))
}

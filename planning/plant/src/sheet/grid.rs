//! A sheet's filled cells, whichever kind of file they came from.

use std::fmt;

use icu_normalizer::ComposingNormalizerBorrowed;

/// Far more than a plant needs. They bound what a small file can make us hold.
pub const MOST_SHEETS: usize = 64;
pub const MOST_ROWS: u32 = 500_000;
pub const MOST_COLUMNS: u32 = 256;
pub const MOST_CELLS: usize = 4_000_000;

pub struct Sheet {
    pub name: String,
    /// What messages call it: the file, and the sheet if there can be several.
    pub label: String,
    /// In order of row and column.
    pub cells: Vec<Cell>,
}

#[derive(Clone)]
pub struct Cell {
    /// Both count from 0.
    pub row: u32,
    pub column: u32,
    pub value: Value,
}

#[derive(Clone, PartialEq)]
pub enum Value {
    Text(String),
    /// A workbook's number in plain decimals, and the unit that its format shows, if any.
    Number(String, String),
    Truth(bool),
    /// Why it cannot be trusted. That matters only in a column that is read.
    Unreadable(String),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place<'a> {
    pub label: &'a str,
    pub row: Option<u32>,
    pub column: Option<u32>,
}

impl Sheet {
    /// The rows that are not empty.
    pub fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunk_by(|a, b| a.row == b.row)
    }

    pub fn place_of(&self, cell: &Cell) -> Place<'_> {
        Place::cell(&self.label, cell.row, cell.column)
    }
}

impl Cell {
    /// A name may start with `#`, so a comment needs the space too.
    pub fn starts_a_comment(&self) -> bool {
        self.text().starts_with("# ") || self.text().starts_with("## ")
    }

    pub fn is_figure(&self) -> bool {
        matches!(self.value, Value::Number(..))
            || self.text().starts_with(|c: char| c.is_ascii_digit())
    }

    /// Empty unless it holds text.
    pub fn text(&self) -> &str {
        match &self.value {
            Value::Text(text) => text,
            Value::Number(..) | Value::Truth(_) | Value::Unreadable(_) => "",
        }
    }
}

impl Value {
    /// Text without the blanks around it, seen or unseen, if any is left.
    pub fn text(text: &str) -> Option<Self> {
        let text = text.trim_matches(is_blank);
        if is_formula_error(text) {
            return Some(Self::formula_error(text));
        }
        (!text.is_empty()).then(|| Self::Text(composed(text)))
    }

    pub fn formula_error(error: impl fmt::Display) -> Self {
        Self::Unreadable(format!(
            "the spreadsheet has put the error {error} here; mend the cell"
        ))
    }
}

/// With each accent joined to its letter. macOS sometimes saves them apart, which looks the same.
pub fn composed(text: &str) -> String {
    ComposingNormalizerBorrowed::new_nfc()
        .normalize(text)
        .into()
}

pub fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// Such as `#REF!`, in any language, or the `####` of a column that is too narrow.
fn is_formula_error(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else {
        return (text.strip_prefix("Err:")).is_some_and(|code| code.parse::<u16>().is_ok());
    };
    matches!(rest, "N/A" | "NV" | "N/D" | "N/B")
        || (rest.ends_with(['!', '?']) && !rest.contains(|c: char| c.is_lowercase() || c == ' '))
        || (rest.len() > 1 && rest.bytes().all(|it| it == b'#'))
}

impl<'a> Place<'a> {
    pub fn whole(label: &'a str) -> Self {
        Self {
            label,
            row: None,
            column: None,
        }
    }

    pub fn row(label: &'a str, row: u32) -> Self {
        Self {
            row: Some(row),
            ..Self::whole(label)
        }
    }

    pub fn cell(label: &'a str, row: u32, column: u32) -> Self {
        Self {
            column: Some(column),
            ..Self::row(label, row)
        }
    }

    /// Refuses a value that lies further out than any plant's.
    pub fn check_extent(self) -> Result<(), settings::Error> {
        if self.row < Some(MOST_ROWS) && self.column < Some(MOST_COLUMNS) {
            return Ok(());
        }
        let cause = format!(
            "a sheet may have {MOST_ROWS} rows and {MOST_COLUMNS} columns; clear what lies beyond"
        );
        Err(settings::Error::about(self, cause))
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str(self.label)?;
        if let Some(row) = self.row {
            write!(to, ", row {}", u64::from(row) + 1)?;
        }
        if let Some(column) = self.column {
            write!(to, ", column {}", letters(column))?;
        }
        Ok(())
    }
}

/// A, B, … Z, AA, AB, …
pub fn letters(column: u32) -> String {
    let mut name = (column / 26).checked_sub(1).map_or(String::new(), letters);
    name.extend(('A'..='Z').nth((column % 26) as usize));
    name
}

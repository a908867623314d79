//! Writing tables for spreadsheet programs. Text stays text: `=1+1` is never run.

use std::io;

use csv::{QuoteStyle, Terminator, WriterBuilder};
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::sheet::starts_a_formula;

/// In letters. A long reason should not push the other columns off the screen.
const WIDEST: usize = 60;

/// A header and the rows under it.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    /// Its sheet's name in a workbook.
    pub name: String,
    header: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

/// What a table holds in one place.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// Nothing.
    Empty,
    /// Text, whatever it looks like.
    Text(String),
    /// A number to calculate with.
    Number(f64),
}

impl Table {
    /// A table without rows.
    pub fn new(name: &str, header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            name: name.into(),
            header: header.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row. A short one is filled up with empty cells.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let mut row = Vec::from_iter(row);
        row.resize(row.len().max(self.header.len()), Cell::Empty);
        self.rows.push(row);
    }

    /// As UTF-8 with the mark that Excel needs. Text that would start a formula gets an apostrophe before it.
    pub fn to_csv(&self) -> io::Result<Vec<u8>> {
        let guard = |text: &String| match starts_a_formula(text) {
            true => format!("'{text}"),
            false => text.clone(),
        };
        // Quotes keep a semicolon or a tab from starting a cell where those are separators too.
        let is_plain = |text: &String| !text.contains([';', '\t']);
        let texts = self.rows.iter().flatten().filter_map(Cell::text);
        let style = match texts.chain(&self.header).all(is_plain) {
            true => QuoteStyle::Necessary,
            false => QuoteStyle::NonNumeric,
        };
        let mut writer = WriterBuilder::new()
            .quote_style(style)
            .terminator(Terminator::CRLF)
            .flexible(true)
            .from_writer(Vec::from("\u{feff}"));
        writer.write_record(self.header.iter().map(guard))?;
        for row in &self.rows {
            writer.write_record(row.iter().map(|cell| match cell {
                Cell::Empty => String::new(),
                Cell::Text(text) => guard(text),
                Cell::Number(number) => number.to_string(),
            }))?;
        }
        writer.into_inner().map_err(|error| error.into_error())
    }

    fn fill(&self, sheet: &mut Worksheet) -> Result<(), XlsxError> {
        // The format keeps it text even when somebody edits the cell.
        let text = Format::new().set_num_format("@");
        let bold = text.clone().set_bold();
        sheet.set_name(&self.name)?.set_freeze_panes(1, 0)?;
        for (column, heading) in (0..=u16::MAX).zip(&self.header) {
            let cells = || self.rows.iter().map(|row| &row[usize::from(column)]);
            let texts = cells().filter_map(Cell::text).chain([heading]);
            let width = texts.map(|it| it.chars().count()).max().unwrap_or(0);
            let width = u32::try_from(width.clamp(8, WIDEST) + 2).unwrap_or(0);
            sheet.set_column_width(column, width)?;
            if !cells().any(|it| matches!(it, Cell::Number(_))) {
                sheet.set_column_format(column, &text)?;
            }
            sheet.write_string_with_format(0, column, heading, &bold)?;
        }
        for (row, cells) in (1..).zip(&self.rows) {
            for (column, cell) in (0..=u16::MAX).zip(cells) {
                match cell {
                    Cell::Empty => continue,
                    Cell::Text(it) => sheet.write_string_with_format(row, column, it, &text)?,
                    Cell::Number(it) => sheet.write_number(row, column, *it)?,
                };
            }
        }
        Ok(())
    }
}

/// An xlsx workbook with a sheet for each table. It fails if they exceed what Excel can hold.
pub fn to_xlsx(tables: &[Table]) -> io::Result<Vec<u8>> {
    let mut workbook = Workbook::new();
    for table in tables {
        (table.fill(workbook.add_worksheet())).map_err(io::Error::other)?;
    }
    workbook.save_to_buffer().map_err(io::Error::other)
}

impl Cell {
    fn text(&self) -> Option<&String> {
        match self {
            Self::Text(text) => Some(text),
            Self::Empty | Self::Number(_) => None,
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

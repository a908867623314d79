//! Workbooks, read cell by cell within limits, so that a small file cannot fill the memory.

use std::{
    collections::BTreeMap,
    fmt::Display,
    io::{self, Cursor, Read},
};

use calamine::{DataRef, Dimensions, Reader, SheetType, Style, Xlsx};
use settings::Error;
use zip::ZipArchive;

use super::{
    grid::{Cell, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Place, Sheet, Value},
    number,
};

pub const MOST_MEGABYTES: usize = 128;
const MOST_SHEETS: usize = 64;
const ZIP: &[u8] = b"PK\x03\x04";
/// Both the old format and an encrypted workbook come in this container.
const COMPOUND: &[u8] = b"\xD0\xCF\x11\xE0";

type Package<'a> = ZipArchive<Cursor<&'a [u8]>>;
type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// What is left for the rest of the workbook. Cells share their texts, so its size alone bounds neither.
struct Allowance {
    cells: usize,
    text: usize,
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
}

/// Every worksheet whose name does not start with `#`.
pub fn read(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>, Error> {
    let mut package = open_package(bytes).map_err(|cause| Error::about(file, cause))?;
    let is_uncalculated = is_uncalculated(&mut package);
    let mut workbook =
        Xlsx::new(Cursor::new(bytes)).map_err(|it| Error::about(file, damaged(it)))?;
    let sheets = workbook.sheets_metadata().iter();
    let sheets = sheets.filter(|it| it.typ == SheetType::WorkSheet && !it.name.starts_with('#'));
    let names = Vec::from_iter(sheets.map(|it| it.name.clone()));
    if names.len() > MOST_SHEETS {
        return Err(Error::about(
            file,
            format_args!("it has more than {MOST_SHEETS} sheets"),
        ));
    }
    let mut allowance = Allowance {
        cells: MOST_CELLS,
        text: MOST_MEGABYTES << 20,
    };
    let sheets = names.into_iter().map(|name| {
        let label = format!("{file}, sheet {name:?}");
        let mut grid = Grid {
            label: &label,
            values: BTreeMap::new(),
            allowance: &mut allowance,
            is_uncalculated,
        };
        grid.read(&mut workbook, &name)?;
        let cells =
            grid.values
                .into_iter()
                .map(|((row, column), value)| Cell { row, column, value });
        let cells = cells.collect();
        Ok(Sheet { name, label, cells })
    });
    sheets.collect()
}

fn damaged(cause: impl Display) -> String {
    format!("it is damaged, or not an xlsx workbook ({cause})")
}

/// Unpacks every part once and counts, since the sizes that an archive states may be false.
fn open_package(bytes: &[u8]) -> Result<Package<'_>, String> {
    if bytes.starts_with(COMPOUND) {
        return Err(
            "it is in the old xls format, or has a password; save it as xlsx without one".into(),
        );
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if ["content.xml", "xl/workbook.bin"]
        .iter()
        .any(|it| archive.index_for_name(it).is_some())
    {
        return Err("it is in the ods or xlsb format; save it as xlsx".into());
    }
    let mut left = (MOST_MEGABYTES as u64) << 20;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(left + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(|| {
            format!("it unpacks to more than {MOST_MEGABYTES} MiB; copy the plant's sheets to a workbook of their own")
        })?;
    }
    Ok(archive)
}

/// Libraries that cannot calculate give every formula the result 0, and ask for that to be put right on opening.
fn is_uncalculated(package: &mut Package<'_>) -> bool {
    let part = package.by_name("xl/workbook.xml").ok();
    let text = part.and_then(|it| io::read_to_string(it).ok());
    text.is_some_and(|it| it.contains(r#"fullCalcOnLoad="1""#))
}

struct Grid<'a> {
    label: &'a str,
    values: BTreeMap<(u32, u32), Value>,
    allowance: &'a mut Allowance,
    is_uncalculated: bool,
}

impl Grid<'_> {
    /// The reader gives a cell with its style or with its formula, so that takes two passes.
    fn read(&mut self, workbook: &mut Workbook<'_>, name: &str) -> Result<(), Error> {
        let label = self.label;
        let broken = |cause| Error::about(label, damaged(cause));
        let mut cells = workbook.worksheet_cells_reader(name).map_err(broken)?;
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(broken)? {
            if let Some(value) = value(cell.get_value(), cells.styles().get(style)) {
                self.put(cell.get_position(), value)?;
            }
        }
        drop(cells);
        let mut cells = workbook.worksheet_cells_reader(name).map_err(broken)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(broken)? {
            let is_stand_in = self.is_uncalculated && cell.value == DataRef::Float(0.0);
            if cell.formula.is_some() && (cell.value == DataRef::Empty || is_stand_in) {
                let cause = "its formula has never been worked out; open the file in a spreadsheet program, and save it";
                self.put(cell.pos, Value::Spoiled(cause.into()))?;
            }
        }
        drop(cells);
        let merged = workbook.merge_cells_by_sheet_name(name).map_err(broken)?;
        merged.iter().try_for_each(|it| self.spread(it))
    }

    /// A value that is merged down holds for each of its rows. Across columns, it may be meant for any.
    fn spread(&mut self, Dimensions { start, end }: &Dimensions) -> Result<(), Error> {
        let Some(value) = self.values.get(start).cloned() else {
            return Ok(());
        };
        let across = Value::Spoiled("it is merged with the cell to its left; unmerge them".into());
        for row in start.0..=end.0.min(MOST_ROWS) {
            self.put((row, start.1), value.clone())?;
            for column in start.1 + 1..=end.1.min(MOST_COLUMNS - 1) {
                self.put((row, column), across.clone())?;
            }
        }
        Ok(())
    }

    fn put(&mut self, (row, column): (u32, u32), value: Value) -> Result<(), Error> {
        Place::cell(self.label, row, column).check_extent()?;
        let size = match &value {
            Value::Text(text) | Value::Spoiled(text) => text.len(),
            Value::Number(digits, unit) => digits.len() + unit.len(),
            Value::Truth(_) => 0,
        };
        let left = self
            .allowance
            .cells
            .checked_sub(1)
            .zip(self.allowance.text.checked_sub(size));
        let too_much = || {
            let cause = format!(
                "a workbook may have {MOST_CELLS} filled cells, with {MOST_MEGABYTES} MiB of text"
            );
            Error::about(self.label, cause)
        };
        (self.allowance.cells, self.allowance.text) = left.ok_or_else(too_much)?;
        self.values.insert((row, column), value);
        Ok(())
    }
}

fn value(data: &DataRef<'_>, style: Option<&Style>) -> Option<Value> {
    let format = style.and_then(|it| it.number_format.as_ref());
    let unit = || format.map_or(String::new(), |it| shown_unit(&it.format_code));
    let value = match data {
        DataRef::Empty => return None,
        DataRef::String(text) => Value::text(text)?,
        DataRef::SharedString(text) => Value::text(text)?,
        DataRef::Bool(truth) => Value::Truth(*truth),
        DataRef::Int(number) => Value::Number(number.to_string(), unit()),
        DataRef::Float(number) => match unit() {
            unit if unit == "%" => Value::Number(number::plain(number * 100.0), unit),
            unit => Value::Number(number::plain(*number), unit.replace("\\%", "%")),
        },
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => Value::Spoiled(
            "the spreadsheet has made a date or a time of it; format the cell as text, and type it again".into(),
        ),
        DataRef::Error(error) => Value::formula_error(error),
    };
    match style.and_then(|it| it.font.as_ref()) {
        Some(font) if font.strikethrough => Some(Value::Spoiled(
            "it is struck through; delete it, or take the line away".into(),
        )),
        _ => Some(value),
    }
}

/// The words that a format such as `0.0 "ms"` shows with a number. A `%` that does not scale it comes as `\%`.
fn shown_unit(format: &str) -> String {
    let (mut unit, mut is_quoted) = (String::new(), false);
    let mut letters = format.chars();
    while let Some(letter) = letters.next() {
        let literal = match letter {
            '"' => {
                is_quoted = !is_quoted;
                None
            }
            _ if is_quoted => Some(letter),
            '\\' => letters.next(),
            'µ' | 'μ' | '/' => Some(letter),
            ';' => break,
            // The next letter only pads the cell.
            '_' | '*' => letters.next().and(None),
            '%' => return "%".into(),
            _ => None,
        };
        match literal {
            Some('%') => unit += "\\%",
            literal => unit.extend(literal),
        }
    }
    // Without letters it is a fraction's stroke, or the like.
    let is_unit = unit.contains(|c: char| c.is_alphabetic() || c == '%');
    if is_unit {
        unit.trim().into()
    } else {
        String::new()
    }
}

//! Workbooks, read cell by cell within limits, so that a small file cannot fill the memory.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{DataRef, Dimensions, Reader, SheetType, Style, Xlsx};
use settings::Error;

use super::{
    grid::{Cell, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, MOST_SHEETS, Place, Sheet, Value, is_blank},
    number,
    package::{self, MOST_MEGABYTES, damaged, is_uncalculated},
};

/// The least that a cell counts as, in octets. No cell that a program writes takes fewer.
const EMPTY_CELL: usize = 8;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// What is left for the rest of the workbook. Cells share their texts, so its size alone bounds neither.
struct Allowance {
    cells: usize,
    text: usize,
}

/// Every worksheet whose name does not start with `#`.
pub fn read(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>, Error> {
    let mut package = package::open(bytes).map_err(|cause| Error::about(file, cause))?;
    let is_uncalculated = is_uncalculated(&mut package);
    let mut workbook =
        Xlsx::new(Cursor::new(bytes)).map_err(|it| Error::about(file, damaged(it)))?;
    let sheets = workbook.sheets_metadata().iter();
    let sheets = sheets.filter(|it| it.typ == SheetType::WorkSheet && !it.name.starts_with('#'));
    let names = Vec::from_iter(sheets.map(|it| it.name.clone()));
    if names.len() > MOST_SHEETS {
        let cause = format_args!("it has more than {MOST_SHEETS} sheets");
        return Err(Error::about(file, cause));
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
        let cell = |((row, column), value)| Cell { row, column, value };
        let cells = grid.values.into_iter().map(cell).collect();
        Ok(Sheet { name, label, cells })
    });
    sheets.collect()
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
            let style = cells.styles().get(style);
            // Sheets may share a part, and cells a long text of blanks, so even what is not kept counts.
            self.spend(0, EMPTY_CELL + blanks_and_format(cell.get_value(), style))?;
            if let Some(value) = value(cell.get_value(), style) {
                self.put(cell.get_position(), value)?;
            }
        }
        drop(cells);
        let mut cells = workbook.worksheet_cells_reader(name).map_err(broken)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(broken)? {
            let is_placeholder = self.is_uncalculated && cell.value == DataRef::Float(0.0);
            if cell.formula.is_some() && (cell.value == DataRef::Empty || is_placeholder) {
                let cause = "its formula has never been worked out; open the file in a spreadsheet program, and save it";
                self.put(cell.pos, Value::Unreadable(cause.into()))?;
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
        let across =
            Value::Unreadable("it is merged with the cell to its left; unmerge them".into());
        for row in start.0..=end.0.min(MOST_ROWS) {
            self.put((row, start.1), value.clone())?;
            for column in start.1 + 1..=end.1.min(MOST_COLUMNS - 1) {
                self.put((row, column), across.clone())?;
            }
        }
        Ok(())
    }

    fn put(&mut self, position: (u32, u32), value: Value) -> Result<(), Error> {
        let (row, column) = position;
        Place::cell(self.label, row, column).check_extent()?;
        let size = match &value {
            Value::Text(text) | Value::Unreadable(text) => text.len(),
            Value::Number(digits, unit) => digits.len() + unit.len(),
            Value::Truth(_) => 0,
        };
        self.spend(1, size)?;
        self.values.insert(position, value);
        Ok(())
    }

    fn spend(&mut self, cells: usize, text: usize) -> Result<(), Error> {
        let left =
            (self.allowance.cells.checked_sub(cells)).zip(self.allowance.text.checked_sub(text));
        let too_much = || {
            let cause = format!(
                "a workbook may have {MOST_CELLS} filled cells, with {MOST_MEGABYTES} MiB of text"
            );
            Error::about(self.label, cause)
        };
        (self.allowance.cells, self.allowance.text) = left.ok_or_else(too_much)?;
        Ok(())
    }
}

/// The octets that are looked at for a cell's value, and are no part of it.
fn blanks_and_format(data: &DataRef<'_>, style: Option<&Style>) -> usize {
    let format = style.and_then(|it| it.number_format.as_ref());
    match data {
        DataRef::SharedString(text) => text.len() - text.trim_matches(is_blank).len(),
        DataRef::Int(_) | DataRef::Float(_) => format.map_or(0, |it| it.format_code.len()),
        _ => 0,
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
        DataRef::Int(_) | DataRef::Float(_)
            if format.is_some_and(|it| alters_value(&it.format_code)) =>
        {
            Value::Unreadable(
                "its format scales it, or picks its unit by its size; give the cell a plain format"
                    .into(),
            )
        }
        DataRef::Int(number) => Value::Number(number.to_string(), unit()),
        DataRef::Float(number) => match unit() {
            unit if unit == "%" => Value::Number(number::plain(number * 100.0), unit),
            unit => Value::Number(number::plain(*number), unit.replace("\\%", "%")),
        },
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => Value::Unreadable(
            "the spreadsheet has made a date or a time of it; format the cell as text, and type it again".into(),
        ),
        DataRef::Error(error) => Value::formula_error(error),
    };
    match style.and_then(|it| it.font.as_ref()) {
        Some(font) if font.strikethrough => Some(Value::Unreadable(
            "it is struck through; delete it, or take the line away".into(),
        )),
        _ => Some(value),
    }
}

/// Whether a format such as `0.0,"ms"` shows another number than is stored, or a unit that depends on it.
fn alters_value(format: &str) -> bool {
    let (mut code, mut letters) = (String::new(), format.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '"' => code.extend(letters.find(|it| *it == '"')),
            '\\' | '_' | '*' => code.extend(letters.next().map(|_| '"')),
            _ => code.push(letter),
        }
    }
    // Between digits a comma groups them. After the last one, or before the point, it divides by 1000.
    let digits = ['0', '#', '?'];
    let scales = code.match_indices(',').any(|(at, _)| {
        code[..at].ends_with(digits) && !code[at..].trim_start_matches(',').starts_with(digits)
    });
    let has_condition = ["[<", "[>", "[="].iter().any(|it| code.contains(it));
    let units = BTreeSet::from_iter(format.split(';').map(shown_unit));
    scales || has_condition && units.len() > 1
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
    String::from(if is_unit { unit.trim() } else { "" })
}

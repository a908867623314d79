//! CSV, with whichever separator it was saved in.

use csv::{ReaderBuilder, StringRecord};
use settings::{Error, Source};

use super::{
    columns::SCHEMAS,
    grid::{Cell, MOST_CELLS, Place, Sheet, Value},
    layout,
};

/// The last wins a tie, as under a lone heading, where a comma is part of the value.
const SEPARATORS: [u8; 4] = *b",;|\t";
/// Enough to hold any title and the header.
const SAMPLE: usize = 1 << 16;

/// The separator is the one that Excel's `sep=` line states, else the one that parts the most keys.
pub fn read(source: &Source) -> Result<Sheet, Error> {
    // Old DOS programs end a file with Ctrl-Z.
    let text = source.text().trim_end_matches('\x1a');
    let (separator, text) = match text.as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark, b'\n', ..] => (*mark, &text[5..]),
        _ => (guess(&text[..text.floor_char_boundary(SAMPLE)]), text),
    };
    let (sheet, error) = split(source.name(), text, separator);
    error.map_or(Ok(sheet), Err)
}

fn guess(sample: &str) -> u8 {
    let score = |separator: &u8| {
        let (sheet, _) = split("", sample, *separator);
        let headers = SCHEMAS.iter().filter_map(|it| layout::header(it, &sheet));
        headers.map(|(row, known)| (known, row.len())).max()
    };
    SEPARATORS.into_iter().max_by_key(score).unwrap_or(b',')
}

/// The cells as far as they can be told apart, and why that is not to the end.
fn split(name: &str, text: &str, separator: u8) -> (Sheet, Option<Error>) {
    let (mut cells, text) = (Vec::new(), trim_before_quotes(text, separator));
    let error = fill(&mut cells, name, &text, separator).err();
    let (name, label) = (name.into(), name.into());
    (Sheet { name, label, cells }, error)
}

/// A quote counts only at the very start of a cell, but people type a space after the separator.
fn trim_before_quotes(text: &str, separator: u8) -> String {
    let mut closed = String::with_capacity(text.len() + 1);
    for (index, piece) in text.split('"').enumerate() {
        let bare = piece.trim_end_matches(' ');
        let is_before_cell = index % 2 == 0 && bare.ends_with([char::from(separator), '\n']);
        closed.extend([if is_before_cell { bare } else { piece }, "\""]);
    }
    closed.pop();
    closed
}

fn fill(cells: &mut Vec<Cell>, name: &str, text: &str, separator: u8) -> Result<(), Error> {
    let mut reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut record, mut start, mut line) = (StringRecord::new(), 0, 0_u32);
    let mut narrowest = None;
    while reader
        .read_record(&mut record)
        .map_err(|cause| Error::about(name, cause))?
    {
        let end = usize::try_from(reader.position().byte()).unwrap_or(text.len());
        let spaced = text.get(start..end).unwrap_or_default();
        let raw = spaced.trim_start_matches('\n');
        let row = line.saturating_add(lines_in(&spaced[..spaced.len() - raw.len()]));
        (start, line) = (end, row.saturating_add(lines_in(raw)));

        let refuse = |cause| Err(Error::about(Place::row(name, row), cause));
        if record.iter().any(|it| it.contains('\n')) && raw.matches('"').count() % 2 == 1 {
            return refuse("a quote opens here and is not closed");
        }
        let before = cells.len();
        for (column, field) in (0..).zip(&record) {
            if let Some(value) = Value::text(unguard(field)) {
                Place::cell(name, row, column).check_extent()?;
                cells.push(Cell { row, column, value });
            }
        }
        if cells.len() > MOST_CELLS {
            let cause = format!("a file may have {MOST_CELLS} filled cells");
            return Err(Error::about(Place::row(name, row), cause));
        }
        if cells.len() > before + 1 && !cells[before].starts_a_comment() {
            let is_cut = !raw.ends_with('\n') && narrowest.is_some_and(|it| record.len() < it);
            if is_cut {
                return refuse(
                    "the file stops short in this row; if nothing is missing, end it with a line break",
                );
            }
            narrowest = Some(record.len().min(narrowest.unwrap_or(usize::MAX)));
        }
    }
    Ok(())
}

fn lines_in(text: &str) -> u32 {
    u32::try_from(text.matches('\n').count()).unwrap_or(u32::MAX)
}

/// Whether a spreadsheet might run this text, or would once the apostrophes before it were gone.
pub fn starts_a_formula(text: &str) -> bool {
    let text = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
    text.starts_with(['=', '+', '-', '@'])
}

/// Undoes the two ways of keeping text from a spreadsheet: `'=1+1` and `="007"`.
fn unguard(field: &str) -> &str {
    let marked = field.strip_prefix('\'').filter(|it| starts_a_formula(it));
    let quoted = || field.strip_prefix("=\"")?.strip_suffix('"');
    marked.or_else(quoted).unwrap_or(field)
}

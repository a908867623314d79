//! Finding the headings of a sheet, and the values that belong to each.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    columns::{Column, Form, Schema},
    draft::{Draft, Entry},
    grid::{Cell, Place, Sheet, Value, letters},
    heading::{self, Heading},
    left_out,
    names::Names,
};

/// How far down the header may be, in filled rows.
const TITLE_ROWS: usize = 50;

/// By column. A note, or a heading that has been refused, is `None`.
type Headings = BTreeMap<u32, Option<Heading>>;

/// The header and how many keys it names: the first row that is plainly one, else the one that names the most.
pub fn header<'a>(schema: &Schema, sheet: &'a Sheet) -> Option<(&'a [Cell], usize)> {
    let mut best = None;
    for row in sheet.rows().take(TITLE_ROWS) {
        let known = row
            .iter()
            .filter_map(|it| heading::parse(schema, it.text()));
        let keys = Vec::from_iter(known.map(|it| it.column.key));
        let is_whole = schema
            .columns()
            .all(|it| !it.is_required || keys.contains(&it.key));
        if is_whole && keys.len() * 2 > row.len() {
            return Some((row, keys.len()));
        }
        if keys.len() > best.map_or(0, |(_, most)| most) {
            best = Some((row, keys.len()));
        }
    }
    best
}

/// Writes the sheet's tables. Says whether it had the headings to do so.
pub fn read<'a>(schema: &Schema, sheet: &'a Sheet, draft: &mut Draft<'a>) -> bool {
    match header(schema, sheet) {
        _ if sheet.rows().next().is_none() => {}
        Some((header, 2..)) => read_rows(schema, sheet, header, draft),
        Some((header, _)) if !schema.is_single || heads_a_value(sheet, header) => {
            read_rows(schema, sheet, header, draft);
        }
        _ if schema.is_single => read_pairs(schema, sheet, draft),
        _ => {
            let cause = format!("no row names the columns; {}", required(schema));
            draft.refuse(Place::whole(&sheet.label), cause);
            return false;
        }
    }
    true
}

pub fn required(schema: &Schema) -> String {
    let keys = schema
        .columns()
        .filter(|it| it.is_required)
        .map(|it| it.key);
    format!("{} need {}", schema.sheet, Vec::from_iter(keys).join(", "))
}

/// Whether a lone key has its value below it, and not beside it.
fn heads_a_value(sheet: &Sheet, header: &[Cell]) -> bool {
    let below = Vec::from_iter(
        sheet
            .rows()
            .filter(|row| row[0].row > header[0].row)
            .take(2),
    );
    matches!((header, &below[..]), ([_], [[_]]))
}

fn read_rows<'a>(schema: &Schema, sheet: &'a Sheet, header: &[Cell], draft: &mut Draft<'a>) {
    let mut headings = read_header(schema, sheet, header, draft);
    let above = sheet.rows().take_while(|row| row[0].row < header[0].row);
    for row in above {
        let place = Place::row(&sheet.label, row[0].row);
        let values = row
            .iter()
            .filter(|it| is_value(&headings, it, &draft.names));
        match (is_record(schema, &headings, row), values.count()) {
            _ if row[0].text().starts_with("## ") => {}
            (true, _) => draft.refuse(
                place,
                format_args!(
                    "this seems to be a {}, but it is above the header; move it down",
                    schema.key
                ),
            ),
            (false, 2..) => draft.notice(
                place,
                "this row is above the header, so it is left out as a title",
            ),
            (false, _) => {}
        }
    }
    let rows = sheet.rows().filter(|row| row[0].row > header[0].row);
    // What a note says must not hide its row.
    let is_comment = |cell: &Cell| {
        cell.starts_a_comment()
            && !header
                .iter()
                .any(|it| it.column == cell.column && heading::is_note(it.text()))
    };
    let (comments, rows): (Vec<_>, Vec<_>) = rows.partition(|row| is_comment(&row[0]));
    for row in comments {
        let has_values = row[1..]
            .iter()
            .any(|it| is_value(&headings, it, &draft.names));
        left_out::comment(sheet, row, has_values, draft);
    }
    let mut rows = rows.into_iter().peekable();
    if let Some(with_units) = rows
        .peek()
        .and_then(|row| add_units(&headings, header, row))
    {
        headings = with_units;
        rows.next();
    }
    let rows = Vec::from_iter(rows.filter(|row| !repeats(header, row)));
    if let Some(numbers) = row_numbers(&rows, header) {
        headings.insert(rows[0][0].column, None);
        // Tables that were joined repeat their numbers, but so does a value that has lost its heading.
        if numbers.len() < rows.len() {
            let words = "this column has no heading, so it is left out as the rows' numbers";
            draft.notice(sheet.place_of(&rows[0][0]), words);
        }
    }
    let mut count = 0;
    for row in rows {
        for unheaded in row.iter().filter(|it| !headings.contains_key(&it.column)) {
            draft.refuse(
                sheet.place_of(unheaded),
                "this column has no heading; name it, or see whether the row has a cell too many",
            );
        }
        let entries = headings.iter().filter_map(|(column, heading)| {
            Some(Entry {
                heading: (*heading)?,
                place: Place::cell(&sheet.label, row[0].row, *column),
                cell: row.iter().find(|it| it.column == *column),
            })
        });
        let entries = Vec::from_iter(entries);
        if entries.iter().all(|it| it.cell.is_none()) {
            continue;
        }
        let place = Place::row(&sheet.label, row[0].row);
        count += 1;
        match schema.is_single && count > 1 {
            true => draft.refuse(place, "this sheet takes only one row of values"),
            false => draft.table(schema, place, &entries),
        }
    }
}

fn read_header<'a>(
    schema: &Schema,
    sheet: &'a Sheet,
    header: &[Cell],
    draft: &mut Draft<'a>,
) -> Headings {
    let mut seen = Vec::new();
    let headings = header.iter().map(|cell| {
        (
            cell.column,
            read_heading(schema, sheet, cell, &mut seen, draft),
        )
    });
    let headings = Headings::from_iter(headings);
    let siblings = Vec::from_iter(headings.values().flatten().copied());
    for cell in header {
        left_out::column(schema, cell, &siblings, sheet.place_of(cell), draft);
    }
    for column in schema.columns().filter(|it| it.is_required) {
        // A misspelt heading is one problem, not two.
        let is_there = header
            .iter()
            .any(|cell| match heading::parse(schema, cell.text()) {
                Some(heading) => heading.column.key == column.key,
                None => {
                    !heading::is_note(cell.text())
                        && heading::meant(schema, cell.text()) == Some(column.key)
                }
            });
        if !is_there {
            let cause = format!("there is no column `{}`; {}", column.key, required(schema));
            draft.refuse(Place::row(&sheet.label, header[0].row), cause);
        }
    }
    headings
}

/// `seen` has each key so far, with its cell.
fn read_heading<'a, 'c>(
    schema: &Schema,
    sheet: &'a Sheet,
    cell: &'c Cell,
    seen: &mut Vec<(&'static str, &'c Cell)>,
    draft: &mut Draft<'a>,
) -> Option<Heading> {
    let (text, place) = (cell.text(), sheet.place_of(cell));
    let Some(heading) = heading::parse(schema, text) else {
        match &cell.value {
            Value::Text(_) if heading::is_note(text) => {}
            Value::Text(_) => draft.refuse(place, heading::explain(schema, text)),
            Value::Unreadable(cause) => draft.refuse(place, cause),
            Value::Number(..) | Value::Truth(_) => {
                draft.refuse(place, "expected the name of a key")
            }
        }
        return None;
    };
    let (key, is_list) = (heading.column.key, heading.column.form.is_list());
    let is_duplicate =
        |other: &Cell| !is_list || heading::squash(other.text()) == heading::squash(text);
    if let Some((_, duplicate)) = seen
        .iter()
        .find(|(other, cell)| *other == key && is_duplicate(cell))
    {
        let first = format!("{}{}", letters(duplicate.column), duplicate.row + 1);
        draft.refuse(place, format_args!("`{key}` is in cell {first} already"));
        return None;
    }
    seen.push((key, cell));
    Some(heading)
}

/// The headings, if this row only gives them their units. A heading that is merged over both rows shows twice.
fn add_units(headings: &Headings, header: &[Cell], row: &[Cell]) -> Option<Headings> {
    let mut headings = headings.clone();
    for cell in row
        .iter()
        .filter(|it| !repeats(header, std::slice::from_ref(it)))
    {
        let Some(heading) = headings.get_mut(&cell.column)? else {
            continue;
        };
        let unit = heading::unit_in(heading.column.form, cell.text());
        let is_dash = matches!(cell.text(), "-" | "[-]");
        (is_dash || unit.is_some() && heading.unit.is_none_or(|it| Some(it) == unit))
            .then_some(())?;
        heading.unit = heading.unit.or(unit);
    }
    Some(headings)
}

/// Sorting a sheet can carry the header down among its rows, which must not then pass for a title.
fn is_record(schema: &Schema, headings: &Headings, row: &[Cell]) -> bool {
    let fits = |column: &Column| {
        let is_its = |cell: &&Cell| matches!(headings.get(&cell.column), Some(Some(it)) if it.column.key == column.key);
        row.iter()
            .find(is_its)
            .is_some_and(|cell| match column.form {
                Form::Ports => cell
                    .text()
                    .split(':')
                    .nth(1)
                    .is_some_and(|it| it.starts_with(char::is_alphanumeric)),
                form => !form.is_numeric() || cell.is_figure(),
            })
    };
    // Any title could be a name, but a node that is missed shows in the links that name it.
    let mut distinctive = schema
        .columns()
        .filter(|it| it.is_required && it.key != "name" && it.key != "listeners")
        .peekable();
    distinctive.peek().is_some() && distinctive.all(fits)
}

/// Whether the cell holds what its column takes, as the prose of a comment or a title does not.
fn is_value(headings: &Headings, cell: &Cell, names: &Names) -> bool {
    match headings.get(&cell.column) {
        Some(Some(heading)) if heading.column.form.is_numeric() => cell.is_figure(),
        Some(Some(_)) => names.has(cell.text().split(':').next().unwrap_or_default()),
        Some(None) | None => false,
    }
}

/// Lists that were joined, or printed page by page, have their header again.
fn repeats(header: &[Cell], row: &[Cell]) -> bool {
    row.iter().all(|cell| {
        header
            .iter()
            .any(|it| it.column == cell.column && it.value == cell.value)
    })
}

/// The numbers, if the rows are counted off to the left of the first heading, as pandas and R do.
fn row_numbers(rows: &[&[Cell]], header: &[Cell]) -> Option<BTreeSet<u32>> {
    let count = |row: &&[Cell]| match &row[0].value {
        Value::Text(digits) | Value::Number(digits, _) if row[0].column < header[0].column => {
            digits.parse::<u32>().ok()
        }
        Value::Text(_) | Value::Number(..) | Value::Truth(_) | Value::Unreadable(_) => None,
    };
    let numbers: Option<BTreeSet<u32>> = rows.iter().map(count).collect();
    numbers.filter(|it| !it.is_empty())
}

/// Each row has a key, then its value, and then whatever its writer likes.
fn read_pairs<'a>(schema: &Schema, sheet: &'a Sheet, draft: &mut Draft<'a>) {
    let is_title = |row: &&[Cell]| {
        let word = heading::squash(row[0].text());
        let is_alone = row.len() == 1
            && !schema
                .columns()
                .any(|it| word.starts_with(&heading::squash(it.key)));
        is_alone || matches!(&word[..], "key" | "name" | "setting" | "parameter")
    };
    let (mut seen, mut entries) = (Vec::new(), Vec::new());
    for row in sheet
        .rows()
        .filter(|row| !row[0].starts_a_comment())
        .skip_while(is_title)
    {
        let (key, column) = (&row[0], row[0].column + 1);
        if let Some(heading) = read_heading(schema, sheet, key, &mut seen, draft) {
            let cell = row.get(1);
            let place = cell.map_or(Place::cell(&sheet.label, key.row, column), |cell| {
                sheet.place_of(cell)
            });
            entries.push(Entry {
                heading,
                place,
                cell,
            });
        }
    }
    let siblings = Vec::from_iter(entries.iter().map(|it| it.heading));
    for row in sheet
        .rows()
        .filter(|row| row.get(1).is_some_and(Cell::is_figure))
    {
        left_out::column(schema, &row[0], &siblings, sheet.place_of(&row[0]), draft);
    }
    draft.table(schema, Place::whole(&sheet.label), &entries);
}

/// Whether the row is one of the schema's keys and a figure for it.
pub fn is_pair(schema: &Schema, row: &[Cell]) -> bool {
    matches!(row, [key, value, ..] if value.is_figure() && heading::parse(schema, key.text()).is_some())
}

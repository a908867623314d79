//! The plant file that is written from the sheets, and the way back from its lines to their cells.

use std::{collections::HashMap, fmt::Display};

use settings::{Error, Problem, Source};
use toml::Value as Toml;

use super::{
    columns::{Column, Schema},
    decimal_mark::{DecimalMarks, Origin},
    grid::{Cell, Place, letters},
    heading::Heading,
    names::Names,
    value,
};

/// A slip that runs down a whole column must not bury the others.
const SHOWN_PER_COLUMN: usize = 50;
/// A cell can be a page long, and messages quote it.
const LONGEST_MESSAGE: usize = 600;

/// A heading, and what one row has under it.
pub struct Entry<'a> {
    pub heading: Heading,
    pub place: Place<'a>,
    pub cell: Option<&'a Cell>,
}

/// What was read from the sheets.
pub struct Checked<T> {
    /// The plant or the streams.
    pub read: T,
    /// The same, as a plant file.
    pub source: Source,
    /// A line for each row and column that was left out, though it might have been meant to count.
    pub notices: Vec<String>,
}

pub struct Draft<'a> {
    file: &'a str,
    text: String,
    /// Where each line starts, and its cell. A line whose problem is already known has none.
    lines: Vec<(usize, Option<Place<'a>>)>,
    problems: Vec<(Place<'a>, String)>,
    notices: Vec<(Place<'a>, String)>,
    marks: DecimalMarks,
    pub names: Names,
}

impl<'a> Draft<'a> {
    /// Has `write` fill a draft. It does so twice if a number had to wait for a later one to show the decimal mark.
    pub fn written<T>(file: &'a str, origin: Origin, write: impl Fn(&mut Self) -> T) -> (Self, T) {
        let pass = |marks| {
            let mut draft = Self {
                file,
                text: String::new(),
                lines: Vec::new(),
                problems: Vec::new(),
                notices: Vec::new(),
                marks,
                names: Names::default(),
            };
            let outcome = write(&mut draft);
            (draft, outcome)
        };
        match pass(DecimalMarks::of(origin)) {
            (first, _) if first.marks.were_needed => pass(first.marks),
            only => only,
        }
    }

    pub fn refuse(&mut self, place: Place<'a>, cause: impl Display) {
        self.problems.push((place, shortened(cause)));
    }

    pub fn notice(&mut self, place: Place<'a>, words: impl Display) {
        self.notices.push((place, shortened(words)));
    }

    /// Writes one table. Whoever found the headings has reported any required one that is missing.
    pub fn table(&mut self, schema: &Schema, place: Place<'a>, entries: &[Entry<'a>]) {
        match schema.is_single {
            true => self.line(Some(place), format_args!("\n[{}]", schema.key)),
            false => self.line(Some(place), format_args!("\n[[{}]]", schema.key)),
        }
        for column in schema.columns() {
            let key = column.key;
            match self.value(schema, column, entries) {
                Ok(Some((place, value))) => {
                    if let ("name", Some(name), true) = (key, value.as_str(), schema.is_node()) {
                        self.names.add(name);
                    }
                    self.line(Some(place), format_args!("{key} = {value}"));
                }
                Ok(None) => {}
                // No key takes a table, so the checks refuse it and draw no conclusions from its lack.
                Err(Reported) => self.line(None, format_args!("{key} = {{}}")),
            }
        }
    }

    /// Runs the plant file's checks. The error has their problems and the cells' own.
    pub fn check<T>(
        mut self,
        parse: impl FnOnce(&str) -> Result<T, Vec<Problem>>,
    ) -> Result<Checked<T>, Error> {
        match parse(&self.text) {
            Ok(read) if self.problems.is_empty() => {
                return Ok(Checked {
                    read,
                    source: Source::new(self.file, self.text),
                    notices: listed(self.notices),
                });
            }
            Ok(_) => {}
            Err(problems) => {
                for problem in problems {
                    if let Some(place) = self.place_of(&problem) {
                        self.refuse(place, problem.message);
                    }
                }
            }
        }
        Err(self.into_error())
    }

    pub fn into_error(self) -> Error {
        Error::listing(listed(self.problems))
    }

    fn value(
        &mut self,
        schema: &Schema,
        column: &Column,
        entries: &[Entry<'a>],
    ) -> Result<Option<(Place<'a>, Toml)>, Reported> {
        let key = column.key;
        let is_its = |entry: &&Entry<'_>| entry.heading.column.key == key;
        let mut entries = entries.iter().filter(is_its).peekable();
        let first = entries.peek().map(|it| it.place);
        let mut found = Ok(None);
        for entry in entries {
            let Some(cell) = entry.cell else { continue };
            let read = value::read(&cell.value, entry.heading, &self.names, &mut self.marks);
            match (read, &mut found) {
                (Ok(Some(Toml::Array(more))), Ok(Some((_, Toml::Array(list))))) => {
                    list.extend(more)
                }
                (Ok(Some(value)), Ok(slot)) => *slot = Some((entry.place, value)),
                (Ok(_), _) => {}
                (Err(cause), _) => {
                    self.refuse(entry.place, format_args!("{key}: {cause}"));
                    found = Err(Reported);
                }
            }
            // We print decimal points, and such a figure may have been pasted among decimal commas.
            if let Some(number) = self.marks.taken_as_thousands.take() {
                let text = cell.text();
                self.notice(
                    entry.place,
                    format_args!("{key}: {text:?} is read as {number}, since the file has the other decimal mark"),
                );
            }
        }
        if column.is_required && matches!(found, Ok(None)) {
            if let Some(place) = first {
                let cause = format!("{key}: it is empty, and every {} needs it", schema.key);
                self.refuse(place, cause);
            }
            return Err(Reported);
        }
        found
    }

    fn line(&mut self, place: Option<Place<'a>>, line: impl Display) {
        self.lines.push((self.text.len(), place));
        self.text += &format!("{line}\n");
    }

    fn place_of(&self, problem: &Problem) -> Option<Place<'a>> {
        let before = self
            .lines
            .partition_point(|(start, _)| Some(*start) <= problem.start());
        let line = self.lines[..before].last();
        line.map_or(Some(Place::whole(self.file)), |(_, place)| *place)
    }
}

/// A line for each message, in the order of their places.
fn listed(mut messages: Vec<(Place<'_>, String)>) -> Vec<String> {
    messages.sort_by_key(|(place, _)| *place);
    messages.dedup();
    let mut counts = HashMap::new();
    let mut lines = Vec::new();
    for (place, message) in &messages {
        let count = counts.entry((place.label, place.column)).or_insert(0);
        *count += 1;
        if *count <= SHOWN_PER_COLUMN {
            lines.push(format!("{place}: {message}"));
        }
    }
    let mut cut_short = Vec::from_iter(counts.into_iter().filter(|it| it.1 > SHOWN_PER_COLUMN));
    cut_short.sort_unstable();
    lines.extend(cut_short.into_iter().map(|((label, column), count)| {
        let within = column.map_or(String::new(), |it| format!(" in column {}", letters(it)));
        format!("{label}: and {} more{within}", count - SHOWN_PER_COLUMN)
    }));
    lines
}

fn shortened(words: impl Display) -> String {
    let mut message = words.to_string();
    if message.len() > LONGEST_MESSAGE {
        message.truncate(message.floor_char_boundary(LONGEST_MESSAGE));
        message.push('…');
    }
    message
}

/// A cell is wrong, and that has been said.
struct Reported;

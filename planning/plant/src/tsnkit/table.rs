//! A CSV file read by column name, with problems that point at the row.

use std::{fmt::Display, ops::Range};

use csv::{Position, ReaderBuilder, StringRecord, Trim};
use settings::{Problem, Source};

const MOST_ROWS: usize = crate::sheet::MOST_ROWS as usize;

pub struct Row<const N: usize> {
    span: Range<usize>,
    pub cells: [Cell; N],
}

pub struct Cell {
    span: Range<usize>,
    column: &'static str,
    pub text: String,
}

/// The named columns of each row that is not blank. Other columns are ignored.
pub fn rows<const N: usize>(
    source: &Source,
    columns: [&'static str; N],
) -> Result<Vec<Row<N>>, Problem> {
    let text = source.text();
    let heading = text.lines().find(|line| !line.trim().is_empty());
    let uses = |mark: &u8| heading.unwrap_or("").matches(char::from(*mark)).count();
    let delimiter = [b';', b'\t', b','].into_iter().max_by_key(uses);
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter.unwrap_or(b','))
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(text.as_bytes());
    let records: Result<Vec<StringRecord>, _> = reader.records().take(MOST_ROWS + 1).collect();
    let records = records.map_err(|error| Problem::new(error.to_string()))?;
    if records.len() > MOST_ROWS {
        return Err(Problem::new(format!(
            "it has more than {MOST_ROWS} rows, which is the limit"
        )));
    }
    let is_blank = |record: &StringRecord, from| record.iter().skip(from).all(str::is_empty);
    let mut records = records.iter().filter(|record| !is_blank(record, 0));

    let wanted = columns.join(", ");
    let empty = || Problem::new(format!("it is empty; expected the columns {wanted}"));
    let heading = records.next().ok_or_else(empty)?;
    let mut positions = [0; N];
    for (position, column) in positions.iter_mut().zip(columns) {
        let mut named = (0..heading.len()).filter(|at| heading[*at].eq_ignore_ascii_case(column));
        *position = match (named.next(), named.next()) {
            (Some(only), None) => only,
            (found, _) => {
                let how_many = found.map_or("no", |_| "more than one");
                let message = format!("there is {how_many} column `{column}`; expected {wanted}");
                return Err(Problem::at(line_of(text, heading), message));
            }
        };
    }
    let row = |record: &StringRecord| {
        let (span, own, most) = (line_of(text, record), record.len(), heading.len());
        if !is_blank(record, most) {
            let message = format!("this row has {own} cells, and the heading has {most}");
            return Err(Problem::at(span, message));
        }
        let cells = std::array::from_fn(|index| Cell {
            span: span.clone(),
            column: columns[index],
            text: record.get(positions[index]).unwrap_or_default().to_owned(),
        });
        Ok(Row { span, cells })
    };
    records.map(row).collect()
}

/// pandas and spreadsheets also write 2000 as `2000.0` or `2.0E+03`. `2.000` may be two or two thousand.
fn whole(text: &str) -> Option<u64> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (units, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    (decimals.len() != 3 || digits != text).then_some(())?;
    let decimals = decimals.trim_end_matches('0');
    let exponent: u32 = exponent.parse().ok()?;
    let zeros = exponent.checked_sub(decimals.len().try_into().ok()?)?;
    let digits: u64 = format!("{units}{decimals}").parse().ok()?;
    digits.checked_mul(10_u64.checked_pow(zeros)?)
}

fn line_of(text: &str, record: &StringRecord) -> Range<usize> {
    let from = |at: &Position| text.get(usize::try_from(at.byte()).ok()?..);
    let rest = record.position().and_then(from).unwrap_or_default();
    let rest = rest.trim_start_matches('\n');
    let start = text.len() - rest.len();
    start..start + rest.find('\n').unwrap_or(rest.len())
}

impl<const N: usize> Row<N> {
    pub fn problem(&self, message: impl Display) -> Problem {
        Problem::at(self.span.clone(), message.to_string())
    }
}

impl Cell {
    pub fn number<T: TryFrom<u64>>(&self) -> Result<T, Problem> {
        let number = whole(&self.text).ok_or_else(|| self.expected("a whole number"))?;
        T::try_from(number).map_err(|_| self.problem(format_args!("{number} is too large")))
    }

    /// Node numbers in brackets, such as `(0, 1)` or `[8]`.
    pub fn nodes(&self) -> Result<Vec<u32>, Problem> {
        let inside = self.text.trim_matches(['(', ')', '[', ']']);
        let numbers: Result<_, _> = inside.split(',').map(|it| it.trim().parse()).collect();
        numbers.map_err(|_| self.expected("node numbers in brackets"))
    }

    pub fn expected(&self, wanted: &str) -> Problem {
        self.problem(format_args!("expected {wanted}, found {:?}", self.text))
    }

    pub fn problem(&self, cause: impl Display) -> Problem {
        Problem::at(self.span.clone(), format!("{}: {cause}", self.column))
    }
}

//! Spreadsheets. Their rows are written out as a plant file, so that they meet the very same checks.

mod book;
mod columns;
mod decimal_mark;
mod delimited;
mod draft;
mod grid;
mod heading;
mod layout;
mod left_out;
mod names;
mod number;
mod package;
#[cfg(test)]
mod tests;
mod unit;
mod value;
mod xlsx;

pub use self::{
    book::Book,
    columns::{SCHEMAS, Schema},
    decimal_mark::Origin,
    delimited::starts_a_formula,
    draft::Checked,
    grid::MOST_ROWS,
    package::is_workbook,
};

//! A plant as sheets.

use toml::Value;

use super::{get, rows, text::spelt};
use crate::{
    sheet::{Form, SCHEMAS, Schema},
    table::{Cell, Table},
};

/// Streams change most often, so the workbook opens on them. The last sheet lists the columns.
pub fn sheets(plant: &toml::Table) -> Vec<Table> {
    let stated = SCHEMAS.iter().rev();
    let stated = stated.filter_map(|schema| Some(sheet(schema, plant.get(schema.key)?)));
    stated.chain([guide()]).collect()
}

pub fn sheet(schema: &Schema, value: &Value) -> Table {
    let rows = rows(value);
    let columns = schema.columns();
    let is_used = |key| rows.iter().any(|row| get(row, key).is_some());
    let columns = Vec::from_iter(columns.filter(|it| it.is_required || is_used(it.key)));
    let cell = |row, key, form| Cell::from(get(row, key).map(|it| cell(form, &spelt(form, it))));
    if schema.is_single {
        let mut table = Table::new(schema.sheet, ["key", "value"]);
        for column in columns {
            table.push([column.key.into(), cell(value, column.key, column.form)]);
        }
        return table;
    }
    let mut table = Table::new(
        schema.sheet,
        columns.iter().map(|it| it.key).chain(["comment"]),
    );
    for row in rows {
        table.push(columns.iter().map(|it| cell(row, it.key, it.form)));
    }
    table
}

fn cell(form: Form, value: &Value) -> Cell {
    match value {
        Value::String(text) if form.is_numeric() => unambiguous(text).into(),
        Value::String(text) => text.as_str().into(),
        Value::Boolean(truth) => if *truth { "yes" } else { "no" }.into(),
        Value::Array(items) => list(form, items).into(),
        other => other.to_string().parse().map_or(Cell::Empty, Cell::Number),
    }
}

/// In a cell, `15.625` could mean 15625.
fn unambiguous(figure: &str) -> String {
    let (number, unit) = figure.split_once(' ').unwrap_or((figure, ""));
    match number.split_once('.') {
        Some((_, decimals)) if decimals.len() == 3 => format!("{number}0 {unit}"),
        _ => figure.to_owned(),
    }
}

fn list(form: Form, items: &[Value]) -> String {
    let text = |item: &Value| {
        item.as_str()
            .map_or_else(|| item.to_string(), str::to_owned)
    };
    let plain = Vec::from_iter(items.iter().map(text));
    let is_one_word = |it: &String| it.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    let is_no_mode =
        |it: &String| ["all", "any", "none", "na", "nan", "null"].contains(&&*it.to_lowercase());
    let needs_brackets = match form {
        Form::Streams => !plain.iter().all(is_one_word),
        Form::Modes => !plain.iter().all(is_one_word) || plain.iter().any(is_no_mode),
        _ => false,
    };
    match needs_brackets {
        true => Value::from(items.to_vec()).to_string(),
        false => plain.join(", "),
    }
}

/// Every column that can be added. The `#` keeps the sheet from being read.
fn guide() -> Table {
    let mut table = Table::new("# all columns", ["sheet", "column", "takes", "required"]);
    for schema in SCHEMAS.iter().rev() {
        for column in schema.columns() {
            let required = if column.is_required { "yes" } else { "" };
            table.push([schema.sheet, column.key, column.form.wanted(), required].map(Cell::from));
        }
    }
    table
}

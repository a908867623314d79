//! The files that a new user starts from. The tables are made from the plant file, so they cannot drift apart.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use settings::{Error, at};
use toml::Value;

use crate::{
    sheet::{SCHEMAS, Schema},
    table::{self, Cell, Table},
};

const PLANT: &str = include_str!("starter.toml");

/// Names and contents: a commented plant file, the same plant as a workbook, and its streams as CSV.
pub fn starter_files() -> io::Result<[(&'static str, Vec<u8>); 3]> {
    let plant: toml::Table = PLANT.parse().map_err(io::Error::other)?;
    let (mut sheets, mut streams) = (Vec::new(), Vec::new());
    // Streams change most often, so the workbook opens on them.
    for schema in SCHEMAS.iter().rev() {
        let Some(value) = plant.get(schema.key) else {
            continue;
        };
        let sheet = sheet(schema, value);
        if schema.is_stream() {
            streams = sheet.to_csv()?;
        }
        sheets.push(sheet);
    }
    sheets.push(guide());
    Ok([
        ("plant.toml", PLANT.into()),
        ("plant.xlsx", table::to_xlsx(&sheets)?),
        ("streams.csv", streams),
    ])
}

/// Writes the [`starter_files`] into a folder, unless one of them is there, and gives their paths.
pub fn write_starter_files(folder: &Path) -> Result<[PathBuf; 3], Error> {
    let files = starter_files().map_err(at(folder))?;
    let files = files.map(|(name, bytes)| (folder.join(name), bytes));
    // A link that leads nowhere is in the way too.
    let mut paths = files.iter().map(|(path, _)| path);
    if let Some(path) = paths.find(|path| path.symlink_metadata().is_ok()) {
        let advice = "is there already, so nothing was written; name another folder";
        return Err(Error::listing([format!("{} {advice}", path.display())]));
    }
    fs::create_dir_all(folder).map_err(at(folder))?;
    for (path, bytes) in &files {
        let written = File::create_new(path).and_then(|mut file| file.write_all(bytes));
        written.map_err(at(path))?;
    }
    Ok(files.map(|(path, _)| path))
}

fn sheet(schema: &Schema, value: &Value) -> Table {
    let rows = value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice);
    let is_used = |key: &&str| rows.iter().any(|row| row.get(key).is_some());
    let keys = Vec::from_iter(schema.keys().filter(is_used));
    if schema.is_single {
        let mut table = Table::new(schema.sheet, ["key", "value"]);
        for key in keys {
            table.push([key.into(), value.get(key).map(cell).into()]);
        }
        return table;
    }
    let mut table = Table::new(schema.sheet, keys.iter().copied().chain(["comment"]));
    for row in rows {
        table.push(keys.iter().map(|key| row.get(key).map(cell).into()));
    }
    table
}

fn cell(value: &Value) -> Cell {
    match value {
        Value::String(text) => text.as_str().into(),
        Value::Array(items) => Vec::from_iter(items.iter().filter_map(Value::as_str))
            .join(", ")
            .into(),
        other => other.to_string().parse().map_or(Cell::Empty, Cell::Number),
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

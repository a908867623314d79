//! The files that a new user starts from. The tables are made from the plant file, so they cannot drift apart.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use settings::{Error, at};

use crate::{
    convert::{sheet, sheets},
    sheet::SCHEMAS,
    table,
};

const PLANT: &str = include_str!("starter.toml");

/// Names and contents: a commented plant file, the same plant as a workbook, and its streams as CSV.
pub fn starter_files() -> io::Result<[(&'static str, Vec<u8>); 3]> {
    let plant: toml::Table = PLANT.parse().map_err(io::Error::other)?;
    let mut streams = Vec::new();
    for schema in SCHEMAS.iter().filter(|it| it.is_stream()) {
        streams = sheet(schema, &plant[schema.key]).to_csv()?;
    }
    Ok([
        ("plant.toml", PLANT.into()),
        ("plant.xlsx", table::to_xlsx(&sheets(&plant))?),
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

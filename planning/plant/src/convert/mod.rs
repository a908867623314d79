//! One plant as TOML or as a workbook. Each conversion gives the same text for the same plant.

mod text;
mod workbook;

use std::path::{Path, PathBuf};

use settings::Error;

pub(crate) use self::workbook::{sheet, sheets};
use crate::{
    Plant,
    file::{OwnStreams, ProfileFiles},
    load::{anchor_of, document, read_file},
    table,
};

/// A plant's tables, whatever kind of file they came from.
pub struct Tables {
    document: toml::Table,
    anchor: PathBuf,
}

impl Tables {
    /// What [`Plant::load_with_streams`] reads, with the plant that this makes.
    pub fn load(path: &Path, streams: Option<&Path>) -> Result<(Self, Plant), Error> {
        let ((document, plant), anchor) = (document(path, streams)?, anchor_of(path));
        Ok((Self { document, anchor }, plant))
    }

    /// A table for each thing and a line for each key, in a fixed order and a fixed spelling.
    pub fn to_toml(&self) -> String {
        text::of(&self.document)
    }

    /// It fails if the workbook would be read as another plant.
    pub fn to_xlsx(&self) -> Result<Vec<u8>, Error> {
        const NAME: &str = "the workbook";
        let bytes = table::to_xlsx(&sheets(&self.document)).map_err(|it| Error::about(NAME, it))?;
        let profiles = ProfileFiles::Beside(&self.anchor);
        let read = read_file(NAME.into(), &bytes, OwnStreams::Read, profiles)?;
        let (ours, theirs) = (self.to_toml(), text::of(&read.source.toml()?));
        let theirs = theirs.lines().chain(std::iter::repeat(""));
        match ours.lines().zip(theirs).find(|(own, read)| own != read) {
            Some((line, _)) => Err(Error::about(
                NAME,
                format_args!("no cell can hold `{line}`"),
            )),
            None => Ok(bytes),
        }
    }
}

/// Whether [`Tables::to_toml`] has written just this, so that it holds no comment that would be lost.
pub fn is_converted(text: &str) -> bool {
    text.parse()
        .is_ok_and(|document| text::of(&document) == text)
}

/// The tables of one kind. TOML has a single one outside any array.
fn rows(value: &toml::Value) -> &[toml::Value] {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// The value of a key such as `netconf.host`.
fn get<'a>(row: &'a toml::Value, key: &str) -> Option<&'a toml::Value> {
    let value = key.split('.').try_fold(row, |table, part| table.get(part));
    value.filter(|it| it.as_array().is_none_or(|list| !list.is_empty()))
}

//! The sheets of a workbook, a folder or one CSV file, and which of them holds what.

use std::{fs, path::Path, sync::Arc};

use planner::{Network, Stream};
use settings::{Error, Problem, Source, closest, read_bytes};

use super::{
    columns::{SCHEMAS, STREAMS, Schema},
    decimal_mark::Origin,
    delimited,
    draft::{Checked, Draft},
    grid::{MOST_CELLS, MOST_SHEETS, Place, Sheet},
    heading::squash,
    layout, package, xlsx,
};
use crate::{
    Plant,
    file::{self, Leaders, OwnStreams},
};

pub struct Book {
    name: String,
    sheets: Vec<Sheet>,
    /// Of code pages that were guessed.
    notices: Vec<String>,
}

/// What became of the sheets of bridges and stations.
enum Nodes {
    Absent,
    /// Then every row that names one would be wrong too.
    Unreadable,
    Read,
}

impl Book {
    /// The content tells a workbook from CSV, since names often lie.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let (sheets, notices) = if package::is_workbook(bytes) {
            (xlsx::read(name, bytes)?, Vec::new())
        } else {
            let source = Source::decode(name, bytes)?;
            let notices = Vec::from_iter(source.notice());
            (vec![delimited::read(&source)?], notices)
        };
        let name = name.into();
        Ok(Self {
            name,
            sheets,
            notices,
        })
    }

    /// Each CSV file is a sheet.
    pub fn from_folder(folder: &Path) -> Result<Self, Error> {
        let paths = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<_> = paths.map_err(|cause| {
            Error::about(folder.display(), format_args!("cannot read it: {cause}"))
        })?;
        paths.sort();
        let (mut sheets, mut notices, mut cells) = (Vec::new(), Vec::new(), 0);
        for path in paths {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            let extension = path.extension().unwrap_or_default();
            if extension.eq_ignore_ascii_case("csv") && !name.starts_with(['#', '.']) {
                let source = Source::decode(path.display().to_string(), &read_bytes(&path)?)?;
                let mut sheet = delimited::read(&source)?;
                sheet.name = name.into();
                notices.extend(source.notice());
                cells += sheet.cells.len();
                if sheets.len() == MOST_SHEETS || cells > MOST_CELLS {
                    let cause = format!(
                        "a folder may have {MOST_SHEETS} CSV files, with {MOST_CELLS} filled cells"
                    );
                    return Err(Error::about(folder.display(), cause));
                }
                sheets.push(sheet);
            }
        }
        let name = folder.display().to_string();
        Ok(Self {
            name,
            sheets,
            notices,
        })
    }

    pub fn plant(&self, own: OwnStreams, file: &Path) -> Result<Checked<Plant>, Error> {
        match Draft::written(&self.name, Origin::File, |draft| {
            self.write_plant(own, draft)
        }) {
            (draft, Nodes::Read) => self.checked(draft, |text| file::parse(text, own, file)),
            (draft, Nodes::Unreadable) => Err(draft.into_error()),
            (_, Nodes::Absent) => Err(Error::about(
                &self.name,
                "a plant needs tables called bridges, stations and links; if this has only streams, give it with --streams",
            )),
        }
    }

    pub fn streams(
        &self,
        network: &Network,
        origin: Origin,
    ) -> Result<Checked<Vec<Arc<Stream>>>, Error> {
        let (draft, ()) = Draft::written(&self.name, origin, |draft| {
            self.write_streams(network, draft)
        });
        let leaders = match origin {
            Origin::File => Leaders::AmongThese,
            Origin::Form => Leaders::Anywhere,
        };
        self.checked(draft, |text| file::parse_streams(text, network, leaders))
    }

    /// A wrong code page can be the cause of a problem, so its notice goes with those too.
    fn checked<T>(
        &self,
        draft: Draft<'_>,
        parse: impl FnOnce(&str) -> Result<T, Vec<Problem>>,
    ) -> Result<Checked<T>, Error> {
        let guesses = || self.notices.iter().cloned();
        let mut checked = draft
            .check(parse)
            .map_err(|error| error.followed_by(guesses()))?;
        checked.notices.splice(..0, guesses());
        Ok(checked)
    }

    fn write_plant<'a>(&'a self, own: OwnStreams, draft: &mut Draft<'a>) -> Nodes {
        let mut nodes = Nodes::Absent;
        let is_wanted = |schema: &&Schema| own == OwnStreams::Read || !schema.is_stream();
        for schema in SCHEMAS.iter().filter(is_wanted) {
            let Some(sheet) = self.sheet_of(schema, draft) else {
                continue;
            };
            match (layout::read(schema, sheet, draft), schema.is_node()) {
                (false, true) => return Nodes::Unreadable,
                (true, true) => nodes = Nodes::Read,
                (_, false) => {}
            }
        }
        nodes
    }

    fn write_streams<'a>(&'a self, network: &Network, draft: &mut Draft<'a>) {
        network
            .nodes()
            .for_each(|(_, node)| draft.names.add(&node.name));
        let only = self.sheets.first().filter(|_| self.sheets.len() == 1);
        let (label, cause) = match only.or_else(|| self.sheet_of(&STREAMS, draft)) {
            Some(sheet) if sheet.cells.is_empty() => (&sheet.label, "it is empty"),
            Some(sheet) => {
                layout::read(&STREAMS, sheet, draft);
                return;
            }
            None => (
                &self.name,
                "no sheet is called streams or has their columns",
            ),
        };
        let required = layout::required(&STREAMS);
        draft.refuse(Place::whole(label), format_args!("{cause}; {required}"));
    }

    /// Sheets of other names are notes, unless passing one over might lose part of the plant.
    fn sheet_of<'a>(&'a self, schema: &Schema, draft: &mut Draft<'a>) -> Option<&'a Sheet> {
        let called = |sheet: &Sheet| schema_called(&sheet.name).map(|it| it.key);
        let sheets = || self.sheets.iter();
        let named = sheets().filter(|it| called(it) == Some(schema.key));
        let misnamed = sheets().filter(|it| called(it).is_none() && resembles(schema, it));
        let mut found = named.chain(misnamed);
        let first = found.next()?;
        for other in found {
            let cause = format!(
                "it seems to hold {}, as {:?} does; join the two, or start the name of one with # to have it left out",
                schema.sheet, first.name
            );
            draft.refuse(Place::whole(&other.label), cause);
        }
        if called(first).is_none() && !schema.is_stream() {
            let cause = format!(
                "did you mean to call it `{}`? To have it left out, start its name with #",
                schema.sheet
            );
            draft.refuse(Place::whole(&first.label), cause);
        }
        Some(first)
    }
}

fn schema_called(name: &str) -> Option<&'static Schema> {
    let name = squash(name);
    SCHEMAS.iter().find(|it| it.sheet == name || it.key == name)
}

/// Whether it has columns or keys that only this schema has, or a near name and any of them.
fn resembles(schema: &Schema, sheet: &Sheet) -> bool {
    let Some((header, known)) = layout::header(schema, sheet) else {
        return false;
    };
    let near = closest(&sheet.name, SCHEMAS.iter().map(|it| it.sheet));
    let has = |heading| header.iter().any(|it| squash(it.text()) == heading);
    match schema.key {
        _ if near == Some(schema.sheet) => true,
        "stream" => known >= 4,
        "link" => has("ends") || has("from") && has("to"),
        _ => schema.is_single && sheet.rows().any(|row| layout::is_pair(schema, row)),
    }
}

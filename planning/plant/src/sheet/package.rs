//! The archive of a workbook, and whether the library that reads it can safely be given it.

use std::{
    fmt::Display,
    io::{self, BufReader, Cursor, Read},
};

use quick_xml::{Reader, events::Event};
use zip::ZipArchive;

pub const MOST_MEGABYTES: usize = 128;
/// Excel itself has room for 65,490 formats.
pub const MOST_STYLES: usize = 200_000;
/// In octets. The library copies a font and a number format into each style that uses them.
pub const LONGEST_STYLE: u64 = 1024;
const ZIP: &[u8] = b"PK\x03\x04";
/// Both the old format and an encrypted workbook come in this container.
const COMPOUND: &[u8] = b"\xD0\xCF\x11\xE0";

type Package<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
}

pub fn damaged(cause: impl Display) -> String {
    format!("it is damaged, or not an xlsx workbook ({cause})")
}

/// Unpacks every part once and counts, since the sizes that an archive states may be false.
pub fn open(bytes: &[u8]) -> Result<Package<'_>, String> {
    if bytes.starts_with(COMPOUND) {
        return Err(
            "it is in the old xls format, or has a password; save it as xlsx without one".into(),
        );
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let has = |name| archive.index_for_name(name).is_some();
    if has("content.xml") || has("xl/workbook.bin") {
        return Err("it is in the ods or xlsb format; save it as xlsx".into());
    }
    let mut left = (MOST_MEGABYTES as u64) << 20;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(|| {
            format!("it unpacks to more than {MOST_MEGABYTES} MiB; copy the plant's sheets to a workbook of their own")
        })?;
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name_raw().to_ascii_lowercase();
        if name.ends_with(b"styles.xml") {
            check_styles(part)?;
        }
    }
    Ok(archive)
}

fn check_styles(part: impl Read) -> Result<(), String> {
    let mut reader = Reader::from_reader(BufReader::new(part));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut count, mut open) = (Vec::new(), 0, Vec::new());
    loop {
        buffer.clear();
        let start = reader.buffer_position();
        let is_copied = |name: &str| matches!(name, "font" | "numFmt");
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                let name = tag.local_name().into_inner();
                count += usize::from(matches!(name, "xf" | "font" | "fill" | "border" | "numFmt"));
                open.extend(is_copied(name).then_some(start));
            }
            Event::End(tag) if is_copied(tag.local_name().into_inner()) => _ = open.pop(),
            Event::Eof => return Ok(()),
            _ => {}
        }
        let length = open.first().map_or(0, |it| reader.buffer_position() - it);
        if count > MOST_STYLES || length > LONGEST_STYLE {
            return Err(format!(
                "a workbook may have {MOST_STYLES} styles, with fonts and number formats of {LONGEST_STYLE} octets; \
                 copy the plant's values to a new one"
            ));
        }
    }
}

/// Libraries that cannot calculate give every formula the result 0, and ask for that to be put right on opening.
pub fn is_uncalculated(package: &mut Package<'_>) -> bool {
    let part = package.by_name("xl/workbook.xml").ok();
    let text = part.and_then(|it| io::read_to_string(it).ok());
    text.is_some_and(|it| it.contains(r#"fullCalcOnLoad="1""#))
}

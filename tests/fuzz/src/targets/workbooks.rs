//! Workbooks. Checksums would stop every change, so an input is mostly the parts, to be packed here.

use std::io::{self, Cursor, Write};

use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::plants::NEXT_FILE;

const MERGED: &str = "</sheetData><mergeCells><mergeCell ref=\"B2:B3\"/></mergeCells>";
const FORMULA: &str =
    "<c r=\"Z2\" t=\"str\"><f t=\"shared\" si=\"0\" ref=\"Z2:Z3\">A1</f><v>1</v></c></row>";

pub fn seeds() -> Vec<Vec<u8>> {
    let [_, (_, packed), _] = plant::starter_files().unwrap();
    let mut archive = ZipArchive::new(Cursor::new(&packed)).unwrap();
    let mut parts = String::new();
    for index in 0..archive.len() {
        let part = archive.by_index(index).unwrap();
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        let text = io::read_to_string(part).unwrap();
        if !["theme", "docProps", "Content"]
            .iter()
            .any(|it| name.contains(it))
        {
            let lines = text.replace("<row", "\n<row").replace("<si>", "\n<si>");
            parts += &format!("{name}\n{lines}{NEXT_FILE}");
        }
    }
    let rich = (parts.replace("</sheetData>", MERGED)).replacen("</row>", FORMULA, 2);
    vec![parts.into(), rich.into(), packed]
}

pub fn check(input: &[u8]) {
    if input.starts_with(b"PK") {
        plant::fuzz::workbook(input);
    } else if let Ok(packed) = pack(&String::from_utf8_lossy(input)) {
        plant::fuzz::workbook(&packed);
    }
}

/// The first line of each part is its name.
fn pack(parts: &str) -> io::Result<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, text) in parts.split(NEXT_FILE).filter_map(|it| it.split_once('\n')) {
        archive.start_file(name, stored)?;
        archive.write_all(text.as_bytes())?;
    }
    Ok(archive.finish()?.into_inner())
}

//! For the fuzz targets in `tests/fuzz`.

use std::path::Path;

use crate::{file::OwnStreams, sheet::Book};

/// Reads a whole plant from a workbook in memory.
pub fn workbook(bytes: &[u8]) {
    let _ = Book::from_bytes("input", bytes)
        .and_then(|it| it.plant(OwnStreams::Read, Path::new("input")));
}

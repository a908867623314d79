//! How much of a file is read, so that no file fills the memory. A device or a pipe may never end.

use std::{fs::File, io::Read, path::Path};

use crate::{Error, Problem};

/// In MiB. The plant file of 48,000 streams has 5.
const LARGEST: u64 = 32;
/// In MiB. The plan for those streams has 75.
pub(crate) const LARGEST_JSON: u64 = 512;
/// The parser takes about 200 bytes for each. That plant file has 700,000.
const MOST_TOML_MARKS: usize = 4_000_000;

/// A file's bytes, unless it has more than 32 MiB.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    read_up_to(path, LARGEST)
}

pub(crate) fn read_up_to(path: &Path, mebibytes: u64) -> Result<Vec<u8>, Error> {
    let unreadable = |cause| Error::about(path.display(), format!("cannot read it: {cause}"));
    let (file, most) = (File::open(path).map_err(unreadable)?, mebibytes << 20);
    let stated = file.metadata().map_err(unreadable)?.len();
    if stated <= most {
        let mut bytes = Vec::with_capacity(stated.try_into().unwrap_or(0));
        let mut rest = file.take(most + 1);
        rest.read_to_end(&mut bytes).map_err(unreadable)?;
        if rest.limit() > 0 {
            return Ok(bytes);
        }
    }
    Err(Error::about(path.display(), too_large(mebibytes)))
}

/// Refuses TOML whose parsing would take too much memory.
pub fn check_toml_size(text: &str) -> Result<(), Problem> {
    if text.len() as u64 > LARGEST << 20 {
        return Err(Problem::new(too_large(LARGEST)));
    }
    let is_mark = |octet: &u8| matches!(octet, b'\n' | b'=' | b',' | b'.' | b'[' | b'{');
    if text.len() > MOST_TOML_MARKS && text.bytes().filter(is_mark).count() > MOST_TOML_MARKS {
        return Err(Problem::new(format!(
            "it has more than {MOST_TOML_MARKS} lines, keys and values, which is the limit"
        )));
    }
    Ok(())
}

fn too_large(mebibytes: u64) -> String {
    format!("it has more than {mebibytes} MiB, which is the limit")
}

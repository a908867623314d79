//! A file's text, whatever its encoding.

use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Problem, read_bytes};

/// Text with the name that messages call it by.
#[derive(Debug, Clone)]
pub struct Source {
    name: String,
    text: String,
}

impl Source {
    /// Text that is already in memory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
        }
    }

    /// Reads UTF-8 or UTF-16, with or without a byte-order mark, or else Western text in Windows-1252.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::decode(path.display().to_string(), read_bytes(path)?)
    }

    /// The bytes of a file, in any encoding that [`read`](Self::read) takes.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Error> {
        let name = name.into();
        let text = decode(bytes).map_err(|cause| Error::about(&name, cause))?;
        Ok(Self::new(name, unify_line_ends(text)))
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// An error that shows each problem in its place in this text.
    pub fn error(&self, problems: impl IntoIterator<Item = Problem>) -> Error {
        Error::within(self, problems.into_iter().collect())
    }
}

fn decode(bytes: Vec<u8>) -> Result<String, String> {
    const NOT_TEXT: &str = "this is not a text file";
    let unmarked = match bytes[..] {
        [1..=127, 0, _, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, _, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let text = match Encoding::for_bom(&bytes).or(unmarked) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or(NOT_TEXT)?
            .into_owned(),
        None if bytes.contains(&0) => return Err(NOT_TEXT.into()),
        None => String::from_utf8(bytes).or_else(|error| western(error.as_bytes()))?,
    };
    if text.contains('\0') {
        return Err(NOT_TEXT.into());
    }
    Ok(text)
}

/// Western text has its accents one or two at a time. A longer run is another script's code page,
/// whose names would be garbled in silence. A comment may be garbled.
fn western(bytes: &[u8]) -> Result<String, String> {
    let is_foreign = |line: &[u8]| {
        let is_comment = line.trim_ascii_start().starts_with(b"#");
        !is_comment && line.split(u8::is_ascii).any(|run| run.len() > 2)
    };
    match bytes.split(|byte| *byte == b'\n').position(is_foreign) {
        Some(index) => Err(format!(
            "line {} is in a code page that cannot be told from its bytes; save the file as UTF-8",
            index + 1
        )),
        None => Ok(WINDOWS_1252.decode(bytes).0.into_owned()),
    }
}

fn unify_line_ends(text: String) -> String {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "delay = \"3 µs\"";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            little,
            big,
            b"delay = \"3 \xB5s\"".to_vec(),
        ] {
            assert_eq!(decode(bytes).as_deref(), Ok(text));
        }
        assert!(decode(b"PK\x03\x04\0\0".to_vec()).is_err());
    }

    #[test]
    fn only_the_western_code_page_is_guessed() {
        assert_eq!(decode(b"Gr\xF6\xDFe".to_vec()).as_deref(), Ok("Größe"));
        let japanese = encoding_rs::SHIFT_JIS.encode("# 溶接機\nname = '溶接機'").0;
        let cause = decode(japanese.into_owned()).unwrap_err();
        assert!(
            cause.starts_with("line 2 ") && cause.ends_with("as UTF-8"),
            "{cause}"
        );
    }
}

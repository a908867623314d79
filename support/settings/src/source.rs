//! A file's text, whatever its encoding.

use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

use crate::{Error, Problem, read_bytes};

/// `µ ° ± × –` and the no-break space, on which the Windows code pages for Latin letters agree.
const SIGNS: [u8; 6] = [0xB5, 0xB0, 0xB1, 0xD7, 0x96, 0xA0];
/// The detector is slow, and this many words with accents settle it.
const SAMPLE_WORDS: usize = 10_000;

/// Text with the name that messages call it by.
#[derive(Debug, Clone)]
pub struct Source {
    name: String,
    text: String,
    /// The guess, if the bytes were not Unicode.
    code_page: Option<&'static Encoding>,
}

impl Source {
    /// Text that is already in memory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            code_page: None,
        }
    }

    /// Reads a file as [`decode`](Self::decode) does, and logs its [`notice`](Self::notice).
    pub fn read(path: &Path) -> Result<Self, Error> {
        let source = Self::decode(path.display().to_string(), &read_bytes(path)?)?;
        if let Some(notice) = source.notice() {
            tracing::warn!("{notice}");
        }
        Ok(source)
    }

    /// Takes UTF-8, UTF-16 with its byte-order mark, or else the code page that fits the bytes best.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Error> {
        let name = name.into();
        let guess = str::from_utf8(bytes).map_or_else(|_| code_page_of(bytes), |_| UTF_8);
        let (text, encoding, is_malformed) = guess.decode(bytes);
        if is_malformed || text.contains('\0') {
            let cause =
                "this is not a text file, or is UTF-16 without a byte-order mark; save it as UTF-8";
            return Err(Error::about(name, cause));
        }
        Ok(Self {
            name,
            text: unify_line_ends(text.into_owned()),
            code_page: Some(encoding).filter(|it| it.output_encoding() != UTF_8),
        })
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What the user must know if the code page was guessed, since a few short names can fit several.
    pub fn notice(&self) -> Option<String> {
        let code_page = self.code_page?.name();
        let has_other_letters = self.text.contains(|it: char| !it.is_ascii() && it != 'µ');
        has_other_letters.then(|| {
            format!(
                "{}: it is not UTF-8, so its code page was guessed as {code_page}; if a name looks wrong, save it as UTF-8",
                self.name
            )
        })
    }

    /// An error that shows each problem in its place in this text.
    pub fn error(&self, problems: impl IntoIterator<Item = Problem>) -> Error {
        Error::within(&self.name, &self.text, problems.into_iter().collect())
    }
}

/// Figures such as `±5 µs` are words of no language. Shown to the detector, they make any file Chinese or Slovak.
fn code_page_of(bytes: &[u8]) -> &'static Encoding {
    let is_telling = |word: &&[u8]| word.iter().any(|it| !it.is_ascii() && !SIGNS.contains(it));
    let words = bytes.split_inclusive(|it| b" ,;\t\n\"".contains(it));
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for word in words.filter(is_telling).take(SAMPLE_WORDS) {
        detector.feed(word, false);
    }
    detector.guess(None, Utf8Detection::Deny)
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
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254};

    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "delay = \"3 µs\"";
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.as_bytes().to_vec(),
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            b"delay = \"3 \xB5s\"".to_vec(),
        ] {
            let source = Source::decode("f", &bytes).unwrap();
            assert_eq!((source.text(), source.notice()), (text, None));
        }
    }

    #[test]
    fn signs_do_not_pass_for_a_language() {
        for note in ["±5 µs", "± 5 %", "4×M12", "20 °C – 40 °C"] {
            let text = format!("interval,note\n500 µs,{note}\n");
            let source = Source::decode("f", &WINDOWS_1252.encode(&text).0).unwrap();
            assert_eq!(source.text(), text);
        }
    }

    #[test]
    fn bytes_that_are_no_text_are_refused_with_the_cause() {
        let unmarked = Vec::from_iter("a = 1".encode_utf16().flat_map(u16::to_le_bytes));
        for bytes in [b"PK\x03\x04\0\0", &b"\xEF\xBB\xBFa\xFF"[..], &unmarked] {
            let error = Source::decode("f", bytes).unwrap_err().to_string();
            assert!(error.ends_with("save it as UTF-8"), "{error}");
        }
    }

    #[test]
    fn a_code_page_gives_the_names_as_typed_and_is_named() {
        for (code_page, name, unit) in [
            (WINDOWS_1252, "Größe", "µs"),
            (WINDOWS_1252, "válvula", "µs"),
            (WINDOWS_1250, "Přívod_čerpadla", "µs"),
            (WINDOWS_1250, "prędkość", "µs"),
            (WINDOWS_1251, "насос", "µs"),
            (WINDOWS_1254, "çıkış", "µs"),
            (SHIFT_JIS, "溶接機", "us"),
            (GBK, "电机", "us"),
        ] {
            let text = format!("name,interval [{unit}],jitter\n{name},500,2{unit}\n");
            let source = Source::decode("f", &code_page.encode(&text).0).unwrap();
            assert_eq!(source.text(), text);
            let notice = source.notice().unwrap();
            assert!(notice.contains("code page was guessed"), "{notice}");
        }
    }
}

//! TOML and JSON into serde types.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use crate::limits::{LARGEST_JSON, check_toml_size, read_up_to};
use crate::{Error, Problem, Source, closest};

/// Reads a TOML file. Errors name the line and the key, and suggest a key for an unknown one.
pub fn load_toml<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    Source::read(path)?.toml()
}

/// Reads a JSON file. Errors name the line and the key.
pub fn load_json<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    Source::decode(path.display().to_string(), &read_up_to(path, LARGEST_JSON)?)?.json()
}

/// Where `path` leads when it is written in `file`: a relative one starts at the file's folder.
pub fn relative_to(file: &Path, path: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

impl Source {
    /// The text as TOML.
    pub fn toml<T: DeserializeOwned>(&self) -> Result<T, Error> {
        check_toml_size(self.text()).map_err(|problem| self.error([problem]))?;
        let document = toml::Deserializer::parse(self.text())
            .map_err(|error| self.syntax_error(error.span(), error.message()))?;
        serde_path_to_error::deserialize(document).map_err(|error| {
            let message = explain(&error.path().to_string(), error.inner().message());
            // A key that the top table lacks has no place to point at.
            self.error([match error.inner().span().filter(|at| at.end > 0) {
                Some(at) => Problem::at(at, message),
                None => Problem::new(message),
            }])
        })
    }

    /// The text as JSON. A whole number may be written `8510.0`, as Python and MATLAB do.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Error> {
        if let Ok(value) = serde_json::from_str(self.text()) {
            return Ok(value);
        }
        let bytes = blank_zero_fractions(self.text());
        let error = match serde_json::from_slice(&bytes) {
            Ok(value) => return Ok(value),
            Err(error) => error,
        };
        // Tracking the key slows reading, so it is done only on a last pass over a bad file.
        let mut document = serde_json::Deserializer::from_slice(&bytes);
        let tracked = serde_path_to_error::deserialize::<_, T>(&mut document).err();
        let key = tracked.map_or_else(|| ".".into(), |error| error.path().to_string());
        let lines_before = self
            .text()
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1));
        let at = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(&message[..], |(cause, _)| cause);
        let message = explain(&key, cause);
        Err(if error.is_data() {
            self.error([Problem::at(at..at, message)])
        } else {
            self.syntax_error(Some(at..at), &message)
        })
    }

    fn syntax_error(&self, at: Option<Range<usize>>, message: &str) -> Error {
        let text = self.text();
        let problem = match at {
            _ if text.trim().is_empty() => Problem::new("the file is empty"),
            None => Problem::new(message),
            Some(at) => Problem::in_syntax(text, at, message),
        };
        self.error([problem])
    }
}

/// JSON with spaces for each `.0` that ends a number, so that everything keeps its place.
fn blank_zero_fractions(json: &str) -> Vec<u8> {
    let mut bytes = json.as_bytes().to_vec();
    let (mut at, mut is_quoted) = (0, false);
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'\\' => at += 1,
            b'.' if !is_quoted && bytes[..at].last().is_some_and(u8::is_ascii_digit) => {
                let end = at + 1 + bytes[at + 1..].iter().take_while(|it| **it == b'0').count();
                if end > at + 1 && !bytes.get(end).is_some_and(u8::is_ascii_alphanumeric) {
                    bytes[at..end].fill(b' ');
                }
            }
            _ => {}
        }
        at += 1;
    }
    bytes
}

/// Puts serde's message in a user's words, with the key that it is about.
fn explain(key: &str, message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let suggestion = message
        .starts_with("unknown ")
        .then(|| closest(quoted.next()?, quoted))
        .flatten();
    let mut message = message
        .replace("unknown field", "unknown key")
        .replace("missing field", "missing key");
    if let (Some(meant), Some((cause, _))) = (suggestion, message.split_once(", expected")) {
        message = format!("{cause}; did you mean `{meant}`?");
    }
    if matches!(key, "." | "?") {
        message
    } else {
        format!("{key}: {message}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Server {
        port: u16,
    }

    #[test]
    fn a_line_with_a_password_is_not_quoted() {
        for line in [
            "password = 'sesame",
            "store = 'postgres://cnc:sesame@db/plant' x",
            "password = 4711",
        ] {
            let read =
                Source::new("a.toml", line).toml::<std::collections::BTreeMap<String, String>>();
            let error = read.unwrap_err().to_string();
            assert!(error.starts_with("a.toml:1:"), "{error}");
            assert!(
                !error.contains("sesame") && !error.contains("4711"),
                "{error}"
            );
        }
    }

    #[test]
    fn names_the_line_and_marks_the_place() {
        let source = Source::new("a.toml", "x = 1\nµ = oops\n");
        let error = source.error([
            Problem::at(11..15, "not a number"),
            Problem::at(999..999, "ends early"),
        ]);
        let expected = "a.toml:2:5: not a number\n    µ = oops\n        ^^^^\na.toml:3:1: ends early\n    \n    ^";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn an_unknown_key_gets_a_suggestion() {
        assert_eq!(
            Source::new("s.toml", "port = 1")
                .toml::<Server>()
                .unwrap()
                .port,
            1
        );
        let error = Source::new("s.toml", "\nprot = 1")
            .toml::<Server>()
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("s.toml:2:1: prot: unknown key `prot`; did you mean `port`?"),
            "{error}"
        );
    }

    #[test]
    fn causes_that_cannot_be_seen_are_named() {
        let toml = |text| {
            Source::new("s", text)
                .toml::<Server>()
                .unwrap_err()
                .to_string()
        };
        let json = |text| {
            Source::new("s", text)
                .json::<Server>()
                .unwrap_err()
                .to_string()
        };
        for error in [
            toml("port =\u{a0}1"),
            toml("port\u{a0}= 1"),
            json("{\"port\":\u{a0}1}"),
        ] {
            assert!(error.contains("U+00A0"), "{error}");
        }
        assert_eq!(toml(""), "s: missing key `port`");
        assert_eq!(json("\n"), "s: the file is empty");
    }

    #[test]
    fn a_whole_number_in_json_may_have_a_zero_fraction() {
        let read = |text| Source::new("s", text).json::<(String, u16, f64)>();
        let expected = ("\" 1.0 ".to_owned(), 830, 1.05);
        assert_eq!(read(r#"["\" 1.0 ", 830.00, 1.05]"#), Ok(expected));
        let error = read(r#"["", 830.05, 1.0]"#).unwrap_err().to_string();
        assert!(error.starts_with("s:1:11: [1]: invalid type"), "{error}");
    }

    #[test]
    fn json_errors_name_line_and_key() {
        let error = Source::new("s.json", "[\n{\"port\": 70000}]")
            .json::<Vec<Server>>()
            .unwrap_err();
        assert!(
            error
                .to_string()
                .starts_with("s.json:2:14: [0].port: invalid value"),
            "{error}"
        );
    }
}

//! What is wrong with a file, and where.

use std::{fmt, ops::Range, path::Path};

/// More would bury the first, which is often the cause of the rest.
const SHOWN: usize = 20;
/// Characters quoted on each side of the place, since a file may be one long line.
const CONTEXT: usize = 60;

/// One thing that is wrong in a text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    span: Option<Range<usize>>,
    /// What is wrong.
    pub message: String,
}

impl Problem {
    /// A problem with these bytes of the text.
    pub fn at(span: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            span: Some(span),
            message: message.into(),
        }
    }

    /// A parser's own words about these bytes of `text`, unless the cause is one that its user cannot see.
    pub fn in_syntax(text: &str, span: Range<usize>, message: &str) -> Self {
        let found = text[text.floor_char_boundary(span.start)..].chars().next();
        let (code, likeness) = match found {
            Some(it) if it.is_whitespace() && !it.is_ascii() => (u32::from(it), "a space"),
            Some(it @ ('“' | '”' | '„' | '‘' | '’')) => (u32::from(it), "a plain quote"),
            _ => return Self::at(span, message),
        };
        let message = format!("this is U+{code:04X}, which only looks like {likeness}");
        Self::at(span, message)
    }

    /// A problem with the text as a whole.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            span: None,
            message: message.into(),
        }
    }

    /// The byte at which it starts, if it has a place.
    pub fn start(&self) -> Option<usize> {
        self.span.as_ref().map(|span| span.start)
    }
}

/// Everything that is wrong with a file, each as `file:line:column: cause` over the quoted line.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    /// A problem with the file as a whole.
    pub fn about(file: impl fmt::Display, message: impl fmt::Display) -> Self {
        Self(format!("{file}: {message}"))
    }

    /// Problems that name their own places, one to a line.
    pub fn listing(lines: impl IntoIterator<Item = String>) -> Self {
        let lines = lines
            .into_iter()
            .map(|it| String::from_iter(printable(&it)));
        Self(Vec::from_iter(lines).join("\n"))
    }

    /// With more lines under it.
    #[must_use]
    pub fn followed_by(self, lines: impl IntoIterator<Item = String>) -> Self {
        match Self::listing(lines) {
            Self(more) if more.is_empty() => self,
            Self(more) => Self(format!("{}\n{more}", self.0)),
        }
    }

    pub(crate) fn within(name: &str, text: &str, mut problems: Vec<Problem>) -> Self {
        problems.sort_by_key(Problem::start);
        problems.dedup();
        let shown = problems.iter().take(SHOWN);
        let mut parts = Vec::from_iter(shown.map(|problem| describe(name, text, problem)));
        if let more @ 1.. = problems.len().saturating_sub(SHOWN) {
            parts.push(format!("{name}: and {more} more problems"));
        }
        Self(parts.join("\n"))
    }
}

/// For `map_err`: names the file that an error is about.
pub fn at<E: fmt::Display>(file: &(impl AsRef<Path> + ?Sized)) -> impl Fn(E) -> Error {
    move |cause| Error::about(file.as_ref().display(), cause)
}

fn describe(name: &str, text: &str, problem: &Problem) -> String {
    let message = &problem.message;
    let Some(span) = &problem.span else {
        return format!("{name}: {message}");
    };
    let (earlier, later) = text.split_at(text.floor_char_boundary(span.start));
    let line = earlier.matches('\n').count() + 1;
    let before = earlier.rsplit('\n').next().unwrap_or_default();
    let column = before.chars().count();
    let after = later.lines().next().unwrap_or_default();
    let place = format!("{name}:{line}:{}", column + 1);
    if may_hold_password(&format!("{before}{after}")) {
        // serde repeats a value of the wrong type.
        let message = match message.split_once("invalid type") {
            Some((key, _)) => &format!("{key}the value has the wrong type"),
            None => message,
        };
        return format!("{place}: {message}");
    }
    let marked = after[..after.floor_char_boundary(span.len())]
        .chars()
        .count()
        .clamp(1, CONTEXT);
    let lead = String::from_iter(printable(before).skip(column.saturating_sub(CONTEXT)));
    let rest = String::from_iter(printable(after).take(marked + CONTEXT));
    let (indent, marks) = (" ".repeat(lead.chars().count()), "^".repeat(marked));
    format!("{place}: {message}\n    {lead}{rest}\n    {indent}{marks}")
}

/// Such a line is not quoted, since errors end up in logs.
fn may_hold_password(line: &str) -> bool {
    let line = line.to_lowercase().replace("password-file", "");
    line.contains("passw") || line.split_once("://").is_some_and(|it| it.1.contains('@'))
}

fn printable(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|c| if c.is_control() { ' ' } else { c })
}

impl miette::Diagnostic for Error {}

//! Just enough of YANG's syntax to find statements (RFC 7950, section 6.1).

use std::ops::Range;

/// A statement, from its keyword to its last `;` or `}`.
pub(super) struct Statement<'a> {
    pub keyword: &'a str,
    /// Its first word, without quotes.
    pub argument: &'a str,
    pub span: Range<usize>,
}

/// Every statement at any depth, each after those within it.
pub(super) fn all(text: &str) -> Vec<Statement<'_>> {
    let (mut found, mut open, mut head) = (Vec::new(), Vec::new(), None::<Statement>);
    let mut rest = 0;
    while let Some(span) = token(text, rest) {
        rest = span.end;
        let ended = match (&text[span.clone()], &mut head) {
            (";", _) => head.take(),
            ("}", _) => open.pop(),
            ("{", _) => {
                open.extend(head.take());
                None
            }
            (word, Some(head)) => {
                if head.argument.is_empty() {
                    head.argument = word.trim_matches(['"', '\'']);
                }
                None
            }
            (keyword, None) => {
                let argument = "";
                head = Some(Statement {
                    keyword,
                    argument,
                    span,
                });
                None
            }
        };
        found.extend(ended.map(|statement| Statement {
            span: statement.span.start..rest,
            ..statement
        }));
    }
    found
}

/// The next word, string or mark from `start` on.
fn token(text: &str, mut start: usize) -> Option<Range<usize>> {
    loop {
        let rest = text[start..].trim_start();
        start = text.len() - rest.len();
        let through = |end: &str, from| rest[from..].find(end).map(|at| from + at + end.len());
        let length = match rest.as_bytes() {
            [] => return None,
            [b'/', second @ (b'/' | b'*'), ..] => {
                start += through(if *second == b'/' { "\n" } else { "*/" }, 2)?;
                continue;
            }
            [b';' | b'{' | b'}', ..] => 1,
            [b'\'', ..] => through("'", 1)?,
            [b'"', inside @ ..] => {
                let mut is_escaped = false;
                2 + inside.iter().position(|byte| {
                    let ends = *byte == b'"' && !is_escaped;
                    is_escaped = *byte == b'\\' && !is_escaped;
                    ends
                })?
            }
            _ => (rest.find(|it: char| it.is_whitespace() || ";{}".contains(it)))
                .unwrap_or(rest.len()),
        };
        return Some(start..start + length);
    }
}

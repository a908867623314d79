//! Standard output, standard error and the exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use miette::IntoDiagnostic;

pub use crate::say;

/// An error is bad input or usage, and exits with 2.
pub fn exit_status(outcome: miette::Result<ExitCode>) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        let message = escape_controls(&format!("{error:#}"));
        let _ = writeln!(io::stderr(), "error: {message}");
        ExitCode::from(2)
    })
}

/// Exit 0 for yes, and 1 for no.
pub fn answer(is_yes: bool) -> ExitCode {
    ExitCode::from(u8::from(!is_yes))
}

/// The input was valid, and the answer is no.
pub fn refused(cause: impl Display) -> ExitCode {
    eprintln!("error: {cause}");
    ExitCode::FAILURE
}

/// Prints a value as indented JSON.
pub fn print_json(value: &impl serde::Serialize) -> miette::Result<()> {
    say(serde_json::to_string_pretty(value).into_diagnostic()?);
    Ok(())
}

/// Prints a value as JSON, or else has `in_words` print it.
pub fn print_as<T: serde::Serialize>(
    as_json: bool,
    value: &T,
    in_words: impl FnOnce(&T),
) -> miette::Result<()> {
    if as_json {
        return print_json(value);
    }
    in_words(value);
    Ok(())
}

/// As `println!`, through [`say`](fn@crate::output::say).
#[macro_export]
macro_rules! say {
    ($($format:tt)*) => { $crate::output::say(format_args!($($format)*)) };
}

/// Prints a line. A closed pipe is no error, since the work is done by then.
pub fn say(line: impl Display) {
    let _ = writeln!(io::stdout(), "{}", escape_controls(&line.to_string()));
}

/// No name from a file or a peer may send commands to the terminal. Within a string of JSON, the escapes mean the same.
fn escape_controls(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter.is_control() && !matches!(letter, '\n' | '\t') {
            true => shown += &format!("\\u{:04x}", u32::from(letter)),
            false => shown.push(letter),
        }
    }
    shown
}

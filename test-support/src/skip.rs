//! Skipping a test out loud, which Rust's test harness has no word for.

use std::io::Write;
use std::{env, fmt, io, thread};

/// Unwraps a `Result<T, Missing>`, or ends the test as skipped. With `CI=true` the test fails instead.
#[macro_export]
macro_rules! need {
    ($found:expr) => {
        match $found {
            Ok(found) => found,
            Err(missing) => return $crate::Missing::skip(&missing),
        }
    };
}

/// Something that a test needs and this machine lacks.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Missing(String);

impl Missing {
    /// `what` completes the sentence "skipped: needs …".
    pub fn new(what: impl Into<String>) -> Self {
        Self(what.into())
    }

    /// Says that the running test is skipped.
    ///
    /// # Panics
    /// With `CI=true`, where every test must run.
    pub fn skip(&self) {
        let thread = thread::current();
        let test = thread.name().unwrap_or("a test");
        let in_ci = env::var_os("CI").is_some_and(|value| value == "true");
        assert!(!in_ci, "{test} {self}, and CI skips nothing");
        // The harness captures `eprintln!` and drops it when a test passes, but not a direct write.
        let _ = io::stderr().write_all(format!("SKIPPED {test}: {self}\n").as_bytes());
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "needs {}", self.0)
    }
}

impl std::error::Error for Missing {}

#[cfg(test)]
mod tests {
    use std::process::{Command, Output};

    use super::*;

    #[test]
    #[ignore = "run by the tests below, in a process of its own"]
    fn lacking() {
        need!(Err::<(), _>(Missing::new("a unicorn")));
        unreachable!("the test went on without what it needs");
    }

    fn run_lacking(ci: &str) -> Output {
        Command::new(env::current_exe().unwrap())
            .args(["--ignored", "--exact", "skip::tests::lacking"])
            .env("CI", ci)
            .output()
            .unwrap()
    }

    #[test]
    fn a_skip_shows_through_the_output_capture() {
        let output = run_lacking("");
        assert!(output.status.success());
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(said, "SKIPPED skip::tests::lacking: needs a unicorn\n");
    }

    #[test]
    fn a_skip_fails_in_ci() {
        let output = run_lacking("true");
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stdout).contains("CI skips nothing"));
    }
}

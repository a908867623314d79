//! Skipping a test out loud, which Rust's test harness has no word for.

use std::fs::File;
use std::io::Write;
use std::{env, fmt, io, thread};

/// Names a file that gets a line for each skipped test, for a runner that hides what tests print.
const LIST: &str = "TACTUS_SKIPS";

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
        let line = format!("SKIPPED {test}: {self}\n");
        let _ = io::stderr().write_all(line.as_bytes());
        if let Some(list) = env::var_os(LIST) {
            let list = File::options().create(true).append(true).open(list);
            let _ = list.and_then(|mut it| it.write_all(line.as_bytes()));
        }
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
    use std::path::Path;
    use std::process::{Command, Output};

    use super::*;

    /// Set in the process of its own that a test runs itself in, to be the one that lacks something.
    const LACKING: &str = "TACTUS_TEST_LACKS";

    /// Runs the calling test again in a new process, where it ends at a `need!`.
    fn run_lacking(ci: &str, list: &Path) -> Result<Output, Missing> {
        if env::var_os(LACKING).is_some() {
            return Err(Missing::new("a unicorn"));
        }
        Ok(Command::new(env::current_exe().unwrap())
            .args(["--exact", thread::current().name().unwrap()])
            .envs([(LACKING, "1"), ("CI", ci)])
            .env(LIST, list)
            .output()
            .unwrap())
    }

    #[test]
    fn a_skip_shows_through_the_output_capture() {
        let list = tempfile::NamedTempFile::new().unwrap();
        let output = need!(run_lacking("", list.path()));
        assert_eq!(std::fs::read(list).unwrap(), output.stderr);
        assert!(output.status.success());
        assert_eq!(
            String::from_utf8_lossy(&output.stderr),
            "SKIPPED skip::tests::a_skip_shows_through_the_output_capture: needs a unicorn\n"
        );
    }

    #[test]
    fn a_skip_fails_in_ci() {
        let output = need!(run_lacking("true", Path::new("/dev/null")));
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stdout).contains("CI skips nothing"));
    }
}

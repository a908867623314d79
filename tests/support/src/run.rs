//! Running outside programs that are expected to succeed.

use std::process::Command;

/// The command's standard output.
///
/// # Panics
/// If it fails, with all that it printed.
#[track_caller]
#[expect(clippy::panic, reason = "this is how a test fails")]
pub fn output_of(command: &mut Command) -> String {
    let output = match command.output() {
        Ok(output) => output,
        Err(cause) => panic!("cannot run {command:?}: {cause}"),
    };
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(
        output.status.success(),
        "{command:?}: {}\n{stdout}{stderr}",
        output.status
    );
    stdout.into_owned()
}

/// The standard output of a shell script, which stops at its first failure.
///
/// # Panics
/// If it fails.
#[track_caller]
pub fn shell(script: &str) -> String {
    output_of(Command::new("sh").args(["-ec", script]))
}

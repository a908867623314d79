//! Running the programs.

mod demo;
mod process;
pub mod tc;
mod terminal;

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

pub use demo::{Demo, assigned, is_ready, items};
pub use process::Process;
pub use terminal::{Job, Terminal, search_path};

/// Only a hang takes this long, even under emulation beside the other tests.
const PATIENCE: Duration = Duration::from_secs(300);

pub fn tactus() -> Command {
    Command::new(programs().join("tactus"))
}

pub fn agent() -> Command {
    Command::new(programs().join("tactus-agent"))
}

/// The folder that `TACTUS_PROGRAMS` names, or else that of this build.
pub fn programs() -> PathBuf {
    let built = || PathBuf::from(env!("CARGO_BIN_EXE_tactus")).with_file_name("");
    std::env::var_os("TACTUS_PROGRAMS").map_or_else(built, PathBuf::from)
}

pub fn example(path: &str) -> PathBuf {
    test_support::repository().join("examples").join(path)
}

/// Polls until `attempt` succeeds, and fails with its last complaint if it never does.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let start = Instant::now();
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(complaint) => assert!(start.elapsed() < PATIENCE, "{complaint}"),
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// Checks that the command ends with that exit code, and says that on standard error.
#[track_caller]
pub fn assert_fails(command: &mut Command, code: i32, message: &str) {
    let mut process = Process::spawn(command);
    let status = process.wait();
    let said = process.stderr();
    assert_eq!(status.code(), Some(code), "{command:?}: {said}");
    assert!(said.contains(message), "{command:?}: {said}");
}

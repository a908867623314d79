//! Running the calling test again under another program, which gives it a machine or a network of its own.

use std::path::Path;
use std::process::Command;
use std::{env, thread};

use crate::{Missing, need, output_of, program};

/// Set in the second run, to the prepared folder.
const INSIDE: &str = "TACTUS_PREPARED";

/// Does `body` as root of new namespaces with no network, where `ip netns` works and needs no privileges.
/// That is many times quicker than a guest, for a test that needs nothing special of the kernel.
///
/// # Panics
/// If `prepare` or `body` does.
pub fn in_namespaces(prepare: impl FnOnce(&Path), body: impl FnOnce(&Path)) {
    let unshare = || {
        program("ip")?;
        let program = program("unshare")?;
        let under = || {
            let mut command = Command::new(&program);
            command.args(["--map-root-user", "--net", "--mount", "sh", "-ec"]);
            command.args([
                r#"mount -t tmpfs tmpfs /run; PATH=$PATH:/usr/sbin:/sbin exec "$@""#,
                "-",
            ]);
            command
        };
        match under().arg("true").output() {
            Ok(output) if output.status.success() => Ok(under()),
            _ => Err(Missing::new("the right to make user namespaces")),
        }
    };
    run_again(unshare, prepare, body, |_| ());
}

/// `prepare` fills a folder, `body` runs under `runner`, and `judge` gets what that has printed.
#[expect(clippy::expect_used, reason = "this is how a test fails")]
pub(crate) fn run_again(
    runner: impl FnOnce() -> Result<Command, Missing>,
    prepare: impl FnOnce(&Path),
    body: impl FnOnce(&Path),
    judge: impl FnOnce(&str),
) {
    if let Some(folder) = env::var_os(INSIDE) {
        return body(Path::new(&folder));
    }
    let mut runner = need!(runner());
    let folder = tempfile::tempdir().expect("a temporary folder");
    prepare(folder.path());
    let test = thread::current().name().unwrap_or_default().to_owned();
    let report = output_of(
        runner
            .env(INSIDE, folder.path())
            .env("RUST_BACKTRACE", "0")
            .args(env::current_exe())
            .args(["--exact", &test, "--nocapture", "--test-threads=1"]),
    );
    assert!(
        report.contains(" 1 passed"),
        "{test} did not run again:\n{report}"
    );
    // With the harness's own lines, the test would be counted twice.
    let after_name = report.split_once(" ... ").map_or("", |(_, rest)| rest);
    print!("{}", after_name.rsplit_once("ok\n").map_or("", |it| it.0));
    judge(after_name);
}

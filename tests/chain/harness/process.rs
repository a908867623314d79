use std::fs;
use std::process::{Child, Command, ExitStatus, Stdio};

use tempfile::NamedTempFile;
use test_support::shell;

use super::eventually;

/// A program in the background, killed when this is dropped.
pub struct Process {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let child = command
            .stdin(Stdio::null())
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap())
            .spawn()
            .unwrap();
        Self {
            child,
            stdout,
            stderr,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn stdout(&self) -> String {
        fs::read_to_string(&self.stdout).unwrap()
    }

    pub fn stderr(&self) -> String {
        fs::read_to_string(&self.stderr).unwrap()
    }

    /// Waits until it has printed that, on either stream.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        eventually(|| {
            let ended = self.child.try_wait().unwrap();
            let said = self.stdout() + &self.stderr();
            if said.contains(text) {
                return Ok(());
            }
            assert_eq!(ended, None, "it ended without saying {text:?}:\n{said}");
            Err(format!("it has not said {text:?}:\n{said}"))
        });
    }

    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        eventually(|| {
            let ended = self.child.try_wait().unwrap();
            ended.ok_or_else(|| format!("it runs on:\n{}", self.stderr()))
        })
    }

    /// Sends the signal, such as `TERM`, and expects a clean exit.
    #[track_caller]
    pub fn stop(&mut self, signal: &str) {
        shell(&format!("kill -{signal} {}", self.id()));
        assert!(self.wait().success(), "{}", self.stderr());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

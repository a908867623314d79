//! Running the servers that will not run as root. Run as root, this creates the system user `tactus-test`.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::{Missing, program};

const TEST_USER: &str = "tactus-test";

/// A process that ends when this is dropped.
pub(crate) struct Owned(pub Child);

impl Drop for Owned {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[derive(Clone)]
pub(crate) struct User {
    pub name: String,
    pub uid: u32,
    pub gid: u32,
}

impl User {
    pub fn unprivileged() -> Result<Self, Missing> {
        if let Some(current) = Self::look_up(None).filter(|user| user.uid != 0) {
            return Ok(current);
        }
        let useradd = program("useradd")?;
        let lacking = || Missing::new(format!("a user `{TEST_USER}` with a login shell"));
        // Tests start side by side, and two runs of useradd would each give the user another id.
        let turn = File::open(&useradd).map_err(|_| lacking())?;
        turn.lock().map_err(|_| lacking())?;
        if Self::look_up(Some(TEST_USER)).is_none() {
            let _ = Command::new(useradd)
                .args([
                    "--system",
                    "--shell",
                    "/bin/sh",
                    "--create-home",
                    "--home-dir",
                ])
                .args([&format!("/var/lib/{TEST_USER}"), TEST_USER])
                .output();
        }
        Self::look_up(Some(TEST_USER)).ok_or_else(lacking)
    }

    fn look_up(name: Option<&str>) -> Option<Self> {
        let id = |flag| {
            let output = Command::new("id").arg(flag).args(name).output().ok()?;
            let text = String::from_utf8(output.stdout).ok()?;
            output.status.success().then(|| text.trim().to_owned())
        };
        Some(Self {
            name: id("-un")?,
            uid: id("-u")?.parse().ok()?,
            gid: id("-g")?.parse().ok()?,
        })
    }

    pub fn command(&self, program: &Path, home: &Path) -> Command {
        let mut command = Command::new(program);
        command.uid(self.uid).gid(self.gid).current_dir(home);
        command.env_clear().env("HOME", home).stdin(Stdio::null());
        command
    }
}

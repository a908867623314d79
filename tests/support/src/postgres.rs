//! A PostgreSQL server of a test's own, on loopback, that takes only TLS and a password.

use std::fs::{self, File};
use std::net::TcpListener;
use std::os::unix::fs::{PermissionsExt, chown};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{io, thread};

use tempfile::TempDir;

use crate::user::{Owned, User};
use crate::{Missing, output_of, program, repository};

const READY: &str = "ready to accept connections";
const RULES: &str = "local all all trust\nhostssl all all 127.0.0.1/32 scram-sha-256\n";
const SETTINGS: &str = "listen_addresses = '127.0.0.1'\nssl = on\n\
    shared_buffers = 16MB\njit = off\n";

/// It has the database `postgres` and the user `cnc`, and ends when this is dropped.
pub struct Postgres {
    server: Option<Owned>,
    programs: PathBuf,
    user: User,
    port: u16,
    home: TempDir,
}

impl Postgres {
    /// That of the user `cnc`.
    pub const PASSWORD: &str = "open-sesame-4711";

    /// With a certificate and its key, in PEM.
    ///
    /// # Panics
    /// If it is installed, and does not start.
    #[expect(clippy::unwrap_used, reason = "the helpers of tests fail as tests do")]
    pub fn start(certificate: &Path, key: &Path) -> Result<Self, Missing> {
        let (user, home) = (User::unprivileged()?, TempDir::new().unwrap());
        let mut this = Self {
            server: None,
            programs: programs(home.path())?,
            user,
            port: 0,
            home,
        };
        this.furnish(certificate, key).unwrap();
        // Another test may take the port first.
        let mut attempt = || {
            this.port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
            this.resume()
        };
        attempt().or_else(|_| attempt()).unwrap();
        Ok(this)
    }

    /// Without the password.
    pub fn url(&self) -> String {
        format!("postgres://cnc@127.0.0.1:{}/postgres", self.port)
    }

    /// The folder of its socket, where no password is asked for, and its port.
    pub fn socket(&self) -> (&Path, u16) {
        (self.home.path(), self.port)
    }

    /// Ends all its processes with no checkpoint, so that the next start must replay the log.
    pub fn crash(&mut self) {
        if let Some(mut server) = self.server.take() {
            let _ = Command::new("sh")
                .args(["-c", &format!("kill -QUIT {}", server.0.id())])
                .status();
            let _ = server.0.wait();
        }
    }

    /// Starts it again, on the same port.
    pub fn resume(&mut self) -> io::Result<()> {
        let log = self.home.path().join("log");
        let mut command = self.command("postgres");
        command
            .args(["-D", "data", "-p", &self.port.to_string(), "-k"])
            .arg(self.home.path());
        let mut server = Owned(command.stderr(File::create(&log)?).spawn()?);
        let deadline = Instant::now() + Duration::from_secs(120);
        while !fs::read_to_string(&log)?.contains(READY) {
            if server.0.try_wait()?.is_some() || Instant::now() > deadline {
                return Err(io::Error::other(fs::read_to_string(&log)?));
            }
            thread::sleep(Duration::from_millis(20));
        }
        self.server = Some(server);
        Ok(())
    }

    fn command(&self, name: &str) -> Command {
        self.user
            .command(&self.programs.join(name), self.home.path())
    }

    fn furnish(&self, certificate: &Path, key: &Path) -> io::Result<()> {
        let (home, owner) = (self.home.path(), (Some(self.user.uid), Some(self.user.gid)));
        let put = |name: &str, contents: &[u8]| {
            fs::write(home.join(name), contents)?;
            fs::set_permissions(home.join(name), fs::Permissions::from_mode(0o600))?;
            chown(home.join(name), owner.0, owner.1)
        };
        chown(home, owner.0, owner.1)?;
        put("password", Self::PASSWORD.as_bytes())?;
        let options =
            "-D data -U cnc --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync";
        output_of(self.command("initdb").args(options.split(' ')));
        put("data/server.crt", &fs::read(certificate)?)?;
        put("data/server.key", &fs::read(key)?)?;
        put("data/pg_hba.conf", RULES.as_bytes())?;
        put("data/postgresql.auto.conf", SETTINGS.as_bytes())
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}

/// The folder with `initdb`. What `make test` has unpacked is copied, as the repository may be closed to the user.
fn programs(home: &Path) -> Result<PathBuf, Missing> {
    let unpacked = repository().join("target/postgresql/usr");
    if unpacked.is_dir() {
        output_of(Command::new("cp").arg("-a").arg(unpacked).arg(home));
    }
    let roots = [home, Path::new("/")].map(|it| it.join("usr/lib/postgresql"));
    let versions = roots.iter().flat_map(fs::read_dir).flatten().flatten();
    let mut debian = versions.map(|it| it.path().join("bin"));
    match debian.find(|it| it.join("initdb").is_file()) {
        Some(folder) => Ok(folder),
        None => Ok(program("initdb")?.with_file_name("")),
    }
}

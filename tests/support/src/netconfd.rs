//! netconfd, a NETCONF server that we did not write, with a set of IEEE modules, on loopback.
//!
//! It only stores: it reports no state and has no clock. OpenSSH serves each connection.

use std::fs::{self, File};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::fs::chown;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{io, mem};

use tempfile::TempDir;

use crate::user::{Owned, User};
use crate::{Missing, program, repository, yang_dir};

/// The drafts have the first three.
const MODULES: [&str; 9] = [
    "iana-if-type",
    "ieee802-dot1q-bridge",
    "ieee802-dot1q-sched",
    "ieee802-dot1q-sched-bridge",
    "ieee802-dot1q-cbsa-bridge",
    "ieee802-dot1q-preemption-bridge",
    "ieee802-dot1q-psfp-bridge",
    "ieee802-dot1cb-stream-identification",
    "ieee802-dot1cb-frer",
];

/// How a netconfd is set up.
#[derive(Clone, Copy)]
pub struct Setup {
    /// Its set of modules, such as `draft-2018`.
    pub set: &'static str,
    /// The content of the `<config>` that it starts with.
    pub config: &'static str,
    /// Its options for datastores.
    pub datastores: &'static [&'static str],
    /// More lines for the settings of its sshd.
    pub sshd: &'static str,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            set: "published",
            config: "",
            datastores: &["--target=candidate"],
            sshd: "",
        }
    }
}

/// A running netconfd. Dropping it ends its processes and removes its files.
pub struct Netconfd {
    address: SocketAddr,
    user: User,
    stopping: Arc<AtomicBool>,
    acceptor: Option<JoinHandle<()>>,
    _daemon: Owned,
    folder: TempDir,
}

impl Netconfd {
    /// Starts one with the published modules, a candidate, and nothing configured.
    ///
    /// # Panics
    /// If all that it needs is there, and still it does not start.
    pub fn start() -> Result<Self, Missing> {
        Self::start_with(Setup::default())
    }

    /// Starts one.
    ///
    /// # Panics
    /// If all that it needs is there, and still it does not start.
    #[expect(
        clippy::panic,
        reason = "a peer that is there and fails must fail the test, not skip it"
    )]
    pub fn start_with(setup: Setup) -> Result<Self, Missing> {
        let unpacked = repository().join("target/openssh-server/usr/sbin/sshd");
        let needs = Needs {
            netconfd: program("netconfd")?,
            subsystem: program("netconf-subsystem")?,
            keygen: program("ssh-keygen")?,
            sshd: program("sshd").or_else(|missing| unpacked.canonicalize().or(Err(missing)))?,
            modules: yang_dir()?.join(setup.set),
            setup,
        };
        let launched = Self::launch(&needs, User::unprivileged()?);
        Ok(launched.unwrap_or_else(|error| panic!("netconfd does not start: {error}")))
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The user to log in as.
    pub fn user(&self) -> &str {
        &self.user.name
    }

    /// The file with that user's private key.
    pub fn client_key(&self) -> PathBuf {
        self.folder.path().join("client")
    }

    /// The file with the server's public host key.
    pub fn host_key(&self) -> PathBuf {
        self.folder.path().join("host.pub")
    }

    fn launch(needs: &Needs, user: User) -> io::Result<Self> {
        // Under /tmp, which any user can reach and where a socket's path stays short.
        let folder = tempfile::Builder::new()
            .prefix("netconfd")
            .tempdir_in("/tmp")?;
        let home = folder.path().to_owned();
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let address = listener.local_addr()?;
        furnish(&home, needs, &user, address.port())?;
        let daemon = start_daemon(&home, needs, &user, address.port())?;
        let stopping = Arc::new(AtomicBool::new(false));
        let (stop, login) = (stopping.clone(), user.clone());
        let acceptor = thread::spawn(move || {
            let connections = listener.incoming().flatten();
            let connections = connections.take_while(|_| !stop.load(Ordering::SeqCst));
            let servers = connections.map(|stream| start_sshd(&home, &login, stream));
            drop(servers.collect::<Vec<_>>());
        });
        Ok(Self {
            address,
            user,
            stopping,
            acceptor: Some(acceptor),
            _daemon: daemon,
            folder,
        })
    }
}

impl Drop for Netconfd {
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::SeqCst);
        if let (Ok(_waker), Some(acceptor)) = (
            TcpStream::connect(self.address),
            mem::take(&mut self.acceptor),
        ) {
            let _ = acceptor.join();
        }
        if thread::panicking() {
            eprintln!(
                "{}{}",
                log(self.folder.path(), "netconfd"),
                log(self.folder.path(), "sshd")
            );
        }
    }
}

struct Needs {
    netconfd: PathBuf,
    subsystem: PathBuf,
    keygen: PathBuf,
    sshd: PathBuf,
    modules: PathBuf,
    setup: Setup,
}

/// Copies in all that the user needs, as the repository may be closed to it.
fn furnish(home: &Path, needs: &Needs, user: &User, port: u16) -> io::Result<()> {
    let Setup { config, sshd, .. } = needs.setup;
    let (at, subsystem) = (home.display(), needs.subsystem.display());
    let sshd_config = format!(
        "{sshd}\nHostKey {at}/host\nAuthorizedKeysFile {at}/client.pub\n\
         StrictModes no\nUsePAM no\nPasswordAuthentication no\n\
         Subsystem netconf {subsystem} --ncxserver-sockname={port}@{at}/socket\n"
    );
    fs::write(home.join("sshd_config"), sshd_config)?;
    let startup =
        format!("<config xmlns='urn:ietf:params:xml:ns:netconf:base:1.0'>{config}</config>");
    fs::write(home.join("startup.xml"), startup)?;
    fs::copy(&needs.sshd, home.join("sshd"))?;
    crate::yang::copy_set(&needs.modules, home, true)?;
    for file in fs::read_dir(home)? {
        chown(file?.path(), Some(user.uid), Some(user.gid))?;
    }
    chown(home, Some(user.uid), Some(user.gid))?;
    for key in ["host", "client"] {
        let mut keygen = user.command(&needs.keygen, home);
        let output = keygen
            .args(["-q", "-t", "ed25519", "-N", "", "-f", key])
            .output()?;
        if !output.status.success() {
            return Err(io::Error::other(String::from_utf8_lossy(&output.stderr)));
        }
    }
    Ok(())
}

fn start_daemon(home: &Path, needs: &Needs, user: &User, port: u16) -> io::Result<Owned> {
    let at = home.display();
    let output = File::create(home.join("netconfd.log"))?;
    // netconfd wants this folder in the account's home, whatever HOME says, and two would race for it.
    let make_folder = format!("/bin/mkdir -p ~{}/.yuma", user.name);
    let mut shell = user.command(Path::new("/bin/sh"), home);
    shell.args(["-c", &make_folder]).status()?;
    let modules = &MODULES[..if needs.setup.set == "published" { 9 } else { 3 }];
    let mut command = user.command(&needs.netconfd, home);
    command
        .arg(format!("--modpath={at}:/usr/share/yuma/modules"))
        .args(modules.iter().map(|module| format!("--module={module}")))
        .args(needs.setup.datastores)
        .arg(format!("--startup={at}/startup.xml"))
        .args([
            format!("--superuser={}", user.name),
            format!("--port={port}"),
        ])
        .args([
            &format!("--ncxserver-sockname={at}/socket"),
            "--warn-off=424",
        ]);
    let mut daemon = Owned(command.stderr(output.try_clone()?).stdout(output).spawn()?);
    let deadline = Instant::now() + Duration::from_secs(120);
    while !home.join("socket").exists() {
        if daemon.0.try_wait()?.is_some() || Instant::now() > deadline {
            return Err(io::Error::other(log(home, "netconfd")));
        }
        thread::sleep(Duration::from_millis(20));
    }
    Ok(daemon)
}

/// One sshd a connection, as under inetd, so that no other test can take the port first.
fn start_sshd(home: &Path, user: &User, stream: TcpStream) -> io::Result<Owned> {
    let mut sshd = user.command(&home.join("sshd"), home);
    sshd.args(["-i", "-f", "sshd_config", "-E", "sshd.log"]);
    sshd.stdin(OwnedFd::from(stream.try_clone()?))
        .stdout(OwnedFd::from(stream));
    sshd.stderr(Stdio::null()).spawn().map(Owned)
}

fn log(home: &Path, program: &str) -> String {
    let bytes = fs::read(home.join(program).with_extension("log")).unwrap_or_default();
    String::from_utf8_lossy(&bytes).into_owned()
}

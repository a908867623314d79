//! `trust`, in both programs: who an OPC UA application is, and whom it lets in or talks to.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use miette::{IntoDiagnostic, Result, bail};
use opcua_support::{Certificate, PeerRole, Pki, TrustEntry};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::output::say;
use crate::table::Table;

/// The subcommands of `trust`.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// List the certificates that are trusted, and those that were turned away
    List {
        /// Whose trust list.
        #[command(flatten)]
        of: Application,
        /// Print JSON alone
        #[arg(long)]
        json: bool,
    },
    /// Trust a certificate. A running daemon follows at once
    Accept {
        /// Whom to trust.
        #[command(flatten)]
        peer: Peer,
        /// What a CUC is to trust it as [default: what it has tried to be]
        #[arg(long = "as", value_name = "ROLE")]
        role: Option<As>,
    },
    /// Stop trusting a certificate
    Revoke(Peer),
    /// Make the application's next key and certificate, for its peers to accept. It goes on with the present ones
    Renew(Application),
    /// Change over to the next certificate. A running daemon follows within seconds
    Switch(Application),
}

/// The role in which a CUC trusts a peer.
#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum As {
    /// The CUC reads its streams and configures it
    Station,
    /// It opens sessions at the CUC's server
    Client,
}

/// A CUC or an agent.
#[derive(Debug, clap::Args)]
pub struct Application {
    /// The settings file of a CUC or an agent, or its pki folder
    settings: PathBuf,
}

/// A certificate in the trust list of one.
#[derive(Debug, clap::Args)]
pub struct Peer {
    #[command(flatten)]
    of: Application,
    /// Its thumbprint (8 digits are enough), its name, or a file with it
    certificate: String,
}

/// The little that is needed of either kind of settings file.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Settings {
    opcua: Folder,
    #[serde(default, with = "settings::one_or_more")]
    cuc_certificate: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Folder {
    pki: PathBuf,
}

impl Command {
    /// Carries it out.
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::List { of, json } => list(&of.open()?.0, json)?,
            Self::Accept { peer, role } => {
                let (pki, _) = peer.of.open()?;
                accept(&pki, &peer.find(&pki)?, role)?;
            }
            Self::Revoke(peer) => {
                let (pki, cuc) = peer.of.open()?;
                let certificate = peer.find(&pki)?;
                pki.revoke(&certificate).into_diagnostic()?;
                say(format_args!(
                    "No longer trusted: {}",
                    describe(&certificate)
                ));
                if cuc.contains(&certificate) {
                    say(
                        "It is the agent's cuc-certificate, which the agent trusts again at its next start.",
                    );
                }
            }
            Self::Renew(of) => renew(&of.open()?.0, &of.settings)?,
            Self::Switch(of) => switch(&of.open()?.0, &of.settings)?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Application {
    /// With an agent's `cuc-certificate`.
    fn open(&self) -> Result<(Pki, Vec<Certificate>)> {
        let (mut folder, mut cuc) = (self.settings.clone(), Vec::new());
        if !folder.is_dir() {
            let read: Settings = settings::load_toml(&self.settings)?;
            let anchored = |path: &Path| settings::relative_to(&self.settings, path);
            folder = anchored(&read.opcua.pki);
            let files = read.cuc_certificate.iter();
            cuc.extend(files.filter_map(|it| Certificate::read(&anchored(it)).ok()));
        }
        match Pki::open(&folder) {
            Ok(pki) => Ok((pki, cuc)),
            Err(cause) => bail!("{cause}; the daemon makes its identity when it first starts"),
        }
    }
}

impl Peer {
    fn find(&self, pki: &Pki) -> Result<Certificate> {
        match Path::new(&self.certificate) {
            file if file.is_file() => Certificate::read(file).into_diagnostic(),
            _ => pki.peer(&self.certificate).into_diagnostic(),
        }
    }
}

fn describe(certificate: &Certificate) -> String {
    format!("{}, {}", certificate.name(), certificate.thumbprint())
}

fn accept(pki: &Pki, peer: &Certificate, role: Option<As>) -> Result<()> {
    let accepted = match role {
        None => pki.trust(peer),
        Some(_) if !pki.has_roles().into_diagnostic()? => {
            bail!("this trust list has no roles; only a CUC's gets them, when the CUC starts")
        }
        Some(As::Station) => pki.trust_as(peer, PeerRole::Station),
        Some(As::Client) => pki.trust_as(peer, PeerRole::Client),
    };
    accepted.into_diagnostic()?;
    say(format_args!("Trusted: {}", describe(peer)));
    if let Some(standing) = pki.trust_entry(peer).into_diagnostic()? {
        say(format_args!("It is {}.", in_words(&standing, true)));
    }
    Ok(())
}

/// What a peer of a CUC is trusted as, or has tried to be.
fn in_words(standing: &TrustEntry, is_trusted: bool) -> String {
    let listed = |roles: &BTreeSet<PeerRole>| {
        Vec::from_iter(roles.iter().map(|role| format!("a {role}"))).join(" and ")
    };
    let urls = Vec::from_iter(standing.urls.iter().map(String::as_str)).join(", ");
    match (is_trusted, standing.roles.is_empty()) {
        (true, false) if urls.is_empty() => listed(&standing.roles),
        (true, false) => format!("{}, listed at {urls}", listed(&standing.roles)),
        (true, true) if standing.is_inherited => {
            "a client or a station, by its first use or its reservations".into()
        }
        (true, true) => "a client or a listed station, by its first use".into(),
        (false, false) => format!("revoked as {}", listed(&standing.roles)),
        (false, true) if standing.tried.is_empty() => "turned away".into(),
        (false, true) => format!("turned away as {}", listed(&standing.tried)),
    }
}

fn renew(pki: &Pki, settings: &Path) -> Result<()> {
    let next = pki.renew().into_diagnostic()?;
    let peers: &[_] = match next.len() {
        1 => &["its CUC and its clients"],
        _ => &["its stations", "its clients"],
    };
    for ((certificate, file), peers) in next.iter().zip(peers) {
        let (certificate, file) = (describe(certificate), file.display());
        say(format_args!("Next, for {peers}: {certificate}\n  {file}"));
    }
    say(format_args!(
        "Once they trust it: tactus trust switch {}",
        settings.display()
    ));
    Ok(())
}

fn switch(pki: &Pki, settings: &Path) -> Result<()> {
    let taken = pki.switch().into_diagnostic()?;
    if taken.is_empty() {
        let settings = settings.display();
        bail!("there is no next certificate; `tactus trust renew {settings}` makes one");
    }
    for certificate in &taken {
        say(format_args!("Now in use: {}", describe(certificate)));
    }
    say("Its peers can revoke the former.");
    Ok(())
}

fn list(pki: &Pki, as_json: bool) -> Result<()> {
    let peers = pki.peers().into_diagnostic()?;
    let state = |it| {
        if pki.trusts(it) {
            "trusted"
        } else {
            "rejected"
        }
    };
    let server = pki
        .server_certificate()
        .unwrap_or(pki.certificate().clone());
    let standings: Result<Vec<_>, _> = peers.iter().map(|peer| pki.trust_entry(peer)).collect();
    let standings = standings.into_diagnostic()?;
    if as_json {
        let entry = |(peer, standing): (&Certificate, Option<TrustEntry>)| {
            let TrustEntry { roles, urls, .. } = standing.unwrap_or_default();
            json!({ "name": peer.name(), "thumbprint": peer.thumbprint(), "application_uri": peer.application_uri(), "hosts": peer.hosts(), "trusted": pki.trusts(peer), "roles": roles, "urls": urls })
        };
        let peers = Value::from_iter(peers.iter().zip(standings).map(entry));
        say(format_args!(
            "{:#}",
            json!({ "own": pki.certificate().thumbprint(), "own_server": server.thumbprint(), "peers": peers })
        ));
        return Ok(());
    }
    say(format_args!("This is {}", describe(pki.certificate())));
    if server != *pki.certificate() {
        say(format_args!(
            "Its server shows clients {}",
            server.thumbprint()
        ));
    }
    let mut table = Table::new(["NAME", "STATE", "THUMBPRINT", "APPLICATION"], 0..0);
    for peer in &peers {
        let uri = peer.application_uri().escape_debug().to_string();
        table.add([
            peer.name().into(),
            state(peer).into(),
            peer.thumbprint().into(),
            uri,
        ]);
    }
    match table.is_empty() {
        true => say("It has met no other application yet."),
        false => say(format_args!("\n{table}")),
    }
    let roles = peers.iter().zip(standings).filter_map(|(peer, standing)| {
        let words = in_words(&standing?, pki.trusts(peer));
        Some(format!(
            "\n{:.8}  {} is {words}",
            peer.thumbprint(),
            peer.name()
        ))
    });
    let roles = String::from_iter(roles);
    if !roles.is_empty() {
        say(roles);
    }
    Ok(())
}

//! `tactus pki`: a site's authority, and the identities of its CNC, people and CUCs.

mod folder;
mod revocation;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use accounts::Role;
use miette::Result;

use self::folder::{Folder, Site};

const DAY: Duration = Duration::from_secs(24 * 3600);
const AUTHORITY_DAYS: u32 = 20 * 365;
const AUTHORITY_LIFETIME: Duration = DAY.saturating_mul(AUTHORITY_DAYS);

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Make an authority, the CNC's certificate, and the SSH key that the CNC shows to bridges
    Init {
        /// The folder for them, made if it is missing
        dir: PathBuf,
        /// Each name and address that clients dial the CNC by. They are told the first
        #[arg(
            long = "host",
            value_name = "HOST",
            required = true,
            value_delimiter = ','
        )]
        hosts: Vec<String>,
        /// The CNC's RESTCONF port
        #[arg(long, default_value_t = 8443)]
        port: u16,
        /// The CNC's domain
        #[arg(long, default_value = "plant")]
        domain: String,
        #[command(flatten)]
        lifetime: Lifetime,
    },
    /// Make identities for clients of the CNC
    #[command(group = clap::ArgGroup::new("who").required(true).multiple(true))]
    Add {
        /// The authority's folder
        dir: PathBuf,
        /// A person who may do everything: a certificate, a password for the console, and a file for --cnc
        #[arg(long = "administrator", value_name = "NAME", group = "who", value_delimiter = ',', value_parser = plain)]
        administrators: Vec<String>,
        /// The same for one who may change streams, plans and cabling
        #[arg(long = "engineer", value_name = "NAME", group = "who", value_delimiter = ',', value_parser = plain)]
        engineers: Vec<String>,
        /// The same for one who may only read
        #[arg(long = "viewer", value_name = "NAME", group = "who", value_delimiter = ',', value_parser = plain)]
        viewers: Vec<String>,
        /// A CUC with this id: a certificate
        #[arg(long = "cuc", value_name = "ID", group = "who", value_delimiter = ',', value_parser = plain)]
        cucs: Vec<String>,
        #[command(flatten)]
        lifetime: Lifetime,
    },
    /// Replace a certificate and its key. The CNC's takes its hosts from site.toml again
    Renew {
        /// The authority's folder
        dir: PathBuf,
        /// `cnc`, or the name of a person or a CUC
        #[arg(value_parser = plain)]
        name: String,
        #[command(flatten)]
        lifetime: Lifetime,
    },
    /// Put a name's certificates on crl.pem, the list of those that no longer count
    Revoke {
        /// The authority's folder
        dir: PathBuf,
        /// `cnc`, or the name of a person or a CUC
        #[arg(value_parser = plain)]
        name: String,
        /// Only those that `renew` has replaced
        #[arg(long)]
        earlier: bool,
    },
}

#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Lifetime {
    /// How long the certificates are valid
    #[arg(long, default_value_t = 825, value_parser = clap::value_parser!(u32).range(1..=i64::from(AUTHORITY_DAYS)))]
    days: u32,
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Init {
                dir,
                hosts,
                port,
                domain,
                lifetime,
            } => {
                let authority = format!("Tactus authority of {domain}");
                let site = Site {
                    authority,
                    hosts,
                    port,
                    domain,
                };
                folder::init(&dir, site, DAY * lifetime.days)?;
            }
            Self::Add {
                dir,
                administrators,
                engineers,
                viewers,
                cucs,
                lifetime,
            } => {
                let lists = [
                    (&administrators, Role::Administrator),
                    (&engineers, Role::Engineer),
                    (&viewers, Role::Viewer),
                    (&cucs, Role::Cuc),
                ];
                let holders = (lists.into_iter())
                    .flat_map(|(names, role)| names.iter().map(move |it| (it, role)));
                Folder::open(&dir)?.add(&Vec::from_iter(holders), DAY * lifetime.days)?;
            }
            Self::Renew {
                dir,
                name,
                lifetime,
            } => Folder::open(&dir)?.renew(&name, DAY * lifetime.days)?,
            Self::Revoke { dir, name, earlier } => Folder::open(&dir)?.revoke(&name, earlier)?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// It becomes the name of files, and a certificate's common name.
fn plain(name: &str) -> Result<String, &'static str> {
    let is_plain = |it: char| it.is_alphanumeric() || "-_.@".contains(it);
    let is_sound =
        name.starts_with(char::is_alphanumeric) && name.chars().all(is_plain) && name.len() <= 64;
    (is_sound.then(|| name.to_owned()))
        .ok_or("use up to 64 letters, digits and - _ . @, with a letter or digit first")
}

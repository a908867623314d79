//! `tactus pki`: a site's authority, and the identities of its CNC, engineers and CUCs.

use std::fs;
use std::net::Ipv6Addr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use miette::{IntoDiagnostic, Result, bail, miette};
use netconf::PrivateKey;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::authority::{Authority, Holder, Issued};
use crate::daemon::say;
use crate::site::{at, new_password};

const DAY: Duration = Duration::from_secs(24 * 3600);
const AUTHORITY_DAYS: u32 = 20 * 365;
const SITE: &str = "site.toml";
const SERVER: &str = "cnc";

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
        /// A person: a certificate, a password for the console, and a file for --cnc
        #[arg(long = "engineer", value_name = "NAME", group = "who", value_delimiter = ',', value_parser = plain)]
        engineers: Vec<String>,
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
        /// `cnc`, or the name of an engineer or a CUC
        #[arg(value_parser = plain)]
        name: String,
        #[command(flatten)]
        lifetime: Lifetime,
    },
}

#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Lifetime {
    /// How long the certificates are valid
    #[arg(long, default_value_t = 825, value_parser = clap::value_parser!(u32).range(1..=i64::from(AUTHORITY_DAYS)))]
    days: u32,
}

/// What later commands must know of the first.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Site {
    authority: String,
    hosts: Vec<String>,
    port: u16,
    domain: String,
}

struct Folder<'a> {
    path: &'a Path,
    site: Site,
    authority: Authority,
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
                init(
                    &dir,
                    Site {
                        authority,
                        hosts,
                        port,
                        domain,
                    },
                    lifetime,
                )?;
            }
            Self::Add {
                dir,
                engineers,
                cucs,
                lifetime,
            } => {
                Folder::open(&dir)?.add(&engineers, &cucs, lifetime)?;
            }
            Self::Renew {
                dir,
                name,
                lifetime,
            } => {
                let folder = Folder::open(&dir)?;
                if name == "ca" || !folder.file(&name, "pem").exists() {
                    bail!(
                        "the authority in {} has issued no certificate {name}",
                        dir.display()
                    );
                }
                folder.store(&name, &folder.issue(&name, lifetime)?)?;
                say(format_args!(
                    "Renewed {name}.pem and {name}.key. The earlier certificate stays valid until it expires."
                ));
            }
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

fn init(path: &Path, site: Site, lifetime: Lifetime) -> Result<()> {
    let files = [SITE, "ca.pem", "ca.key", "cnc.pem", "cnc.key"].map(|it| path.join(it));
    if let Some(taken) = files.iter().find(|it| it.exists()) {
        bail!(
            "{} is there already, so nothing was written",
            taken.display()
        );
    }
    let is_host = |host: &&String| rustls::pki_types::ServerName::try_from(host.as_str()).is_ok();
    if let Some(odd) = site.hosts.iter().find(|it| !is_host(it)) {
        bail!("--host {odd}: give a name or an IP address alone, with no scheme or port");
    }
    let (authority, own) =
        Authority::create(&site.authority, Some(DAY * AUTHORITY_DAYS)).into_diagnostic()?;
    let folder = Folder {
        path,
        site,
        authority,
    };
    let server = folder.issue(SERVER, lifetime)?;
    fs::create_dir_all(path).map_err(at(path))?;
    folder.store("ca", &own)?;
    folder.store(SERVER, &server)?;
    PrivateKey::load_or_generate(&path.join("netconf-key"))?;
    let text = toml::to_string(&folder.site).into_diagnostic()?;
    settings::write_atomically(&files[0], text).map_err(at(&files[0]))?;
    say(format_args!(
        "Made in {}:
  ca.pem                        for the CNC, each client and each browser to trust
  ca.key                        makes identities; keep it off the CNC's machine
  cnc.pem, cnc.key              the CNC's [tls] certificate and key
  netconf-key, netconf-key.pub  the CNC's SSH key; give the second to each bridge
Next: tactus pki add {0} --engineer NAME --cuc ID",
        path.display()
    ));
    Ok(())
}

impl<'a> Folder<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        if !path.join(SITE).exists() {
            bail!(
                "{} holds no authority; `tactus pki init` makes one",
                path.display()
            );
        }
        let (site, file): (Site, _) = (settings::load_toml(&path.join(SITE))?, path.join("ca.key"));
        let key = fs::read_to_string(&file).map_err(at(&file))?;
        let authority = Authority::resume(&site.authority, &key).map_err(at(&file))?;
        Ok(Self {
            path,
            site,
            authority,
        })
    }

    fn add(&self, engineers: &[String], cucs: &[String], lifetime: Lifetime) -> Result<()> {
        let names = Vec::from_iter(engineers.iter().chain(cucs));
        for (place, name) in names.iter().enumerate() {
            if names[..place].contains(name) || self.file(name, "pem").exists() {
                bail!(
                    "the name {name} is taken, so nothing was written; `tactus pki renew` replaces a certificate"
                );
            }
        }
        for name in names {
            self.store(name, &self.issue(name, lifetime)?)?;
        }
        for name in engineers {
            self.equip(name)?;
            say(format_args!(
                "Made {name}.pem, {name}.key, {name}.password, and {name}.json for --cnc. In the CNC's settings, \
                 list {name} in clients.engineers and in [console.users]."
            ));
        }
        for id in cucs {
            say(format_args!(
                "Made {id}.pem and {id}.key, for [cnc] in the settings of the CUC {id}."
            ));
        }
        Ok(())
    }

    fn equip(&self, name: &str) -> Result<()> {
        let Site {
            hosts,
            port,
            domain,
            ..
        } = &self.site;
        let host = hosts
            .first()
            .ok_or_else(|| miette!("{SITE} lists no host"))?;
        let host = host
            .parse::<Ipv6Addr>()
            .map_or(host.clone(), |it| format!("[{it}]"));
        let connection = json!({
            "restconf": format!("https://{host}:{port}/restconf"),
            "domain": domain,
            "ca": "ca.pem",
            "cert": format!("{name}.pem"),
            "key": format!("{name}.key"),
        });
        let [file, secret] = ["json", "password"].map(|it| self.file(name, it));
        settings::write_atomically(&file, format!("{connection:#}\n")).map_err(at(&file))?;
        settings::write_private(&secret, new_password()? + "\n").map_err(at(&secret))
    }

    fn issue(&self, name: &str, Lifetime { days }: Lifetime) -> Result<Issued> {
        let holder = match name {
            SERVER => Holder::Server(&self.site.hosts),
            _ => Holder::Client,
        };
        (self.authority.issue(name, holder, Some(DAY * days))).into_diagnostic()
    }

    fn store(&self, name: &str, issued: &Issued) -> Result<()> {
        issued.store(&self.file(name, "pem"), &self.file(name, "key"))
    }

    fn file(&self, name: &str, extension: &str) -> PathBuf {
        self.path.join(format!("{name}.{extension}"))
    }
}

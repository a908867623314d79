//! The folder of a site's authority, and the identities in it.

use std::fs;
use std::net::Ipv6Addr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use accounts::{Password, Role, random_token};
use miette::{IntoDiagnostic, Result, bail, miette};
use netconf::PrivateKey;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::AUTHORITY_LIFETIME;
use super::revocation::LIST;
use crate::authority::{Authority, Holder, Issued};
use crate::daemon::say;
use crate::site::at;

const SITE: &str = "site.toml";
pub const SERVER: &str = "cnc";

/// What later commands must know of the first.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Site {
    pub authority: String,
    pub hosts: Vec<String>,
    pub port: u16,
    pub domain: String,
}

pub struct Folder<'a> {
    pub path: &'a Path,
    site: Site,
    pub authority: Authority,
}

pub fn init(path: &Path, site: Site, lifetime: Duration) -> Result<()> {
    let files = [SITE, "ca.pem", "ca.key", "cnc.pem", "cnc.key", LIST].map(|it| path.join(it));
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
        Authority::create(&site.authority, Some(AUTHORITY_LIFETIME)).into_diagnostic()?;
    let folder = Folder {
        path,
        site,
        authority,
    };
    let server = folder.issue(SERVER, lifetime)?;
    fs::create_dir_all(path).map_err(at(path))?;
    folder.store("ca", &own)?;
    folder.store(SERVER, &server)?;
    folder.publish_list()?;
    PrivateKey::load_or_generate(&path.join("netconf-key"))?;
    let text = toml::to_string(&folder.site).into_diagnostic()?;
    settings::write_atomically(&files[0], text).map_err(at(&files[0]))?;
    say(format_args!(
        "Made in {}:
  ca.pem                        for the CNC, each client and each browser to trust
  ca.key                        makes identities; keep it off the CNC's machine
  cnc.pem, cnc.key              the CNC's [tls] certificate and key
  crl.pem                       the CNC's [tls] client-crl: what `tactus pki revoke` has revoked
  netconf-key, netconf-key.pub  the CNC's SSH key; give the second to each bridge
Next: tactus pki add {0} --administrator NAME --cuc ID",
        path.display()
    ));
    Ok(())
}

impl<'a> Folder<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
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

    pub fn add(&self, holders: &[(&String, Role)], lifetime: Duration) -> Result<()> {
        for (place, (name, _)) in holders.iter().enumerate() {
            let is_repeated = holders[..place].iter().any(|it| it.0 == *name);
            if is_repeated || *name == SERVER || self.file(name, "pem").exists() {
                bail!(
                    "the name {name} is taken, so nothing was written; `tactus pki renew` replaces a certificate"
                );
            }
        }
        for &(name, role) in holders {
            self.store(name, &self.issue(name, lifetime)?)?;
            if role == Role::Cuc {
                say(format_args!(
                    "Made {name}.pem and {name}.key, for [cnc] in the settings of the CUC {name}."
                ));
                continue;
            }
            self.equip(name)?;
            say(format_args!(
                "Made {name}.pem, {name}.key, {name}.password, and {name}.json for --cnc. In the CNC's settings, \
                 list {name} in clients.{role}s, and in [console.users] with {name}.hash."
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
        let [file, secret, hashed] = ["json", "password", "hash"].map(|it| self.file(name, it));
        settings::write_atomically(&file, format!("{connection:#}\n")).map_err(at(&file))?;
        let password = random_token().into_diagnostic()?;
        let hash = Password::hash(&password).into_diagnostic()?;
        settings::write_private(&secret, password + "\n").map_err(at(&secret))?;
        settings::write_private(&hashed, hash + "\n").map_err(at(&hashed))
    }

    pub fn issue(&self, name: &str, lifetime: Duration) -> Result<Issued> {
        let holder = match name {
            SERVER => Holder::Server(&self.site.hosts),
            _ => Holder::Client,
        };
        (self.authority.issue(name, holder, Some(lifetime))).into_diagnostic()
    }

    pub fn store(&self, name: &str, issued: &Issued) -> Result<()> {
        issued.store(&self.file(name, "pem"), &self.file(name, "key"))
    }

    pub fn file(&self, name: &str, extension: &str) -> PathBuf {
        self.path.join(format!("{name}.{extension}"))
    }
}

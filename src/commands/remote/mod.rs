//! The commands that talk to a running CNC.

mod add;
pub mod audit;
pub mod history;
mod listed;
pub mod mode;
mod report;
pub mod status;
pub mod stream;
mod stream_flags;

use std::path::{Path, PathBuf};

use cuc::{CncAccess, CncError, Restconf};
use miette::{IntoDiagnostic, Result};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use serde_json::Value;

#[derive(Debug, clap::Args)]
pub struct Connection {
    /// A JSON file with `restconf`, `ca`, `cert`, `key` and `domain`, such as a demo's demo.json
    #[arg(long, env = "TACTUS_CNC", value_name = "FILE")]
    cnc: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Deserialize)]
struct File {
    restconf: cuc::CncUrls,
    ca: PathBuf,
    cert: PathBuf,
    key: PathBuf,
    domain: String,
}

struct Cnc {
    client: Restconf,
    domain: String,
    prints_json: bool,
}

/// What a JSON file for `--cnc` says.
pub fn access(path: &Path) -> Result<CncAccess, settings::Error> {
    let file: File = settings::load_json(path)?;
    let [ca, certificate, key] =
        [file.ca, file.cert, file.key].map(|it| settings::relative_to(path, &it));
    Ok(CncAccess {
        url: file.restconf,
        domain: file.domain,
        ca,
        certificate,
        key,
    })
}

impl Connection {
    fn open(&self) -> Result<Cnc> {
        let access = access(&self.cnc)?;
        Ok(Cnc {
            client: Restconf::new(&access)?,
            domain: access.domain,
            prints_json: self.json,
        })
    }
}

pub fn domain_path(domain: &str) -> String {
    format!(
        "{}:cnc-config/domain={}",
        uni_model::uni::MODULE,
        key(domain)
    )
}

impl Cnc {
    /// The value of the reply's one member, or null if there is no reply.
    async fn send(&self, method: &str, path: &str, body: Option<Value>) -> Result<Value, CncError> {
        let reply = self.client.send(method, path, body).await?;
        Ok(match serde_json::from_slice(&reply) {
            Ok(Value::Object(members)) => members.into_iter().next().unwrap_or_default().1,
            _ => Value::Null,
        })
    }

    async fn get(&self, path: &str) -> Result<Value> {
        (self.send("GET", &format!("data/{path}"), None).await).into_diagnostic()
    }

    /// None if there is no such node.
    async fn find(&self, path: &str) -> Result<Option<Value>, CncError> {
        match self.send("GET", &format!("data/{path}"), None).await {
            Err(CncError::Declined { status: 404, .. }) => Ok(None),
            found => found.map(Some),
        }
    }
}

pub fn key(value: impl ToString) -> String {
    utf8_percent_encode(&value.to_string(), NON_ALPHANUMERIC).to_string()
}

/// The entries of a list, which RFC 7951 leaves out if it is empty.
fn entries(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// A leaf for people.
fn text(leaf: &Value) -> String {
    match leaf {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

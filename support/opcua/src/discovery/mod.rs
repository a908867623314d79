//! Finding OPC UA servers and being found (Part 12): by discovery servers, and by multicast DNS.

mod lds;
mod mdns;

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::task::JoinSet;

use crate::{Pki, ServerUrl, StartError};

/// A discovery server forgets a server that has not registered for ten minutes, or that it knew before it restarted.
const REGISTRATION_INTERVAL: Duration = Duration::from_secs(30);
/// A responder answers a question within a second.
const MDNS_WAIT: Duration = Duration::from_secs(2);

/// The ways by which stations announce themselves, or are looked for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Discovery {
    /// Local Discovery Servers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub servers: Vec<ServerUrl>,
    /// Whether multicast DNS is used.
    pub mdns: bool,
    /// The Linux interfaces that it is used on. None means all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub interfaces: Vec<String>,
}

/// Announcing or searching continues until this is dropped.
#[must_use]
pub struct DiscoveryHandle {
    tasks: JoinSet<()>,
    mdns: Option<mdns::Responder>,
}

/// The servers that each source lists just now. A source is a discovery server's URL, or `mDNS`.
pub type DiscoveredServers = BTreeSet<(ServerUrl, String)>;

impl Discovery {
    /// Announces the server of the application that `pki` identifies, which listens at `address` and advertises `url`.
    pub fn announce(
        &self,
        pki: &Pki,
        address: SocketAddr,
        url: &str,
    ) -> Result<DiscoveryHandle, StartError> {
        let mut handle = self.handle()?;
        for server in self.servers.clone() {
            let (pki, url) = (pki.clone(), url.to_owned());
            handle.tasks.spawn(async move {
                let register = || lds::register(&server, &pki, &url);
                repeat(&server, REGISTRATION_INTERVAL, register).await;
            });
        }
        if let Some(mdns) = &handle.mdns {
            mdns.announce(pki.certificate(), address)
                .map_err(StartError::Mdns)?;
        }
        Ok(handle)
    }

    /// Keeps `found` up to date, asking each discovery server every `interval`.
    pub fn search(
        &self,
        pki: &Pki,
        interval: Duration,
        found: &watch::Sender<DiscoveredServers>,
    ) -> Result<DiscoveryHandle, StartError> {
        let mut handle = self.handle()?;
        for server in self.servers.clone() {
            let (pki, found) = (pki.clone(), found.clone());
            handle.tasks.spawn(async move {
                let ask = || async {
                    let urls = lds::find(&server, &pki).await?;
                    replace(&found, server.as_str(), urls);
                    Ok(())
                };
                repeat(&server, interval, ask).await;
            });
        }
        if let Some(mdns) = &handle.mdns {
            let found = found.clone();
            let browsing = mdns.browse(move |urls| replace(&found, "mDNS", urls));
            handle.tasks.spawn(browsing.map_err(StartError::Mdns)?);
        }
        Ok(handle)
    }

    /// Asks each source once. Gives what they list, and why the others do not answer.
    pub async fn search_once(&self, pki: &Pki) -> (DiscoveredServers, Vec<String>) {
        let (found, mut problems) = (watch::Sender::new(DiscoveredServers::new()), Vec::new());
        for server in &self.servers {
            match within_deadline(lds::find(server, pki)).await {
                Ok(urls) => replace(&found, server.as_str(), urls),
                Err(problem) => problems.push(format!("the discovery server {server}: {problem}")),
            }
        }
        let by_mdns = Self {
            servers: Vec::new(),
            ..self.clone()
        };
        match by_mdns.search(pki, MDNS_WAIT, &found) {
            Ok(_searching) if self.mdns => tokio::time::sleep(MDNS_WAIT).await,
            Ok(_) => {}
            Err(problem) => problems.push(problem.to_string()),
        }
        (found.send_replace(DiscoveredServers::new()), problems)
    }

    fn handle(&self) -> Result<DiscoveryHandle, StartError> {
        let mdns = self.mdns.then(|| mdns::Responder::on(&self.interfaces));
        Ok(DiscoveryHandle {
            tasks: JoinSet::new(),
            mdns: mdns.transpose().map_err(StartError::Mdns)?,
        })
    }
}

fn replace(found: &watch::Sender<DiscoveredServers>, source: &str, urls: Vec<ServerUrl>) {
    found.send_if_modified(|all| {
        let before = all.clone();
        all.retain(|(_, by)| by != source);
        all.extend(urls.into_iter().map(|url| (url, source.to_owned())));
        *all != before
    });
}

async fn within_deadline<T>(work: impl Future<Output = Result<T, String>>) -> Result<T, String> {
    let done = tokio::time::timeout(crate::client::REQUEST_TIMEOUT, work).await;
    done.unwrap_or_else(|_| Err("it does not answer".into()))
}

/// Runs `work` at every interval. A failure is logged once, and retried sooner.
async fn repeat<F: Future<Output = Result<(), String>>>(
    server: &ServerUrl,
    interval: Duration,
    work: impl Fn() -> F,
) {
    const RETRY_DELAY: Duration = Duration::from_secs(2);
    let mut last = None;
    loop {
        let problem = within_deadline(work()).await.err();
        if let Some(problem) = problem.as_ref().filter(|_| problem != last) {
            tracing::warn!("the discovery server {server}: {problem}");
        }
        last = problem;
        let retry = last.as_ref().map(|_| interval.min(RETRY_DELAY));
        tokio::time::sleep(retry.unwrap_or(interval)).await;
    }
}

//! Taking a domain's lease, and keeping it up.

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use tokio::time::{sleep, timeout, timeout_at};

use super::UPGRADE;
use super::connection::{Connection, readable};
use crate::backend::FORMAT;
use crate::{Addresses, Claim, Error, Fallible, Owner, Ownership, OwnershipGuard, Settings};

const RENEWALS_PER_LEASE: u32 = 5;
const RELEASE_DEADLINE: Duration = Duration::from_secs(1);
const CLAIM_DEADLINE: Duration = Duration::from_secs(30);

const LOOK: &str = "SELECT term, holder, restconf, console, expires > clock_timestamp(), wanted > clock_timestamp(),
    inet_client_addr() FROM tactus_lease WHERE domain = $1";
const WANT: &str = "UPDATE tactus_lease SET wanted = clock_timestamp() + make_interval(secs => $2) WHERE domain = $1";
/// It could be paused in the middle of a write, and so hold the lease's row for ever.
const EVICT: &str = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE application_name = $1 AND usename = current_user";
const TAKE: &str = "UPDATE tactus_lease
    SET term = term + 1, holder = $3, restconf = $4, console = $5, expires = clock_timestamp() + make_interval(secs => $6)
    WHERE domain = $1 AND term = $2 AND (holder = $3 OR expires <= clock_timestamp())";
const RENEW: &str =
    "UPDATE tactus_lease SET expires = clock_timestamp() + make_interval(secs => $3)
    WHERE domain = $1 AND term = $2 RETURNING wanted > clock_timestamp()";
const RELEASE: &str =
    "UPDATE tactus_lease SET expires = '-infinity', holder = '' WHERE domain = $1 AND term = $2";

pub struct Claimant {
    connection: Connection,
    addresses: Addresses,
}

impl Claimant {
    pub fn new(settings: &Settings, addresses: Addresses) -> Result<Self, Error> {
        Ok(Self {
            connection: Connection::new(settings)?,
            addresses,
        })
    }

    pub async fn claim(&mut self, is_preferred: bool) -> Result<Claim, Error> {
        let claimed = timeout(CLAIM_DEADLINE, self.try_claim(is_preferred)).await;
        let claimed =
            claimed.unwrap_or_else(|_| Err(format!("no answer within {CLAIM_DEADLINE:?}").into()));
        claimed.map_err(|cause| {
            self.connection.disconnect();
            self.connection.error(cause)
        })
    }

    async fn try_claim(&mut self, is_preferred: bool) -> Fallible<Claim> {
        let settings = self.connection.settings.clone();
        let (own, seconds) = (self.connection.holder(), settings.lease.as_secs_f64());
        let (client, domain) = self.connection.open().await?;
        let found = client.query_one(LOOK, &[&domain]).await.map_err(readable)?;
        let (holder, is_held, is_wanted): (String, bool, bool) =
            (found.try_get(1)?, found.try_get(4)?, found.try_get(5)?);
        let owner = Owner {
            term: found.try_get(0)?,
            restconf: found.try_get(2)?,
            console: found.try_get(3)?,
        };
        let seen_at = found.try_get(6)?;
        let reached_at = |it| reached_at(it, settings.postgres.own_host.as_deref(), seen_at);
        let restconf = reached_at(self.addresses.0);
        let console = self.addresses.1.map(reached_at);
        if is_held && holder != own {
            if is_preferred {
                let wanted = client.execute(WANT, &[&domain, &seconds]).await;
                wanted.map_err(readable)?;
            }
            // Relaying to this CNC's own address, as it was before a restart, would go round in a circle.
            let listens = self.addresses.0;
            let leads_here = |address: SocketAddr| {
                let is_local = address.ip().is_loopback() || address.ip().is_unspecified();
                is_local && listens.ip().is_unspecified() && address.port() == listens.port()
            };
            if owner.restconf == restconf || owner.restconf.parse().is_ok_and(leads_here) {
                return Ok(Claim::Open);
            }
            return Ok(Claim::Taken(owner));
        } else if is_wanted && !is_preferred {
            return Ok(Claim::Open);
        } else if holder != own && !holder.is_empty() {
            client.execute(EVICT, &[&holder]).await.map_err(readable)?;
        }
        let asked = Instant::now();
        let values: [&(dyn tokio_postgres::types::ToSql + Sync); 6] =
            [&domain, &owner.term, &own, &restconf, &console, &seconds];
        if client.execute(TAKE, &values).await.map_err(readable)? == 0 {
            return Ok(Claim::Open);
        }
        (client.execute(UPGRADE, &[&FORMAT]).await).map_err(readable)?;
        let (term, ownership) = (owner.term + 1, Ownership::leased(asked + settings.lease));
        tracing::info!(term, "took the domain's lease");
        let renewal = renew_until_lost(self.connection.another(), term, ownership.clone());
        let store = super::store(self.connection.another(), Some(term), ownership.clone());
        Ok(Claim::Won(store, OwnershipGuard::new(ownership, renewal)))
    }
}

fn reached_at(listens: SocketAddr, own_host: Option<&str>, seen_at: Option<IpAddr>) -> String {
    let address = match own_host.map(|it| (it, it.parse())) {
        Some((name, Err(_))) => return format!("{name}:{}", listens.port()),
        Some((_, Ok(address))) => address,
        None if listens.ip().is_unspecified() => seen_at.unwrap_or(listens.ip()),
        None => listens.ip(),
    };
    SocketAddr::new(address, listens.port()).to_string()
}

/// The ownership counts from before each renewal is sent, so it never outlasts the database's lease.
async fn renew_until_lost(mut connection: Connection, term: i64, ownership: Ownership) {
    let lease = connection.settings.lease;
    let renewing = async {
        while let Some(until) = ownership.until().filter(|_| ownership.check().is_ok()) {
            let asked = Instant::now();
            match timeout_at(until.into(), renew(&mut connection, term, lease)).await {
                Ok(Ok(Some(is_wanted))) => {
                    *ownership.until.lock() = Some(asked + lease);
                    *ownership.fault.lock() = None;
                    is_wanted.then(|| ownership.wanted.cancel());
                }
                Ok(Ok(None)) | Err(_) => break,
                Ok(Err(cause)) => {
                    tracing::warn!(%cause, "cannot renew the domain's lease");
                    *ownership.fault.lock() = Some(connection.error(cause).to_string());
                }
            }
            sleep(lease / RENEWALS_PER_LEASE).await;
        }
    };
    ownership.lost.run_until_cancelled(renewing).await;
    ownership.lost.cancel();
    let release = async {
        let (client, domain) = connection.open().await.ok()?;
        client.execute(RELEASE, &[&domain, &term]).await.ok()
    };
    let _it_runs_out_anyway = timeout(RELEASE_DEADLINE, release).await;
}

/// Whether a preferred CNC waits, unless the term is over.
async fn renew(connection: &mut Connection, term: i64, lease: Duration) -> Fallible<Option<bool>> {
    let ((client, domain), seconds) = (connection.open().await?, lease.as_secs_f64());
    let renewed = client.query_opt(RENEW, &[&domain, &term, &seconds]).await;
    let row = renewed.map_err(readable)?;
    Ok(row.map(|it| it.try_get(0)).transpose()?)
}

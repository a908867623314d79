//! Asking for the domain, serving it while it is ours, and standing by while it is not.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use cnc_api::NO_STORE;
use cnc_store::{Addresses, Claim, Claimant};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::instance::{Instance, Listeners, Status};
use super::relay::Relay;
use super::term::{self, Term};
use crate::error::{Error, blocking};

const CLAIMS_PER_LEASE: u32 = 20;
/// Clients wait for a store that is slow to answer for this long, and are then told of it.
const SLOW_CLAIM: Duration = Duration::from_secs(1);

pub struct Failover {
    instance: Arc<Instance>,
    listeners: Listeners,
    claimant: Claimant,
    is_preferred: bool,
    /// The store is a database.
    is_shared: bool,
    lease: Duration,
    relay: Option<Relay>,
    /// While it has neither a store nor an owner to relay to: the cause, and the tasks that tell it to clients.
    refusing: Option<(String, JoinSet<()>)>,
}

impl Failover {
    /// Asks once, so that what is wrong shows at the start. The future goes on until the CNC stops.
    pub async fn begin(
        instance: Arc<Instance>,
        listeners: Listeners,
        addresses: Addresses,
    ) -> Result<impl Future<Output = ()>, Error> {
        let settings = instance.settings.lock().await.clone();
        let (given, schemas) = (settings.clone(), instance.schemas.clone());
        blocking(move || term::check_files(&given, schemas)).await?;
        let mut this = Self {
            claimant: Claimant::new(&settings.of_store(), addresses)?,
            is_preferred: settings.postgres.preferred,
            is_shared: settings.store.file().is_none(),
            lease: settings.timing.lease.into(),
            relay: None,
            refusing: None,
            instance,
            listeners,
        };
        let first = this.ask().await?;
        Ok(this.run(first))
    }

    async fn run(mut self, mut term: Option<Term>) {
        let (stop, mut last_error) = (self.instance.stop.clone(), None);
        loop {
            if let Some(term) = term {
                term.serve(&self.instance, self.is_preferred).await;
            }
            let next = async {
                sleep(self.lease / CLAIMS_PER_LEASE).await;
                self.ask().await
            };
            let Some(asked) = stop.run_until_cancelled(next).await else {
                return;
            };
            let cause = asked.as_ref().err().map(Error::to_string);
            if let Some(cause) = cause.as_ref().filter(|_| cause != last_error) {
                tracing::error!(cause, "cannot serve the domain");
            }
            (term, last_error) = (asked.ok().flatten(), cause);
            if last_error.is_some() && !self.is_store_away() {
                // Another CNC may do better.
                stop.run_until_cancelled(sleep(self.lease)).await;
            }
        }
    }

    fn is_store_away(&self) -> bool {
        matches!(self.instance.status(), Status::Waiting(NO_STORE))
    }

    async fn ask(&mut self) -> Result<Option<Term>, Error> {
        match self.claim().await? {
            Claim::Taken(owner) => {
                if self.relay.as_ref().is_none_or(|it| it.owner != owner) {
                    tracing::info!(owner = owner.restconf, term = owner.term, "standing by");
                    self.relay = Some(Relay::start(&self.listeners, owner));
                }
                self.instance.set_status(Status::Standby);
                Ok(None)
            }
            Claim::Open => {
                self.wait("no CNC serves the domain just now");
                Ok(None)
            }
            Claim::Won(store, guard) => {
                self.wait("it is taking the domain over");
                let begun = Term::begin(&self.instance, &self.listeners, store, guard).await;
                // After a failure it would else keep taking the domain from a CNC that can serve it.
                self.is_preferred =
                    begun.is_ok() && self.instance.settings.lock().await.postgres.preferred;
                begun.map(Some)
            }
        }
    }

    async fn claim(&mut self) -> Result<Claim, cnc_store::Error> {
        let mut refuse = |cause: String| {
            let is_told = (self.refusing.as_ref()).is_some_and(|(told, _)| *told == cause);
            if self.relay.is_none() && !is_told {
                let each = self.listeners.each().map(|(port, listener)| {
                    let auth = self.instance.auth.clone();
                    cnc_restconf::refuse_all(listener, port, auth, cause.clone())
                });
                self.refusing = Some((cause.clone(), each.collect()));
            }
        };
        let mut claim = pin!(self.claimant.claim(self.is_preferred));
        let claimed = match timeout(SLOW_CLAIM, &mut claim).await {
            Ok(claimed) => claimed,
            Err(_) => {
                // A large file takes long to check.
                if self.is_shared {
                    refuse("the database does not answer".to_owned());
                }
                claim.await
            }
        };
        match &claimed {
            Ok(_) => self.refusing = None,
            Err(error) => {
                refuse(error.to_string());
                self.instance.set_status(Status::Waiting(NO_STORE));
            }
        }
        claimed
    }

    fn wait(&mut self, cause: &'static str) {
        self.relay = None;
        self.instance.set_status(Status::Waiting(cause));
    }
}

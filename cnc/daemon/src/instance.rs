//! What a CNC keeps from one term to the next.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use cnc_core::metrics::{self, Metrics};
use cnc_restconf::Api;
use cnc_restconf::auth::{Authenticator, Port};
use monitor::{Monitored, Scrape};
use netconf::SchemaCache;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::Settings;

pub struct Instance {
    /// As of the latest reload.
    pub settings: tokio::sync::Mutex<Settings>,
    pub auth: Arc<Authenticator>,
    pub schemas: Arc<SchemaCache>,
    pub metrics: Metrics,
    pub stop: CancellationToken,
    status: Mutex<Status>,
}

#[derive(Clone)]
pub enum Status {
    /// The term has the only lasting hold on it, so that its sessions end with its task.
    Owner(Weak<Api>),
    Standby,
    /// It can serve nobody, for this reason.
    Waiting(&'static str),
}

/// While nobody accepts at them, connections wait in the kernel's queue.
pub struct Listeners {
    pub restconf: Arc<TcpListener>,
    pub console: Option<Arc<TcpListener>>,
}

impl Listeners {
    pub fn each(&self) -> impl Iterator<Item = (Port, Arc<TcpListener>)> {
        let console = self.console.clone().map(|it| (Port::Console, it));
        [(Port::Restconf, self.restconf.clone())]
            .into_iter()
            .chain(console)
    }
}

impl Instance {
    pub fn new(settings: Settings) -> Result<Self, settings::Error> {
        Ok(Self {
            auth: Authenticator::new(&settings.of_server())?,
            schemas: Arc::new(SchemaCache::new(settings.yang_dir.clone())),
            settings: settings.into(),
            metrics: Metrics::default(),
            stop: CancellationToken::new(),
            status: Mutex::new(Status::Waiting("it is starting")),
        })
    }

    pub fn status(&self) -> Status {
        (self.status.lock().unwrap_or_else(PoisonError::into_inner)).clone()
    }

    /// What it serves, while its term lasts.
    pub fn owned(&self) -> Option<Arc<Api>> {
        match self.status() {
            Status::Owner(api) => api
                .upgrade()
                .filter(|it| it.datastore.ownership.check().is_ok()),
            Status::Standby | Status::Waiting(_) => None,
        }
    }

    pub fn set_status(&self, status: Status) {
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = status;
    }
}

impl Monitored for Instance {
    fn readiness(&self) -> Result<&'static str, &'static str> {
        match self.status() {
            Status::Owner(_) => match self
                .owned()
                .map(|it| it.datastore.known_store_fault().is_some())
            {
                Some(false) => Ok("it owns the domain"),
                Some(true) => Err("its store cannot be written"),
                None => Err("its term has ended"),
            },
            Status::Standby => Ok("it stands by, and relays to the owner"),
            Status::Waiting(cause) => Err(cause),
        }
    }

    fn measure(&self, scrape: &mut Scrape) {
        let owned = self.owned();
        scrape.gauge(
            "cnc_owner",
            "1 if this CNC owns the domain",
            u8::from(owned.is_some()),
        );
        self.metrics.enter(scrape);
        if let Some(api) = owned {
            metrics::enter_domain(&api.datastore, &api.southbound, scrape);
        }
    }
}

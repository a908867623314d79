//! What a CNC keeps from one term to the next.

use std::sync::{Arc, Weak};

use cnc_core::metrics::{self, Metrics};
use cnc_restconf::Api;
use cnc_restconf::auth::{Authenticator, Port};
use monitor::{Monitored, Scrape};
use netconf::SchemaCache;
use parking_lot::Mutex;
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
        std::iter::once((Port::Restconf, self.restconf.clone())).chain(console)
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
        self.status.lock().clone()
    }

    /// What it serves, while its term lasts.
    pub fn owned(&self) -> Option<Arc<Api>> {
        let Status::Owner(api) = self.status() else {
            return None;
        };
        (api.upgrade()).filter(|it| it.datastore.ownership.check().is_ok())
    }

    pub fn set_status(&self, status: Status) {
        *self.status.lock() = status;
    }
}

impl Monitored for Instance {
    fn readiness(&self) -> Result<&'static str, &'static str> {
        match self.status() {
            Status::Owner(_) => {
                let api = self.owned().ok_or("its term has ended")?;
                match api.datastore.known_store_fault() {
                    None => Ok("it owns the domain"),
                    Some(_) => Err("its store cannot be written"),
                }
            }
            Status::Standby => Ok("it stands by, and relays to the owner"),
            Status::Waiting(cause) => Err(cause),
        }
    }

    fn measure(&self, scrape: &mut Scrape) {
        let owned = self.owned();
        let help = "1 if this CNC owns the domain";
        scrape.gauge("cnc_owner", help, u8::from(owned.is_some()));
        self.metrics.enter(scrape);
        if let Some(api) = owned {
            metrics::enter_domain(&api.datastore, &api.southbound, scrape);
        }
    }
}

//! Watching the device for those who have subscribed.

use std::collections::BTreeSet;
use std::sync::{Arc, PoisonError, Weak};

use linux_tsn::ChangeMonitor;
use netconf::RpcError;
use netconf::server::SessionId;
use tokio::sync::{Mutex, Notify, watch};
use yang_tree::xml::Element;

use super::{Bridge, failed};
use crate::datastores::Datastore::Running;
use crate::model::ports;
use crate::settings::{Peer, Settings};
use crate::subscriptions::{Request, Subscriptions};

/// It has a lock of its own, so that a notification waits for no request.
#[derive(Default)]
pub(super) struct Publisher {
    subscriptions: std::sync::Mutex<Subscriptions>,
    queued: Notify,
    /// An edit may have disabled a port.
    edited: Notify,
}

impl Publisher {
    pub fn change<T>(&self, change: impl FnOnce(&mut Subscriptions) -> T) -> T {
        let outcome = self.with(change);
        self.queued.notify_waiters();
        outcome
    }

    /// Dropping the wait loses none.
    pub async fn next(&self, session: SessionId) -> Element {
        loop {
            let queued = self.queued.notified();
            match self.with(|all| all.take(session)) {
                Some(notification) => return notification,
                None => queued.await,
            }
        }
    }

    pub fn running_changed(&self, editor: Option<(&str, SessionId)>) {
        self.change(|all| all.running_changed(editor));
        self.edited.notify_one();
    }

    fn with<T>(&self, work: impl FnOnce(&mut Subscriptions) -> T) -> T {
        work(
            &mut self
                .subscriptions
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        )
    }
}

impl Bridge {
    pub(super) async fn subscribe(
        &mut self,
        session: SessionId,
        request: Request,
    ) -> Result<Element, RpcError> {
        let down = self.down().await.map_err(failed)?;
        (self.publisher).change(|all| all.answer(session, request, &self.model.hardware, down))
    }

    async fn down(&mut self) -> Result<BTreeSet<String>, String> {
        let mut down = self.device.status().await?.down;
        down.extend(ports::disabled(self.datastores.get(Running)));
        Ok(down)
    }
}

/// Until the bridge stops. A virtual bridge's cables are in its settings, and the kernel tells of a real one's.
pub(super) async fn watch_links(
    bridge: Weak<Mutex<Bridge>>,
    publisher: Arc<Publisher>,
    mut settings: watch::Receiver<Settings>,
    kernel: Option<ChangeMonitor>,
) -> Option<()> {
    let mut known = peers(&settings.borrow());
    loop {
        tokio::select! {
            changed = settings.changed() => changed.ok()?,
            () = publisher.edited.notified() => {}
            Some(()) = async { kernel.as_ref()?.changed().await; Some(()) } => {}
        }
        let present = peers(&settings.borrow());
        if std::mem::replace(&mut known, present) != known {
            publisher.change(Subscriptions::neighbours_changed);
        }
        if publisher.with(|all| all.follows_links()) {
            let bridge = bridge.upgrade()?;
            let mut bridge = bridge.lock().await;
            if let Ok(down) = bridge.down().await {
                publisher.change(|all| all.links_are(&bridge.model.hardware, &down));
            }
        }
    }
}

fn peers(settings: &Settings) -> Vec<Option<Peer>> {
    Vec::from_iter(
        settings
            .ports
            .iter()
            .map(|port| port.peer.clone().filter(|_| !port.down)),
    )
}

//! The connections that have not yet shown whose they are. Anybody can open those.

use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;
use std::sync::{Arc, Mutex, OnceLock};

use tokio_util::sync::CancellationToken;

use super::locked;
use super::quota::{Permit, Quota};
use crate::error::Error;
use crate::limits::UNAUTHENTICATED;

/// In the order in which they came.
#[derive(Default)]
pub(super) struct Lobby(Mutex<(u64, BTreeMap<u64, Stranger>)>);

type Stranger = (IpAddr, CancellationToken);

/// One connection's place: first in the lobby, and then among those of a client.
pub struct ConnectionSlot {
    lobby: Arc<Lobby>,
    number: u64,
    /// When it must make room for another stranger.
    pub evicted: CancellationToken,
    share: OnceLock<Permit>,
}

impl Lobby {
    /// A newcomer is never turned away, or idle sockets could lock everybody out. If there is no room,
    /// the address with the most connections here loses its oldest.
    pub fn enter(self: &Arc<Self>, address: IpAddr) -> ConnectionSlot {
        let (latest, waiting) = &mut *locked(&self.0);
        if waiting.len() >= UNAUTHENTICATED {
            let mut crowds = HashMap::<_, usize>::new();
            (waiting.values()).for_each(|it| *crowds.entry(it.0).or_default() += 1);
            // Of equals, the last counts.
            let oldest = waiting.iter().rev().max_by_key(|it| crowds.get(&it.1.0));
            let oldest = oldest.map(|it| *it.0).and_then(|it| waiting.remove(&it));
            oldest.inspect(|it| it.1.cancel());
        }
        *latest += 1;
        let evicted = CancellationToken::new();
        waiting.insert(*latest, (address, evicted.clone()));
        ConnectionSlot {
            lobby: self.clone(),
            number: *latest,
            evicted,
            share: OnceLock::new(),
        }
    }
}

impl ConnectionSlot {
    /// Counts the connection among the client's, unless it is counted already.
    pub fn claim(&self, quota: &Quota) -> Result<(), Error> {
        if !self.is_claimed() {
            let share = quota.connection()?;
            self.share.get_or_init(|| share);
            self.leave_lobby();
        }
        Ok(())
    }

    pub fn is_claimed(&self) -> bool {
        self.share.get().is_some()
    }

    fn leave_lobby(&self) {
        locked(&self.lobby.0).1.remove(&self.number);
    }
}

impl Drop for ConnectionSlot {
    fn drop(&mut self) {
        self.leave_lobby();
    }
}

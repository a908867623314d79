//! The only way to edit: with the datastores locked (RFC 6241, appendix E.1).

use super::{Error, Session, Step};
use crate::namespace::NETCONF;
use crate::xml::Element;

/// A session that holds the locks on running and candidate.
///
/// If it is dropped with a lock still held it hangs up, so that the device cleans up.
pub(crate) struct Locked<'a> {
    session: &'a mut Session,
    held: Vec<&'static str>,
}

impl<'a> Locked<'a> {
    pub async fn take(session: &'a mut Session) -> Result<Self, Error> {
        let held = Vec::new();
        let mut locked = Self { session, held };
        for datastore in ["running", "candidate"] {
            let lock = aimed_at(datastore, "lock");
            if let Err(error) = locked.session.order(Step::Lock, lock).await {
                locked.release().await;
                return Err(error);
            }
            locked.held.push(datastore);
        }
        Ok(locked)
    }

    /// Merges `subtrees` into the candidate.
    pub async fn edit(&mut self, subtrees: Vec<Element>) -> Result<(), Error> {
        let config = Element::new(NETCONF, "config").with_all(subtrees);
        let edit = aimed_at("candidate", "edit-config").with(config);
        self.session.order(Step::Edit, edit).await
    }

    /// No `<validate>` goes first: after one, netconfd answers the commit with OK and stores nothing.
    pub async fn commit(self) -> Result<(), Error> {
        let commit = Element::new(NETCONF, "commit");
        let result = self.session.order(Step::Commit, commit).await;
        match result {
            Ok(()) => self.release().await,
            Err(_) => self.discard().await,
        }
        result
    }

    pub async fn discard(self) {
        let discard = Element::new(NETCONF, "discard-changes");
        match self.session.order(Step::Discard, discard).await {
            Ok(()) => self.release().await,
            Err(error) => tracing::debug!("hanging up after {error}"),
        }
    }

    async fn release(mut self) {
        while let Some(datastore) = self.held.last() {
            let unlock = aimed_at(datastore, "unlock");
            if let Err(error) = self.session.order(Step::Unlock, unlock).await {
                return tracing::debug!("hanging up after {error}");
            }
            self.held.pop();
        }
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        if !self.held.is_empty() {
            self.session.hang_up();
        }
    }
}

fn aimed_at(datastore: &str, operation: &str) -> Element {
    let target = Element::new(NETCONF, "target").with_leaf(datastore, "");
    Element::new(NETCONF, operation).with(target)
}

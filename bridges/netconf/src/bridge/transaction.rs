//! The steps of a change on one bridge. Each consumes the one before, so none can be left out.

use std::time::Duration;

use bridge_model::change::{Change, ReadBack};
use bridge_model::state::BridgeState;
use uni_model::TaiInstant;
use yang_tree::xml::Element;

use super::{Bridge, Reader};
use crate::client::Locked;
use crate::error::Error;

/// A change that a locked bridge is ready to make. Dropping it ends the session.
#[must_use = "a prepared change holds the bridge's locks until it is committed or aborted"]
pub struct Prepared<'a> {
    /// None for an empty change.
    locked: Option<Locked<'a>>,
    reader: &'a mut Reader,
    /// The edits that could not wait in a candidate.
    unsent: Vec<Vec<Element>>,
    can_confirm: bool,
}

/// A change that a bridge has made, and that stands only once it is confirmed.
/// Dropping it ends the session.
#[must_use = "an unconfirmed change holds the bridge's locks until it is confirmed or cancelled"]
pub struct Unconfirmed<'a> {
    locked: Option<Locked<'a>>,
    reader: &'a mut Reader,
    /// What the bridge held, which spares reading back all that the change leaves alone.
    before: Option<BridgeState>,
    needs_confirming: bool,
}

impl Bridge {
    /// Locks the bridge and has it check `change`. After an error, nothing is left there.
    ///
    /// Each new gate list is to take over at the first start of its cycle from `at` on.
    /// An empty change takes no lock and sends nothing.
    pub async fn prepare(
        &mut self,
        change: &Change,
        at: TaiInstant,
    ) -> Result<Prepared<'_>, Error> {
        let mut unsent = self.edits(change, at).await?;
        let can_wait = self.profile.has_candidate && unsent.len() == 1;
        let mut locked = None;
        if let Some(last) = unsent.last() {
            let mut taken = Locked::take(&mut self.session).await?;
            let checked = match can_wait {
                true => taken.edit(unsent.remove(0)).await,
                false => taken.test(last).await,
            };
            if let Err(error) = checked {
                taken.discard().await;
                self.reader.known = None;
                return Err(error);
            }
            locked = Some(taken);
        }
        Ok(Prepared {
            locked,
            reader: &mut self.reader,
            unsent,
            can_confirm: can_wait && self.profile.has_confirmed_commit,
        })
    }
}

impl<'a> Prepared<'a> {
    /// Whether the bridge has the whole edit already, so that a commit is unlikely to be refused.
    pub fn is_staged(&self) -> bool {
        self.unsent.is_empty()
    }

    /// Makes the change. If no answer comes, only reading the bridge tells whether it was made.
    pub async fn commit(self) -> Result<(), Error> {
        self.make(None).await?.confirm().await
    }

    /// Makes the change, and keeps the locks. A bridge that offers confirmed commits goes back by
    /// itself unless the change is confirmed within `time`, and at once if the session ends.
    pub async fn confirmed_commit(self, time: Duration) -> Result<Unconfirmed<'a>, Error> {
        let time = self.can_confirm.then_some(time);
        self.make(time).await
    }

    /// Drops the change. If the bridge does not confirm that, the session ends, to the same effect.
    pub async fn abort(self) {
        if let Some(locked) = self.locked {
            locked.discard().await;
        }
    }

    async fn make(mut self, confirm_timeout: Option<Duration>) -> Result<Unconfirmed<'a>, Error> {
        let before = self.reader.known.take();
        if let Some(mut locked) = self.locked.take() {
            if let Err(error) = send(&mut locked, self.unsent, confirm_timeout).await {
                locked.discard().await;
                return Err(error);
            }
            self.locked = Some(locked);
        }
        Ok(Unconfirmed {
            locked: self.locked,
            reader: self.reader,
            before,
            needs_confirming: confirm_timeout.is_some(),
        })
    }
}

async fn send(
    locked: &mut Locked<'_>,
    edits: Vec<Vec<Element>>,
    confirm_timeout: Option<Duration>,
) -> Result<(), Error> {
    if edits.is_empty() {
        return locked.commit(confirm_timeout).await;
    }
    for edit in edits {
        locked.edit(edit).await?;
        locked.commit(None).await?;
    }
    Ok(())
}

impl Unconfirmed<'_> {
    /// Checks that the bridge holds all that was wanted in `change`, whatever it answered before.
    pub async fn read_back(&mut self, change: &Change) -> Result<ReadBack, Error> {
        let Some(locked) = &mut self.locked else {
            self.reader.known = self.before.take();
            return Ok(ReadBack::Stored);
        };
        let before = self.before.take().or(self.reader.known.take());
        self.reader.read_back(locked.session, change, before).await
    }

    /// Lets the change stand.
    pub async fn confirm(self) -> Result<(), Error> {
        let Some(mut locked) = self.locked else {
            return Ok(());
        };
        if self.needs_confirming {
            locked.commit(None).await?;
        }
        locked.release().await;
        Ok(())
    }

    /// Has the bridge go back, if it offers confirmed commits. Any other keeps the change.
    pub async fn cancel(self) {
        self.reader.known = None;
        match self.locked {
            Some(locked) if self.needs_confirming => locked.cancel().await,
            Some(locked) => locked.release().await,
            None => {}
        }
    }
}

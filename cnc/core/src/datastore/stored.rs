//! Reading and writing a store in the CNC's own terms. All of this blocks.

use cnc_api::audit;
use cnc_store::{Error, Kind, Row, Store};

use super::rows::{self, AUDIT, UNDO};
use super::{Batch, Contents, merge};
use crate::deployment::Delta;

/// How many plans and audit entries are kept.
#[derive(Debug, Clone, Copy)]
pub struct Retention {
    /// In the history.
    pub plans: u16,
    /// In the audit log.
    pub audit: u32,
}

/// All rows of a store as of one moment, each found whole.
pub struct Snapshot(pub(super) Vec<Row>);

impl Contents {
    /// What a CNC would start from.
    pub fn load(store: &mut Store) -> Result<Self, Error> {
        let mut found = store.all(rows::STATE)?;
        found.extend(store.newest(AUDIT, 0..=u64::MAX, 1)?);
        rows::contents(&found).map_err(|cause| store.error(cause))
    }
}

impl Batch {
    /// Makes all of it durable before it returns, or none of it. Returns whether there was anything to write.
    pub(super) fn write(
        &self,
        store: &mut Store,
        entry: Option<&audit::Entry>,
        keep: Retention,
    ) -> Result<bool, Error> {
        let writes = rows::writes(self, entry, keep).map_err(|cause| store.error(cause))?;
        match writes.is_empty() {
            true => Ok(false),
            false => store.write(&writes).map(|()| true),
        }
    }
}

impl Snapshot {
    /// The rows, and what they hold.
    pub fn take(store: &mut Store) -> Result<(Self, Contents), Error> {
        let found = store.all(&[rows::STATE, &[UNDO, AUDIT]].concat())?;
        let contents = rows::contents(&found).map_err(|cause| store.error(cause))?;
        Ok((Self(found), contents))
    }

    /// Puts it in the place of what is stored. A CNC that runs on the store starts over from it.
    /// `bridges` are those that the CNC will serve. `entry` makes the audit log's entry, given its number.
    pub fn restore(
        self,
        store: &mut Store,
        may_replace: bool,
        bridges: &[String],
        entry: impl FnOnce(u64) -> Option<audit::Entry>,
    ) -> Result<(), Error> {
        store.replace(|present| merge::restored(present, self.0, may_replace, bridges, entry))
    }
}

/// What takes the committed plan back to the one with this number, in order.
pub(super) fn undos_after(store: &mut Store, plan: u32) -> Result<Vec<Delta>, Error> {
    newest(store, UNDO, u64::from(plan) + 1..=u64::MAX, u32::MAX)
}

/// The entries below that number, newest first.
pub(super) fn audit(store: &mut Store, before: u64, most: u32) -> Result<Vec<audit::Entry>, Error> {
    newest(store, AUDIT, 0..=before.saturating_sub(1), most)
}

fn newest<T: serde::de::DeserializeOwned>(
    store: &mut Store,
    kind: Kind,
    numbers: std::ops::RangeInclusive<u64>,
    most: u32,
) -> Result<Vec<T>, Error> {
    let found = store.newest(kind, numbers, most)?;
    let values: Result<_, _> = found.iter().map(Row::value).collect();
    values.map_err(|cause| store.error(cause))
}

//! A bridge as its controller sees it.

use uni_model::TaiInstant;

use crate::change::{Change, GateChange};
use crate::client::{Cause, Error, Locked, Session, Step, Target};
use crate::dialect::Dialect;
use crate::held::Held;
use crate::xml::Element;

const CANDIDATE: &str = "urn:ietf:params:netconf:capability:candidate:1.0";

/// A session with a bridge whose dialect is known.
///
/// A step that times out or is cancelled ends the session, and with it any lock or edit.
pub struct Bridge {
    session: Session,
    dialect: Dialect,
}

/// A change that waits in a bridge's locked candidate. Dropping it ends the session.
#[must_use = "a prepared change holds the bridge's locks until it is committed or aborted"]
pub struct Prepared<'a>(Option<Locked<'a>>);

/// How far a bridge has come with a configuration that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadBack {
    /// Every gate list is in operation.
    Running,
    /// Some gate lists wait for their base time.
    Pending {
        /// When the last of them takes over, by the bridge's clock.
        until: TaiInstant,
    },
    /// The configuration is right, and the device does not tell what it runs.
    Stored,
}

impl Bridge {
    /// Logs in, and finds out the bridge's dialect.
    pub async fn connect(target: &Target) -> Result<Self, Error> {
        let mut session = Session::open(target).await?;
        if !session.hello().offers(CANDIDATE) {
            let lacking = "a candidate datastore".to_owned();
            return Err(Step::Hello.failed(Cause::Unsupported(lacking)));
        }
        let dialect = Dialect::detect(&mut session).await?;
        Ok(Self { session, dialect })
    }

    /// The dialect that the bridge speaks.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Whether the session is still there, as far as we know. If not, connect again.
    pub fn is_open(&self) -> bool {
        self.session.is_open()
    }

    /// What the bridge holds, and the time by its clock.
    pub async fn read(&mut self) -> Result<Held, Error> {
        self.read_as(Step::Read).await
    }

    /// Locks the bridge and puts `change` in its candidate. After an error, nothing is left there.
    ///
    /// Each new gate list is to take over at the first start of its cycle from `at` on.
    /// An empty change takes no lock and sends nothing.
    pub async fn prepare(
        &mut self,
        change: &Change,
        at: TaiInstant,
    ) -> Result<Prepared<'_>, Error> {
        if change.is_empty() {
            return Ok(Prepared(None));
        }
        let edit = self.dialect.edit(change, at);
        let mut locked = Locked::take(&mut self.session).await?;
        match locked.edit(edit).await {
            Ok(()) => Ok(Prepared(Some(locked))),
            Err(error) => {
                locked.discard().await;
                Err(error)
            }
        }
    }

    /// Checks that the bridge holds all that was wanted in `change`, whatever it answered before.
    pub async fn read_back(&mut self, change: &Change) -> Result<ReadBack, Error> {
        ReadBack::judge(&self.read_as(Step::ReadBack).await?, change)
            .map_err(|differences| Step::ReadBack.failed(Cause::NotHeld(differences)))
    }

    /// Ends the session in good order.
    pub async fn close(self) -> Result<(), Error> {
        self.session.close().await
    }

    async fn read_as(&mut self, step: Step) -> Result<Held, Error> {
        let data: Element = self.session.get(step, self.dialect.subtrees()).await?;
        (self.dialect.read(&data)).map_err(|cause| step.failed(cause))
    }
}

impl Prepared<'_> {
    /// Makes the change. If no answer comes, only reading the bridge tells whether it was made.
    pub async fn commit(self) -> Result<(), Error> {
        match self.0 {
            Some(locked) => locked.commit().await,
            None => Ok(()),
        }
    }

    /// Drops the change. If the bridge does not confirm that, the session ends, to the same effect.
    pub async fn abort(self) {
        if let Some(locked) = self.0 {
            locked.discard().await;
        }
    }
}

impl ReadBack {
    pub(crate) fn judge(held: &Held, change: &Change) -> Result<Self, Vec<String>> {
        let mut made = change.made.clone();
        made.include(&change.wanted);
        let rest = Change::between(held, &change.wanted, &made);
        let rest = rest.map_err(|conflict| vec![conflict.to_string()])?;
        if !rest.is_empty() {
            return Err(rest.differences());
        }
        for (port, edit) in &change.ports {
            if let (Some(GateChange::Run { .. }), Some(now)) = (&edit.gates, held.ports.get(port))
                && now.gates.late_changes > edit.before.gates.late_changes
            {
                tracing::warn!(
                    port,
                    "a gate list came after its base time, and starts cycles later"
                );
            }
        }
        let scheduled = (change.wanted.ports.iter()).filter(|(_, port)| port.gates.is_some());
        let tables: Vec<_> = scheduled
            .filter_map(|(name, _)| Some(&held.ports.get(name)?.gates))
            .collect();
        Ok(
            match tables.iter().filter_map(|table| table.pending).max() {
                Some(until) => Self::Pending { until },
                None if held.reports_state && tables.iter().all(|it| it.oper.is_some()) => {
                    Self::Running
                }
                None => Self::Stored,
            },
        )
    }
}

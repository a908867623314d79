//! The stored format: each thing as a row of JSON, so that a change writes only what it changes.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;
use uni_model::PortPlan;

use super::backend::Fallible;
use super::{Batch, Contents, PlanStep, Retention, damaged};
use crate::audit;
use crate::deployment::Reserved;
use crate::intent::Edit;

pub type Kind = &'static str;

const DOMAIN: Kind = "domain";
const CUC: Kind = "cuc";
pub const STREAM: Kind = "stream";
pub const ISSUED_IDS: Kind = "issued-ids";
const GROUND: Kind = "ground";
const RESERVATION: Kind = "reservation";
const PORT: Kind = "port";
const MODE: Kind = "mode";
/// How the pending plan differs from the committed one.
const PENDING: Kind = "pending";
const HISTORY: Kind = "history";
pub const FOOTPRINT: Kind = "footprint";
pub const SESSION: Kind = "session";
/// What takes the plan with this number to the one before it.
pub const UNDO: Kind = "undo";
pub const AUDIT: Kind = "audit";
/// Written only to see whether a store that has failed works again.
pub const PROBE: Kind = "probe";

/// The kinds that a CNC keeps in memory.
#[rustfmt::skip]
pub const STATE: &[Kind] = &[
    DOMAIN, CUC, STREAM, ISSUED_IDS, GROUND, RESERVATION, PORT, MODE, PENDING, HISTORY, FOOTPRINT, SESSION,
];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    pub kind: String,
    /// Empty for a kind that has one row.
    pub key: String,
    pub document: String,
    /// Neither database notices a changed digit by itself.
    pub checksum: i64,
}

/// No row is both put and deleted.
#[derive(Default)]
pub struct Writes {
    pub puts: Vec<Row>,
    /// From the first key to the last.
    pub deletions: Vec<(Kind, [String; 2])>,
    pub is_repair: bool,
}

impl Row {
    pub fn new(kind: Kind, key: String, value: &impl Serialize) -> Fallible<Self> {
        let mut row = Self {
            kind: kind.to_owned(),
            key,
            document: serde_json::to_string(value)?,
            checksum: 0,
        };
        row.checksum = row.sum();
        Ok(row)
    }

    pub fn value<T: DeserializeOwned>(&self) -> Fallible<T> {
        self.check()?;
        serde_json::from_str(&self.document).map_err(|it| damaged(format!("{self}: {it}")))
    }

    pub fn check(&self) -> Fallible<()> {
        match self.checksum == self.sum() {
            true => Ok(()),
            false => Err(damaged(format!("{self} does not match its checksum"))),
        }
    }

    fn sum(&self) -> i64 {
        let mut sum = crc32fast::Hasher::new();
        for part in [&self.kind, "\n", &self.key, "\n", &self.document] {
            sum.update(part.as_bytes());
        }
        sum.finalize().into()
    }
}

impl std::fmt::Display for Row {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(to, "the {} row {:?}", self.kind, self.key)
    }
}

impl Writes {
    pub fn is_empty(&self) -> bool {
        self.puts.is_empty() && self.deletions.is_empty()
    }
}

/// A key that sorts as its number does.
pub fn number(value: u64) -> String {
    format!("{value:020}")
}

pub fn numbered(first: u64, last: u64) -> [String; 2] {
    [first, last].map(number)
}

pub fn contents(rows: &[Row]) -> Fallible<Contents> {
    let mut found = Contents::default();
    for row in rows {
        row.check()?;
        match row.kind.as_str() {
            DOMAIN => {
                let (id, enabled) = row.value()?;
                found.intent.apply(Edit::Domain { id, enabled });
            }
            CUC => found.intent.apply(Edit::Cuc(row.value()?)),
            STREAM => found.intent.apply(Edit::Stream(row.value()?)),
            ISSUED_IDS => found.intent.apply(Edit::IssuedIds(row.value()?)),
            GROUND => found.ground = row.value()?,
            RESERVATION => {
                let reserved: Reserved = row.value()?;
                let id = reserved.booking.request.stream_id;
                found.committed.streams.insert(id, reserved);
            }
            PORT => {
                let port: PortPlan = row.value()?;
                found.committed.ports.insert(port.port.clone(), port);
            }
            MODE => found.committed.mode = row.value()?,
            PENDING => found.has_pending = true,
            HISTORY => found.history.push(row.value()?),
            FOOTPRINT => drop(found.footprints.insert(row.key.clone(), row.value()?)),
            SESSION => drop(found.sessions.insert(row.key.clone(), row.value()?)),
            AUDIT => found.audited = found.audited.max(row.key.parse()?),
            _ => {}
        }
    }
    found.history.sort_by_key(|it| it.number);
    Ok(found)
}

pub fn writes(batch: &Batch, noted: Option<&audit::Entry>, keep: Retention) -> Fallible<Writes> {
    let mut draft = Draft::default();
    for edit in &batch.edits {
        draft.edit(edit)?;
    }
    if let Some(step) = &batch.plan {
        draft.plan(step, keep.plans)?;
    }
    for (bridge, footprint) in &batch.footprints {
        draft.set(FOOTPRINT, bridge, Some(footprint))?;
    }
    for (bridge, session) in &batch.sessions {
        draft.set(SESSION, bridge, session.as_ref())?;
    }
    if let Some(ground) = &batch.ground {
        draft.set(GROUND, "", Some(ground))?;
    }
    if let Some(entry) = noted {
        draft.append(AUDIT, (entry.number, entry), keep.audit)?;
    }
    let mut writes = draft.writes;
    writes.is_repair = batch.is_repair;
    for ((kind, key), row) in draft.rows {
        match row {
            Some(row) => writes.puts.push(row),
            None => writes.deletions.push((kind, [key.clone(), key])),
        }
    }
    Ok(writes)
}

/// Of several changes to one row, the last counts.
#[derive(Default)]
struct Draft {
    rows: BTreeMap<(Kind, String), Option<Row>>,
    writes: Writes,
}

const NOTHING: Option<&()> = None;

impl Draft {
    fn set(
        &mut self,
        kind: Kind,
        key: impl ToString,
        value: Option<&impl Serialize>,
    ) -> Fallible<()> {
        let row = value.map(|it| Row::new(kind, key.to_string(), it));
        self.rows.insert((kind, key.to_string()), row.transpose()?);
        Ok(())
    }

    fn append(
        &mut self,
        kind: Kind,
        (at, value): (u64, &impl Serialize),
        keep: u32,
    ) -> Fallible<()> {
        if let Some(newest_to_go) = at.checked_sub(keep.max(1).into()) {
            (self.writes.deletions).push((kind, numbered(0, newest_to_go)));
        }
        self.set(kind, number(at), Some(value))
    }

    fn edit(&mut self, edit: &Edit) -> Fallible<()> {
        use serde_json::to_string as key;
        match edit {
            Edit::Domain { id, enabled } => self.set(DOMAIN, key(id)?, Some(&(id, enabled))),
            Edit::Cuc(owner) => self.set(CUC, key(owner)?, Some(owner)),
            Edit::Stream(record) => self.set(STREAM, record.id(), Some(record)),
            Edit::RemoveStream(id) => self.set(STREAM, id, NOTHING),
            Edit::RemoveCuc(owner) => self.set(CUC, key(owner)?, NOTHING),
            Edit::RemoveDomain(id) => self.set(DOMAIN, key(id)?, NOTHING),
            Edit::IssuedIds(count) => self.set(ISSUED_IDS, "", Some(count)),
        }
    }

    fn plan(&mut self, step: &PlanStep, keep: u16) -> Fallible<()> {
        match step {
            PlanStep::Keep(_) => Ok(()),
            PlanStep::Propose(delta) => self.set(PENDING, "", Some(delta)),
            PlanStep::Abandon => self.set(PENDING, "", NOTHING),
            PlanStep::Commit {
                forward,
                undo,
                entry,
                ..
            } => {
                for (id, reserved) in &forward.streams {
                    self.set(RESERVATION, id, reserved.as_ref())?;
                }
                for (name, port) in &forward.ports {
                    self.set(PORT, name, port.as_ref())?;
                }
                self.set(MODE, "", forward.mode.as_ref())?;
                self.append(HISTORY, (entry.number.into(), entry), keep.into())?;
                self.append(UNDO, (entry.number.into(), undo), keep.into())?;
                self.set(PENDING, "", NOTHING)
            }
        }
    }
}

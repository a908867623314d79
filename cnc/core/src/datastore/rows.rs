//! The stored format: each thing as a row of JSON, so that a change writes only what it changes.

use std::collections::BTreeMap;

use cnc_api::audit;
use cnc_store::{Fallible, Kind, Row, Writes, number, numbered};
use serde::Serialize;
use uni_model::PortPlan;

use super::{Batch, Contents, PlanStep, Retention};
use crate::deployment::Reserved;
use crate::intent::Edit;

const DOMAIN: Kind = "domain";
const CUC: Kind = "cuc";
pub const STREAM: Kind = "stream";
pub const ISSUED_IDS: Kind = "issued-ids";
const INVENTORY: Kind = "ground";
const RESERVATION: Kind = "reservation";
const PORT: Kind = "port";
const MODE: Kind = "mode";
/// How the pending plan differs from the committed one.
const PENDING: Kind = "pending";
pub const HISTORY: Kind = "history";
pub const FOOTPRINT: Kind = "footprint";
pub const SESSION: Kind = "session";
pub const CONFIRMATION: Kind = "confirmation";
/// What takes the plan with this number to the one before it.
pub const UNDO: Kind = "undo";
pub const AUDIT: Kind = "audit";

/// The kinds that a CNC keeps in memory.
#[rustfmt::skip]
pub const STATE: &[Kind] = &[
    DOMAIN, CUC, STREAM, ISSUED_IDS, INVENTORY, RESERVATION, PORT, MODE, PENDING, HISTORY, FOOTPRINT, SESSION,
    CONFIRMATION,
];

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
            INVENTORY => found.inventory = row.value()?,
            RESERVATION => {
                let reserved: Reserved = row.value()?;
                (found.committed.streams).insert(reserved.booking.id(), reserved);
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
            CONFIRMATION => drop((found.confirmations.0).insert(row.key.clone(), row.value()?)),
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
    for (station, confirmation) in &batch.confirmations {
        draft.set(CONFIRMATION, station, confirmation.as_ref())?;
    }
    if let Some(inventory) = &batch.inventory {
        draft.set(INVENTORY, "", Some(inventory))?;
    }
    if let Some(entry) = noted {
        draft.append(AUDIT, entry.number, entry, keep.audit)?;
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
    fn set(&mut self, kind: Kind, key: impl ToString, to: Option<&impl Serialize>) -> Fallible<()> {
        let row = to.map(|it| Row::new(kind, key.to_string(), it));
        self.rows.insert((kind, key.to_string()), row.transpose()?);
        Ok(())
    }

    fn append(&mut self, kind: Kind, at: u64, value: &impl Serialize, keep: u32) -> Fallible<()> {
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
                self.append(HISTORY, entry.number.into(), entry, keep.into())?;
                self.append(UNDO, entry.number.into(), undo, keep.into())?;
                self.set(PENDING, "", NOTHING)
            }
        }
    }
}

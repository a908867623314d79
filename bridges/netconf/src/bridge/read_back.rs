//! Believing what a bridge holds, and not what it answered.

use uni_model::{Dialect, TaiInstant};

use super::Reader;
use crate::change::{Change, GateChange, QueueChange, StreamChange};
use crate::client::{Cause, Error, Session, Step};
use crate::dialect::filter;
use crate::held::{GateTable, Held, HeldEntry, Registration, Tables};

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

impl Reader {
    /// With what the bridge held `before`, only what the change wrote is read. Not every device
    /// filters well, so a failure is only ever found by reading everything.
    pub(super) async fn read_back(
        &mut self,
        session: &mut Session,
        change: &Change,
        before: Option<Held>,
    ) -> Result<ReadBack, Error> {
        self.known = None;
        if let Some(mut held) = before.filter(|held| change.can_be_read_alone(held)) {
            let filter = filter::touched(self.dialect, change);
            let part = match session.get(Step::ReadBack, filter).await {
                Err(error) if matches!(error.cause, Cause::Refused(_)) => None,
                reply => self.parse(&reply?, Step::ReadBack).ok(),
            };
            if part.is_some_and(|part| held.update(part, change, self.dialect))
                && let Ok(verdict) = ReadBack::judge(&held, change)
            {
                self.known = Some(held);
                return Ok(verdict);
            }
        }
        let held = self.read(session, Step::ReadBack).await?;
        let verdict = ReadBack::judge(&held, change);
        self.known = Some(held);
        verdict.map_err(|differences| Step::ReadBack.failed(Cause::NotHeld(differences)))
    }
}

impl Change {
    /// Whether the lists that its ports then run tell all of what it does to them.
    pub(crate) fn starts_lists_only(&self, dialect: Dialect) -> bool {
        dialect != Dialect::Draft2018
            && self.ports.values().all(|port| {
                matches!(port.gates, Some(GateChange::Run { .. }))
                    && port.classes.is_none()
                    && port.queues == QueueChange::default()
                    && port.before.gates.oper.is_some()
            })
    }

    /// A list that waited when the bridge was last read may run by now.
    fn can_be_read_alone(&self, before: &Held) -> bool {
        let mut others = (before.ports.iter()).filter(|(name, _)| !self.ports.contains_key(*name));
        self.component.is_some() && others.all(|(_, port)| port.gates.pending.is_none())
    }
}

impl Held {
    /// Takes what `change` wrote from `part`. Returns false if `part` cannot be the answer.
    fn update(&mut self, mut part: Self, change: &Change, dialect: Dialect) -> bool {
        if change.touches_relay() && part.relay.component != change.component {
            return false;
        }
        for name in change.ports.keys() {
            let Some((read, held)) = part.ports.remove(name).zip(self.ports.get_mut(name)) else {
                return false;
            };
            match read
                .gates
                .oper
                .clone()
                .filter(|_| read.gates.pending.is_none())
            {
                _ if !change.starts_lists_only(dialect) => *held = read,
                Some(admin) => {
                    held.gates = GateTable {
                        admin,
                        ..read.gates
                    }
                }
                None => return false,
            }
        }
        let relay = &mut self.relay;
        for vid in change.vlans.keys() {
            let database = u32::from(vid.get());
            relay.vlans.remove(vid);
            relay.vlans.extend(part.relay.vlans.remove_entry(vid));
            relay.trees.remove(&database);
            relay.trees.extend(part.relay.trees.remove_entry(&database));
            let is_ours = |it: &mut Registration| it.vids.is_keyed_like_ours(it.database, *vid);
            relay.registrations.retain_mut(|it| !is_ours(it));
            (relay.registrations).extend(part.relay.registrations.extract_if(.., is_ours));
        }
        for (address, vid) in change.forwarding.keys() {
            let is_ours = |it: &mut HeldEntry| it.vids.is_keyed_like_ours(it.database, *vid);
            let entries = relay.entries.entry(*address).or_default();
            entries.retain_mut(|it| !is_ours(it));
            let read = part.relay.entries.entry(*address).or_default();
            entries.extend(read.extract_if(.., is_ours));
        }
        relay.entries.retain(|_, entries| !entries.is_empty());
        if !change.streams.faults.is_empty() {
            self.streams.update(part.streams, &change.streams);
            self.counters = self.streams.counters_by_stream();
        }
        self.clock = part.clock;
        true
    }
}

impl Tables {
    fn update(&mut self, mut part: Self, change: &StreamChange) {
        (change.identities).refresh(&mut self.identities, &mut part.identities);
        change.filters.refresh(&mut self.filters, &mut part.filters);
        (change.filters).refresh(&mut self.counters, &mut part.counters);
        change.gates.refresh(&mut self.gates, &mut part.gates);
        change.meters.refresh(&mut self.meters, &mut part.meters);
        (change.generators).refresh(&mut self.generators, &mut part.generators);
        (change.recoverers).refresh(&mut self.recoverers, &mut part.recoverers);
        for port in change.encoders.keys() {
            self.encoders.remove(port);
            self.encoders.extend(part.encoders.remove_entry(port));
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

//! Reading back only what a change wrote, where that is enough.

use bridge_model::change::{Change, ReadBack, StreamChange};
use bridge_model::state::{BridgeState, PortState, Registration, StaticEntry, StreamTables};
use uni_model::Dialect;

use super::Reader;
use crate::client::Session;
use crate::dialect::filter;
use crate::error::{Cause, Error, Step};

impl Reader {
    /// With what the bridge held `before`, only what the change wrote is read. Not every device
    /// filters well, so a failure is only ever found by reading everything.
    pub(super) async fn read_back(
        &mut self,
        session: &mut Session,
        change: &Change,
        before: Option<BridgeState>,
    ) -> Result<ReadBack, Error> {
        let with_gates = (change.ports.iter()).filter(|(_, port)| port.gates.is_some());
        self.told.extend(with_gates.map(|(name, _)| name.clone()));
        let before = before.filter(|_| change.ways().takes_one_edit() && !self.needs_operational);
        if let Some(mut held) = before.filter(|held| can_be_read_alone(change, held)) {
            let filter = filter::touched(self.form.dialect, change);
            let data = session.get_if_offered(Step::ReadBack, filter).await?;
            let part = data.and_then(|data| self.parse(&data, Step::ReadBack).ok());
            if part.is_some_and(|part| update(&mut held, part, change, self.form.dialect))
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

/// A list that waited when the bridge was last read may run by now.
fn can_be_read_alone(change: &Change, before: &BridgeState) -> bool {
    let mut others = (before.ports.iter()).filter(|(name, _)| !change.ports.contains_key(*name));
    change.component.is_some() && others.all(|(_, port)| port.gates.pending.is_none())
}

/// Takes what `change` wrote from `part`. Returns false if `part` cannot be the answer.
fn update(
    state: &mut BridgeState,
    mut part: BridgeState,
    change: &Change,
    dialect: Dialect,
) -> bool {
    if change.touches_relay() && part.relay.component != change.component {
        return false;
    }
    for name in change.ports.keys() {
        let Some((read, held)) = part.ports.remove(name).zip(state.ports.get_mut(name)) else {
            return false;
        };
        let running = (read.gates.oper.clone()).filter(|_| read.gates.pending.is_none());
        match running {
            _ if !filter::starts_lists_only(change, dialect) => {
                // The delay may come from the component, which was not read.
                *held = PortState {
                    delay: read.delay.or(held.delay),
                    ..read
                }
            }
            Some(running) => {
                held.gates = read.gates;
                held.gates.admin = running;
            }
            None => return false,
        }
    }
    let relay = &mut state.relay;
    for vid in change.vlans.keys() {
        let database = u32::from(vid.get());
        relay.vlans.remove(vid);
        relay.vlans.extend(part.relay.vlans.remove_entry(vid));
        relay.trees.remove(&database);
        relay.trees.extend(part.relay.trees.remove_entry(&database));
        let is_ours = |it: &mut Registration| it.is_keyed_like_ours(*vid);
        relay.registrations.retain_mut(|it| !is_ours(it));
        (relay.registrations).extend(part.relay.registrations.extract_if(.., is_ours));
    }
    for (address, vid) in change.forwarding.keys() {
        let is_ours = |it: &mut StaticEntry| it.is_keyed_like_ours(*vid);
        let entries = relay.entries.entry(*address).or_default();
        entries.retain_mut(|it| !is_ours(it));
        let read = part.relay.entries.entry(*address).or_default();
        entries.extend(read.extract_if(.., is_ours));
    }
    relay.entries.retain(|_, entries| !entries.is_empty());
    if !change.streams.faults.is_empty() {
        update_tables(&mut state.streams, part.streams, &change.streams);
        state.counters = state.streams.counters_by_stream();
    }
    state.clock = part.clock;
    true
}

fn update_tables(state: &mut StreamTables, mut part: StreamTables, change: &StreamChange) {
    (change.identities).refresh(&mut state.identities, &mut part.identities);
    (change.filters).refresh(&mut state.filters, &mut part.filters);
    (change.filters).refresh(&mut state.counters, &mut part.counters);
    change.gates.refresh(&mut state.gates, &mut part.gates);
    change.meters.refresh(&mut state.meters, &mut part.meters);
    (change.generators).refresh(&mut state.generators, &mut part.generators);
    (change.recoveries).refresh(&mut state.recoveries, &mut part.recoveries);
    for port in change.encoders.keys() {
        state.encoders.remove(port);
        state.encoders.extend(part.encoders.remove_entry(port));
    }
}

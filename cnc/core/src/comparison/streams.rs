//! A plant's streams against those that the CNC holds, by name.

use std::collections::BTreeMap;

use cnc_api::change::KeyChange;
use cnc_api::plant::{Detail, Difference};
use cnc_api::{PLANT_CUC, is_own_cuc};
use itertools::Itertools;
use planner::Stream;
use uni_model::uni;

use super::{Wanted, request};
use crate::datastore::State;
use crate::intent::{self, Edit, Holding, Keys, Owner, Record};

struct Comparer<'a> {
    wanted: &'a Wanted<'a>,
    state: &'a State,
    owner: Owner,
    found: &'a mut Difference,
    edits: Vec<Edit>,
}

/// Enters what differs in `found`, and returns the edits that do away with it.
pub fn compare(wanted: &Wanted, state: &State, found: &mut Difference) -> Vec<Edit> {
    let mut held = BTreeMap::<_, Vec<_>>::new();
    for record in state
        .intent
        .streams
        .values()
        .filter(|it| it.owner.domain == wanted.domain)
    {
        held.entry(record.name()).or_default().push(record);
    }
    let mut comparer = Comparer {
        wanted,
        state,
        owner: Owner::new(wanted.domain, PLANT_CUC),
        found,
        edits: Vec::new(),
    };
    for stream in &wanted.plant.streams {
        comparer.listed(stream, &held.remove(&stream.name).unwrap_or_default());
    }
    held.into_values()
        .flatten()
        .for_each(|record| comparer.unlisted(record));
    let Comparer {
        owner,
        found,
        mut edits,
        ..
    } = comparer;
    if !found.streams.add.is_empty() && !state.intent.has(&owner) {
        edits.insert(0, Edit::Cuc(owner));
    }
    edits
}

impl Comparer<'_> {
    fn listed(&mut self, stream: &Stream, namesakes: &[&Record]) {
        let (name, network) = (&stream.name, &*self.wanted.plant.network);
        let fresh = request::of(network, stream, None);
        let (keys, plan) = (Keys::of(&fresh, network, None), &self.state.committed);
        let booking = |record| plan.place_of(record).map(|it| it.booking);
        let compared = namesakes.iter().map(|&record| {
            let held = Keys::of(&record.request, plan.network(), booking(record));
            (record, held.changes_to(&keys))
        });
        let meant = compared.min_by_key(|(record, change)| {
            (
                record.owner != self.owner,
                !change.is_empty(),
                !is_own_cuc(&record.owner.cuc),
            )
        });
        let Some((record, mut change)) = meant else {
            self.found.streams.add.push(name.clone());
            return self.write(stream, Record::new(self.owner.clone(), fresh));
        };
        if namesakes.len() > 1 {
            let all = namesakes
                .iter()
                .map(|it| format!("{} of {}", it.id(), it.owner.cuc));
            let (all, id) = (all.format(", "), record.id());
            (self.found.notice).push(format!(
                "Several streams are called {name}: {all}. The plant's is taken to be {id}."
            ));
        }
        let is_own = is_own_cuc(&record.owner.cuc);
        // A CUC sees to its own streams, and a lease that has ended has done what the plant asks.
        if is_own
            && record.holding != Holding::Current
            && !record.has_expired()
            && change.is_empty()
        {
            change.push(KeyChange::new("admitted", "no".into(), "yes".into()));
        }
        if change.is_empty() {
            return;
        }
        self.found.streams.change.push(name.clone());
        self.found.detail.push(Detail {
            kind: "stream".into(),
            name: name.clone(),
            change,
        });
        if is_own {
            let request = uni::Stream {
                stream_id: record.id(),
                ..request::of(network, stream, booking(record))
            };
            return self.write(stream, record.modified(request));
        }
        let cuc = &record.owner.cuc;
        self.found.conflict.push(format!(
            "{name} belongs to CUC {cuc}, which would put its own request back. Change it at the station that declares it, or at that CUC."
        ));
    }

    fn unlisted(&mut self, record: &Record) {
        if record.owner == self.owner {
            self.found.streams.remove.push(record.name());
            self.edits.push(Edit::RemoveStream(record.id()));
        } else {
            self.found.unlisted.push(record.name());
        }
    }

    fn write(&mut self, stream: &Stream, record: Record) {
        let checked = stream.check_for_uni().map_err(|it| it.to_string());
        let checked = checked.and_then(|()| {
            intent::check(&record.request).map_err(|it| format!("{}: {}", it.node, it.cause))
        });
        match checked {
            Ok(()) => self.edits.push(Edit::stream(record)),
            Err(cause) => (self.found.conflict).push(format!(
                "A CNC cannot be asked for {}: {cause}.",
                stream.name
            )),
        }
    }
}

//! How many domains, CUCs, streams, entries, nodes and links there may be. A request that adds none is never
//! refused for these, so there is always a way down.

use std::collections::BTreeMap;

use cnc_core::intent::{Edit, Intent, Record};
use cnc_core::topology::Topology;
use uni_model::StreamId;

use crate::error::Error;
use crate::limits::{CUCS, DOMAINS, LINKS, Limit, NODES, STORED_ENTRIES, STREAMS};

/// How many there are of something, before and after a request.
#[derive(Clone, Copy)]
struct Count {
    before: usize,
    after: usize,
}

impl Count {
    fn changed(before: usize, by: isize) -> Self {
        let after = before.saturating_add_signed(by);
        Self { before, after }
    }

    fn check(self, things: &str, most: usize) -> Result<(), Error> {
        let Self { before, after } = self;
        if after <= most.max(before) {
            return Ok(());
        }
        let message = format!("this would make {after} {things}, and there may be {most}");
        Err(Error::full(message))
    }
}

/// The edits are those of `Intent::edits`: each changes something, and no two are about the same thing.
pub fn check_intent(intent: &Intent, edits: &[Edit]) -> Result<(), Error> {
    let (mut domains, mut cucs) = (0, 0);
    // Each stream that goes with -1, and each that comes with 1.
    let mut streams = Vec::new();
    let stored = |id: &StreamId| intent.streams.get(id).map(|record| (record, -1));
    for edit in edits {
        match edit {
            Edit::Domain { id, .. } => domains += isize::from(!intent.domains.contains_key(id)),
            Edit::RemoveDomain(_) => domains -= 1,
            Edit::Cuc(_) => cucs += 1,
            Edit::RemoveCuc(_) => cucs -= 1,
            Edit::Stream(record) => {
                streams.extend(stored(&record.id()).into_iter().chain([(&**record, 1)]))
            }
            Edit::RemoveStream(id) => streams.extend(stored(id)),
            Edit::IssuedIds(_) => {}
        }
    }
    let known_cucs = intent.domains.values().map(|it| it.cucs.len()).sum();
    Count::changed(intent.domains.len(), domains).check("domains", DOMAINS)?;
    Count::changed(known_cucs, cucs).check("CUCs", CUCS)?;
    check_streams(intent, &streams, "streams", |_| 1, STREAMS)?;
    let entries = "entries in the lists of the streams";
    check_streams(intent, &streams, entries, Record::entries, STORED_ENTRIES)
}

/// `count` says how many of these things one stream makes.
fn check_streams(
    intent: &Intent,
    changes: &[(&Record, isize)],
    things: &str,
    count: fn(&Record) -> usize,
    most: Limit,
) -> Result<(), Error> {
    let mut by_cuc = BTreeMap::<&str, isize>::new();
    for (record, sign) in changes {
        *by_cuc.entry(&record.owner.cuc).or_default() += sign * count(record).cast_signed();
    }
    let stored = intent.streams.values().map(count).sum();
    let all = Count::changed(stored, by_cuc.values().sum());
    all.check(things, most.all)?;
    // Most plants are too small for it to be worth counting.
    for (cuc, change) in by_cuc.into_iter().filter(|_| all.after > most.each) {
        let own = intent.streams.values().filter(|it| it.owner.cuc == cuc);
        let things = format!("{things} of the CUC \"{cuc}\"");
        Count::changed(own.map(count).sum(), change).check(&things, most.each)?;
    }
    Ok(())
}

pub fn check_topology(from: &Topology, to: &Topology) -> Result<(), Error> {
    let count = |of: fn(&Topology) -> usize| Count {
        before: of(from),
        after: of(to),
    };
    count(|it| it.bridge.len() + it.station.len()).check("bridges and stations", NODES)?;
    count(|it| it.link.len()).check("links", LINKS)
}

#[cfg(test)]
mod tests {
    use uni_model::uni::{Stream, Talker};

    use super::*;
    use cnc_core::intent::Owner;

    fn id(number: usize) -> StreamId {
        StreamId::from_octets((number as u64).to_be_bytes())
    }

    fn stream(number: usize, domain: &str, cuc: &str) -> Edit {
        let request = Stream::new(id(number), Talker::default(), Vec::new());
        Edit::stream(Record::new(Owner::new(domain, cuc), request))
    }

    #[test]
    fn streams_are_counted_for_each_cuc_across_its_domains_and_for_all() {
        let mut intent = Intent::default();
        let refusal = |intent: &Intent, edits: &[Edit]| {
            check_intent(intent, edits).map_or_else(|it| it.message, |()| String::new())
        };
        (1..50_000).for_each(|it| intent.apply(stream(it, "north", "a")));
        let [last, surplus] = [50_000, 0].map(|it| stream(it, "south", "a"));
        assert_eq!(refusal(&intent, std::slice::from_ref(&last)), "");
        assert_eq!(
            refusal(&intent, &[last.clone(), surplus.clone()]),
            "this would make 50001 streams of the CUC \"a\", and there may be 50000"
        );
        intent.apply(last.clone());
        assert_eq!(refusal(&intent, &[surplus, Edit::RemoveStream(id(1))]), "");

        (50_001..100_000).for_each(|it| intent.apply(stream(it, "north", "b")));
        let [fitting, surplus] = [100_000, 0].map(|it| stream(it, "north", "c"));
        assert_eq!(refusal(&intent, &[fitting.clone(), last.clone()]), "");
        assert_eq!(
            refusal(&intent, &[fitting, surplus.clone()]),
            "this would make 100001 streams, and there may be 100000"
        );
        intent.apply(surplus);
        intent.apply(stream(200_000, "north", "a"));
        assert_eq!(refusal(&intent, &[last]), "");
    }
}

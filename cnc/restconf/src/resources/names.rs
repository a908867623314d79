//! A name stands for one stream of a CUC. This runs where writes are made one at a time.

use std::collections::{BTreeMap, BTreeSet};

use cnc_core::intent::{Edit, Intent, Owner, Record};

use crate::data::path::Path;
use crate::data::schema::CNC_CONFIG;
use crate::error::Error;

/// Refuses edits that give a stream the name of another. Streams that already share a name may be
/// changed, renamed and removed. `is_exempt` says which streams may take a name that is in use.
pub fn check(
    intent: &Intent,
    edits: &[Edit],
    is_exempt: impl Fn(&Record) -> bool,
) -> Result<(), Error> {
    let mut written = Vec::new();
    for edit in edits {
        if let Edit::Stream(record) = edit {
            written.push(&**record);
        }
    }
    let is_claim = |record: &&Record| {
        !is_exempt(record) && intent.streams.get(&record.id()).and_then(name) != name(record)
    };
    let claims = written.iter().copied().filter(is_claim);
    let claims = BTreeMap::from_iter(claims.filter_map(|it| Some((name(it)?, it.id()))));
    if claims.is_empty() {
        return Ok(());
    }
    let replaced = BTreeSet::from_iter(edits.iter().filter_map(Edit::stream_id));
    let kept = (intent.streams.values()).filter(|it| !replaced.contains(&it.id()));
    for other in kept.chain(written) {
        let Some(((Owner { domain, cuc }, name), id)) =
            name(other).and_then(|it| claims.get_key_value(&it))
        else {
            continue;
        };
        if *id != other.id() {
            let domain = Path::root(CNC_CONFIG).keyed("domain", domain);
            let path = domain.keyed("cuc", cuc).keyed("stream", id);
            let error = Error::in_use(format!("CUC {cuc} has a stream {name} already"));
            return Err(error.below(&path, "tactus-uni:request/name"));
        }
    }
    Ok(())
}

fn name(record: &Record) -> Option<(&Owner, &str)> {
    Some((&record.owner, record.request.request.name.as_deref()?))
}

//! What a restore keeps of the store that it replaces.

use std::collections::BTreeMap;

use bridge_model::Footprint;
use cnc_api::audit;
use cnc_store::{Fallible, Row, number};

use super::rows::{AUDIT, CONFIRMATION, FOOTPRINT, HISTORY, ISSUED_IDS, SESSION, STREAM};

/// The backup, with all that going back in time does not undo: what lies on the bridges, the sessions
/// to them, what people have set by hand, the ids that were given out, and the audit log.
pub fn restored(
    mut present: Vec<Row>,
    mut backup: Vec<Row>,
    may_replace: bool,
    bridges: &[String],
    noted: impl FnOnce(u64) -> Option<audit::Entry>,
) -> Fallible<Vec<Row>> {
    let streams = present.iter().filter(|it| it.kind == STREAM).count();
    if streams > 0 && !may_replace {
        return Err(format!("it holds {streams} streams; --replace gives them up").into());
    }
    present.retain(|it| it.check().is_ok());
    // A CNC that has run on an empty store has taken all that it found on the bridges for others'.
    let is_only_notes = |row: &Row| row.value().is_ok_and(|it: Footprint| it.has_only_notes());
    present.retain(|row| row.kind != FOOTPRINT || !is_only_notes(row));
    // The backup's log stands if it has all of the store's, or if the store has none that is worth keeping.
    let own_log = present.iter().filter(|it| it.kind == AUDIT);
    let is_continued = (own_log.max_by_key(|it| &it.key)).is_some_and(|it| backup.contains(it));
    let is_used = (present.iter()).any(|it| [FOOTPRINT, HISTORY, STREAM].contains(&&*it.kind));
    let keeps_log = is_used && !is_continued;
    backup.retain(|it| it.kind != SESSION && it.kind != CONFIRMATION);
    backup.retain(|it| !(keeps_log && it.kind == AUDIT));
    let place = |row: &Row| (row.kind.clone(), row.key.clone());
    let mut rows: BTreeMap<_, _> = backup.into_iter().map(|it| (place(&it), it)).collect();
    // Of these, nobody knows what was put on them after the backup.
    let is_on_record =
        |bridge: &&String| (present.iter()).any(|it| it.kind == FOOTPRINT && it.key == **bridge);
    for bridge in bridges.iter().filter(|it| !is_on_record(it)) {
        let key = (FOOTPRINT.to_owned(), bridge.clone());
        let stored = rows.get(&key);
        let mut made = stored.map_or(Ok(Footprint::default()), Row::value)?;
        made.is_partial = true;
        rows.insert(key, Row::new(FOOTPRINT, bridge.clone(), &made)?);
    }
    for row in present {
        let other = rows.get(&place(&row));
        let kept = match (row.kind.as_str(), other) {
            (FOOTPRINT, Some(other)) => {
                let mut both: Footprint = row.value()?;
                both.merge(other.value()?);
                Row::new(FOOTPRINT, row.key, &both)?
            }
            (ISSUED_IDS, Some(other)) if other.value::<u32>()? > row.value()? => continue,
            (FOOTPRINT | ISSUED_IDS | SESSION | CONFIRMATION, _) => row,
            (AUDIT, _) if keeps_log => row,
            _ => continue,
        };
        rows.insert(place(&kept), kept);
    }
    let latest = rows.values().rfind(|it| it.kind == AUDIT);
    let next = latest.map_or(Ok(0), |it| it.key.parse::<u64>())? + 1;
    let entry = noted(next).map(|it| Row::new(AUDIT, number(next), &it));
    Ok(rows.into_values().chain(entry.transpose()?).collect())
}

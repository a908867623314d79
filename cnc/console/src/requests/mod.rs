//! From a form, a table or a removal to the requests that make the change, all or none.

mod drafter;
mod followers;
mod problems;
mod steps;

use cnc_core::intent::Owner;
use cnc_restconf::limits::PATCH_EDITS;
use cnc_restconf::{Api, Error};
use plant::Origin;
use serde_json::{Value, json};

use self::drafter::{Drafter, Replacing};
use crate::query::Query;

/// One edit of the patch is for the CUC.
const MOST_ROWS: usize = PATCH_EDITS - 1;

/// A table's faults are an answer like any other, so they come as `problems` and not as an error.
pub fn draft(api: &Api, query: &Query, table: &[u8]) -> Result<Value, Error> {
    let owner = Owner::new(&api.settings.domain, &query.needed::<String>("cuc")?);
    let replacing = match query.optional::<String>("replaces")?.as_deref() {
        None => Replacing::Namesakes,
        Some("none") => Replacing::Nothing,
        Some(_) => Replacing::This(query.needed("replaces")?),
    };
    let (file, version) = (
        query.optional::<String>("file")?,
        query.optional::<String>("version")?,
    );
    let (removed, cuc) = (
        query.optional("removes")?,
        api.relay.reports().remove(&owner),
    );
    let network = api.datastore.read().committed.network().clone();
    let read = |name, origin| plant::read_streams(name, table, &network, origin);
    let table = match (removed, &file) {
        (Some(_), _) => Ok(None),
        (None, Some(file)) => read(file, Origin::File).map(Some),
        (None, None) => read(problems::FORM, Origin::Form).map(Some),
    };
    let drafted = table.map_err(|error| error.to_string()).and_then(|table| {
        let state = api.datastore.read();
        let cuc = cuc.as_ref().map(|it| &*it.said);
        let mut drafter = Drafter::new(&state.intent, &network, &owner, cuc);
        if let Some(id) = removed {
            drafter.check_version(id, version.as_deref())?;
            drafter.remove(id);
        }
        if let Some(table) = table {
            let count = table.read.len();
            if count > MOST_ROWS {
                return Err(format!(
                    "the table has {count} streams, and one import takes {MOST_ROWS}"
                ));
            } else if let Replacing::This(id) = replacing {
                drafter.check_version(id, version.as_deref())?;
            }
            drafter.notices = table.notices;
            drafter.put_all(&table.read, replacing)?;
        }
        Ok(drafter.finish(state.plan_number()))
    });
    Ok(drafted.unwrap_or_else(|text| match file {
        Some(_) => json!({ "problems": text }),
        None => problems::of_form(&text),
    }))
}

//! Who is asking, and the one way by which a request changes the intent.

use std::cell::RefCell;
use std::collections::BTreeSet;

use cnc_api::ANY_ID;
use cnc_core::controller::{Declined, Request};
use cnc_core::datastore::{Batch, State};
use cnc_core::events::Work;
use cnc_core::intent::{Draft, Edit, Holding, Intent};
use serde_json::{Value, json};
use uni_model::{FailureCode, StreamId};

use crate::api::Api;
use crate::auth::{Quota, RequestInfo, Rights};
use crate::data::path::Path;
use crate::data::schema::TOPOLOGY;
use crate::error::Error;
use crate::view;

pub struct Caller<'a> {
    pub api: &'a Api,
    pub rights: &'a Rights,
    pub quota: &'a Quota,
    /// With the request's id.
    pub info: &'a RequestInfo,
    /// The scheme and the authority that it reached us by.
    pub origin: String,
    /// In a dry run: the changes that were not made.
    pub withheld: Option<RefCell<Draft>>,
}

impl Caller<'_> {
    pub fn is_dry(&self) -> bool {
        self.withheld.is_some()
    }

    /// Stores the edits that `decide` returns, and has the controller act on them.
    pub fn change<T>(
        &self,
        decide: impl FnOnce(&State) -> Result<(T, Vec<Edit>), Error>,
    ) -> Result<T, Error> {
        let _one_at_a_time = self.quota.writing();
        if let Some(withheld) = &self.withheld {
            // As a change of nothing: a long read would have a writer wait, and all readers behind it.
            let tried = |state: &State| {
                let (answer, mut edits) = decide(state)?;
                draw_ids(&state.intent, self.api.settings.stream_ids, &mut edits)?;
                let mut draft = withheld.borrow_mut();
                draft.edits.extend(edits);
                draft.as_of.get_or_insert(state.modified);
                Ok::<_, Error>((answer, Batch::default()))
            };
            return self.api.datastore.change(tried);
        }
        let (answer, gone) = self.api.datastore.change(|state| {
            let (answer, edits) = decide(state)?;
            // The controller tells of the others, once their reservations have left the bridges.
            let gone = edits.iter().filter_map(|edit| {
                let Edit::RemoveStream(id) = edit else {
                    return None;
                };
                (state.intent.streams.get(id)).filter(|record| record.holding == Holding::Nothing)
            });
            let gone =
                Vec::from_iter(gone.map(|it| (it.owner.clone(), it.id(), FailureCode::NONE)));
            let mut batch = Batch::by(self.info.actor());
            batch.edits = edits;
            Ok::<_, Error>(((answer, gone), batch))
        })?;
        self.api.controller.events.announce(Work::Remove, gone);
        self.api.controller.wake();
        Ok(answer)
    }

    /// What the withheld edits would do, with every stream that they write computed at once.
    pub fn dry_run(&self) -> Result<Value, Error> {
        let draft = self
            .withheld
            .as_ref()
            .map(RefCell::take)
            .unwrap_or_default();
        self.ask(Request::DryRun(draft), &Path::default())
    }

    /// Waits for the controller, and returns its report. `input` is that of the RPC that asks.
    pub fn ask(&self, request: Request, input: &Path) -> Result<Value, Error> {
        let report = self.api.controller.ask(request, self.info.actor());
        let report = report.map_err(|declined| refusal(declined, input))?;
        let intent = &self.api.datastore.read().intent;
        Ok(json!(view::report(&report, intent)))
    }
}

/// Gives each stream that leaves its id to the CNC one from the `pool`.
pub fn draw_ids(intent: &Intent, pool: [StreamId; 2], edits: &mut Vec<Edit>) -> Result<(), Error> {
    let is_open = |id: StreamId| id.mac == ANY_ID && !intent.streams.contains_key(&id);
    let named = BTreeSet::from_iter(edits.iter().filter_map(Edit::stream_id));
    let mut free = intent
        .free_stream_ids(pool)
        .filter(|it| !named.contains(&it.0));
    let mut issued = None;
    for edit in edits.iter_mut() {
        if let Edit::Stream(record) = edit
            && is_open(record.id())
        {
            let (id, count) = free.next().ok_or_else(no_free_id)?;
            (record.request.stream_id, issued) = (id, Some(count));
        }
    }
    edits.extend(issued);
    Ok(())
}

pub fn no_free_id() -> Error {
    Error::full("every id in the settings' stream-ids is taken")
}

/// It names the member of an RPC's `input`, or the node of the topology, that is at fault.
pub fn refusal(declined: Declined, input: &Path) -> Error {
    match declined {
        Declined::Stale(_) => Error::precondition(declined).below(input, "token"),
        Declined::Forgotten(_) => Error::dangling(declined).below(input, "plan"),
        Declined::UnknownMode(..) => Error::dangling(declined).below(input, "mode"),
        Declined::NotManual(ref name) => {
            Error::dangling(&declined).at(&input.keyed("station", name))
        }
        Declined::OtherSettings(ref name) => {
            Error::precondition(&declined).below(&input.keyed("station", name), "fingerprint")
        }
        Declined::UnknownPlace(member, _) => Error::dangling(declined).below(input, member),
        Declined::ForeignModes => Error::denied(declined),
        Declined::Running(id, _) => Error::in_use(declined).at(&input.keyed("stream-list", id)),
        Declined::Conflict(_) => Error::in_use(declined),
        Declined::Failed(_) => Error::failed(declined),
        Declined::Interrupted => Error::unavailable(declined),
        Declined::Flawed(flaw) => {
            let entry = Path::root(TOPOLOGY).child(flaw.node).entry(flaw.keys);
            Error::flawed(flaw.is_missing, flaw.cause).below(&entry, &flaw.member)
        }
    }
}

//! Who is asking, and the one way by which a request changes the intent.

use std::cell::RefCell;

use cnc_core::admission::PendingRequest;
use cnc_core::controller::{Declined, Request};
use cnc_core::datastore::{Batch, State};
use cnc_core::events::Work;
use cnc_core::intent::{Edit, Holding};
use serde_json::{Value, json};
use uni_model::FailureCode;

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
    /// In a dry run: the edits that were not made.
    pub withheld: Option<RefCell<Vec<Edit>>>,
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
            let tried = |state: &State| Ok::<_, Error>((decide(state)?, Batch::default()));
            let (answer, edits) = self.api.datastore.change(tried)?;
            withheld.borrow_mut().extend(edits);
            return Ok(answer);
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
        let edits = self.withheld.as_ref().map_or(Vec::new(), RefCell::take);
        // One new stream may be ordered after another.
        let mut intent = self.api.datastore.read().intent.clone();
        edits.iter().for_each(|edit| intent.apply(edit.clone()));
        let (mut removals, mut pending) = (Vec::new(), Vec::new());
        for edit in edits {
            if let Edit::Stream(record) = edit {
                pending.push(PendingRequest::of(&record, &intent));
            } else {
                removals.extend(edit.stream_id());
            }
        }
        self.ask(Request::DryRun(removals, pending), &Path::default())
    }

    /// Waits for the controller, and returns its report. `input` is that of the RPC that asks.
    pub fn ask(&self, request: Request, input: &Path) -> Result<Value, Error> {
        let report = self.api.controller.ask(request, self.info.actor());
        let report = report.map_err(|declined| refusal(declined, input))?;
        let intent = &self.api.datastore.read().intent;
        Ok(json!(view::report(&report, intent)))
    }
}

/// It names the member of an RPC's `input`, or the node of the topology, that is at fault.
pub fn refusal(declined: Declined, input: &Path) -> Error {
    match declined {
        Declined::Stale => Error::precondition(declined).below(input, "token"),
        Declined::Forgotten(_) => Error::dangling(declined).below(input, "plan"),
        Declined::UnknownMode(..) => Error::dangling(declined).below(input, "mode"),
        Declined::NotManual(ref name) => {
            Error::dangling(&declined).at(&input.keyed("station", name))
        }
        Declined::OtherSettings(ref name) => {
            Error::precondition(&declined).below(&input.keyed("station", name), "fingerprint")
        }
        Declined::ForeignModes => Error::denied(declined),
        Declined::Running(id) => Error::in_use(declined).at(&input.keyed("stream-list", id)),
        Declined::Conflict(_) => Error::in_use(declined),
        Declined::Failed(_) => Error::failed(declined),
        Declined::Interrupted => Error::unavailable(declined),
        Declined::Flawed(flaw) => {
            let entry = Path::root(TOPOLOGY).child(flaw.node).entry(flaw.keys);
            Error::flawed(flaw.is_missing, flaw.cause).below(&entry, &flaw.member)
        }
    }
}

//! `tactus-plan:confirm-talkers`: a CUC's or a person's word that talkers have switched.

use cnc_api::change::{ConfirmTalkersInput, SwitchedTalker};
use cnc_core::datastore::{Batch, State};
use cnc_core::events::Work;
use serde_json::Value;
use uni_model::FailureCode;

use super::call::Call;
use super::caller::Caller;
use super::streams::dangling;
use crate::error::Error;

/// It does not go through the controller, which may be waiting for it.
pub fn confirm_talkers(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (ConfirmTalkersInput { stream }, path) = call.input()?;
    let decide = |state: &State| {
        let (mut batch, mut by_hand) = (Batch::by(caller.info.actor()), Vec::new());
        for SwitchedTalker {
            stream_id,
            fingerprint,
        } in stream
        {
            let path = path.keyed("stream", stream_id);
            let record = (state.intent.streams.get(&stream_id)).ok_or_else(|| dangling(&path))?;
            caller.rights.check_cuc(&record.owner.cuc)?;
            let Some(hand_over) = state.committed.hand_over(stream_id) else {
                return Err(
                    Error::precondition("its talker has no new settings to confirm").at(&path),
                );
            };
            if hand_over.fingerprint() != fingerprint {
                let cause = "its talker's new settings have another fingerprint; look them up, apply them, and confirm those";
                return Err(Error::precondition(cause).below(&path, "fingerprint"));
            }
            by_hand.extend(
                hand_over
                    .waits_for_person()
                    .then(|| (record.owner.clone(), stream_id, FailureCode::NONE)),
            );
            batch.switched.push((stream_id, Some(fingerprint)));
        }
        Ok(match caller.is_dry() {
            true => (Vec::new(), Batch::default()),
            false => (by_hand, batch),
        })
    };
    let ready = caller.api.datastore.change(decide)?;
    caller
        .api
        .controller
        .events
        .announce(Work::Configure, ready);
    caller.api.controller.wake();
    Ok(Value::Null)
}

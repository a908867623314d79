//! What edits of the streams and of the topology would do, if they were made and computed at once.

use std::sync::Arc;

use cnc_api::plan::Cause;

use super::handle::Reply;
use super::proposal::Proposal;
use super::{Controller, Declined, Report};
use crate::admission::{self, PendingRequest};
use crate::intent::{Draft, Edit, followers, swaps};

impl Controller {
    pub(super) fn dry_run(&mut self, draft: Draft, reply: Reply<Report>) {
        // The edits were made for that state, and were checked against it.
        let mut basis = self.basis();
        basis.modified = draft.as_of.unwrap_or(basis.modified);
        match self.work_out(draft) {
            Ok(search) => self.show(basis, self.previews.queued(search), reply),
            Err(declined) => drop(reply.send(Err(declined))),
        }
    }

    fn work_out(
        &mut self,
        draft: Draft,
    ) -> Result<impl Future<Output = Result<Proposal, Declined>> + use<>, Declined> {
        let topology = draft
            .topology
            .map(|to| self.next_topology(*to))
            .transpose()?;
        let network = topology.as_ref().map(|it| it.network.clone());
        let outages = topology.as_ref().map(|it| it.outages.clone());
        let outages = outages.unwrap_or_else(|| self.southbound.outages());

        let before = self.datastore.read().intent.clone();
        let (mut edits, plan) = (draft.edits, self.committed());
        let mut warnings = followers::follow(&before, plan, &mut edits);
        warnings.extend(before.undone_by_cucs(&edits));
        if let Some(network) = &network {
            warnings.extend(swaps::follow(&before, plan, network, &mut edits));
        }
        // One new stream may be ordered after another.
        let mut after = before.clone();
        edits.iter().for_each(|edit| after.apply(edit.clone()));
        let (mut removals, mut pending) = (Vec::new(), Vec::new());
        for edit in &edits {
            if let Edit::Stream(record) = edit {
                pending.push(PendingRequest::of(record, &after));
            } else {
                removals.extend(edit.stream_id());
            }
        }

        let is_all_or_nothing = draft.is_all_or_nothing || topology.is_some();
        let cause = match (is_all_or_nothing, pending.is_empty()) {
            (true, _) => Cause::Apply,
            (false, true) => Cause::Removal,
            (false, false) => Cause::Admission,
        };
        let edits = before.rebasable(edits);
        let search = self.plan(move |planning, deadline| {
            let rest = planning.without(&removals)?;
            rest.revised(network, &outages, pending, deadline)
        });
        Ok(async move {
            let ((planning, verdicts), took) = search.await.map_err(Declined::Failed)?;
            Ok(Proposal {
                verdicts,
                warnings,
                reason: draft.reason,
                topology,
                is_all_or_nothing,
                amend: Arc::new(move |intent, verdicts, batch| {
                    let (mut made, next) = edits.on(intent);
                    let answers = admission::edits(&next, verdicts.to_vec());
                    // Of two edits of one record, the audit log should see only the last.
                    let answered = Edit::stream_ids(&answers);
                    made.retain(|it| it.stream_id().is_none_or(|id| !answered.contains(&id)));
                    batch.edits = [made, answers].concat();
                }),
                ..Proposal::new(planning, took, cause)
            })
        })
    }
}

//! The edits that a change would send, for a dry run.

use futures::future::join_all;
use yang_tree::xml::Element;

use super::instant::{Clock, switch_over};
use super::{Fault, Link, Southbound};
use crate::deployment::Deployment;

/// What one bridge would be sent.
#[derive(Clone)]
pub struct DryRun {
    pub bridge: String,
    /// The `<config>` of each edit, or why there can be none. With two, the first deletes gate lists.
    pub edits: Result<Vec<Vec<Element>>, String>,
}

impl Southbound {
    /// Bridges are read at most, and never locked.
    pub async fn rehearse(&self, next: &Deployment) -> Vec<DryRun> {
        let committed = self.datastore.read().committed.clone();
        let members = (committed.nodes_unlike(next).into_iter()).filter_map(|it| self.member(it));
        let each = members.map(|member| async move {
            let edits = self.edits(&mut *member.link.lock().await, next).await;
            DryRun {
                bridge: member.name.clone(),
                edits: edits.map_err(|fault| fault.cause),
            }
        });
        let mut all = join_all(each).await;
        all.retain(|it| !it.edits.as_ref().is_ok_and(Vec::is_empty));
        all
    }

    async fn edits(&self, link: &mut Link, next: &Deployment) -> Result<Vec<Vec<Element>>, Fault> {
        let survey = link.survey_quickly(&next.config_of(&link.name)).await?;
        let at = switch_over(Clock::leading(survey.clock).now(), self.lead([&survey]), []);
        let edits = link.session().await?.edits(&survey.change, at).await;
        edits.map_err(|error| Fault::of(&link.name, &error))
    }
}

//! Carrying out the steps towards one target.

use super::{Outcome, Target, View};
use crate::netlink::Netlink;
use crate::qdisc::{self, History};
use crate::{Error, clock};

/// A change under way.
pub(super) struct Change<'a> {
    pub netlink: &'a mut Netlink,
    pub view: View,
    pub history: History,
    pub outcome: Outcome,
}

pub(super) enum Stop {
    /// The kernel refused a qdisc, and may take another.
    Tree(Error),
    Other(Error),
}

impl Change<'_> {
    /// The first of the targets that the driver accepts, and its last refusal before that.
    pub fn reach_first<'t>(
        &mut self,
        targets: &'t [Target],
    ) -> Result<(&'t Target, Option<Error>), Error> {
        let mut refusal = None;
        for target in targets {
            let is_running = target.is_offloaded() && target.is_like(&self.view);
            let mut reached = self.reach(target);
            // Some NICs, such as those of igc, take no new list while one runs.
            if is_running && matches!(reached, Err(Stop::Tree(_))) {
                self.history = History::Lost;
                reached = self.reach(target);
            }
            match reached {
                Ok(()) => return Ok((target, refusal)),
                Err(Stop::Tree(cause)) if target.is_offloaded() => refusal = Some(cause),
                Err(Stop::Tree(cause) | Stop::Other(cause)) => return Err(cause),
            }
        }
        Err(refusal.map_or(Error::NoInterface, |it| Error::OffloadRefused(it.into())))
    }

    /// Takes the steps to `target`, and reads back.
    pub fn reach(&mut self, target: &Target) -> Result<(), Stop> {
        let steps = target.steps(&self.view, self.history, clock::nanos());
        let steps = steps.map_err(Stop::Other)?;
        if steps.is_empty() {
            return Ok(());
        }
        for kind in target.new_kinds(&self.view) {
            if !qdisc::exists(self.netlink, kind).map_err(Stop::Other)? {
                return Err(Stop::Other(Error::lacking(kind)));
            }
        }
        let done = steps.iter().try_for_each(|step| {
            step.perform(self.netlink, &self.view.link)?;
            self.outcome = Outcome::Changed;
            self.history = step.history_after(self.history);
            Ok(())
        });
        self.view.read_again(self.netlink).map_err(Stop::Other)?;
        done?;
        let now = clock::nanos();
        let left = target.steps(&self.view, History::Unbroken, now);
        match left.map_err(Stop::Other)?.first() {
            Some(step) => Err(Stop::Other(Error::ReadBack {
                command: step.command(&self.view.link, now),
            })),
            None => Ok(()),
        }
    }
}

//! Answering `what-if` beside the controller, on the plan and the faults of the moment.

use std::time::Instant;

use cnc_api::repair::WhatIf;

use super::deadline::Deadline;
use super::handle::Reply;
use super::{Controller, Declined};
use crate::what_if::{failure_of, places};

impl Controller {
    pub(super) fn what_if(&mut self, of: Option<String>, mut reply: Reply<WhatIf>) {
        let places = match places(self.planning.network(), of.as_deref()) {
            Ok(places) => places,
            Err(place) => return drop(reply.send(Err(Declined::UnknownPlace("of", place)))),
        };
        let (situation, stop) = (self.situation(), self.stop.child_token());
        let (planning, limit) = (
            self.plan(|it, _| Ok(it.clone())),
            self.timing.time_limit.into(),
        );
        let search = self.previews.queued(async move {
            let (_on_drop, (planning, _)) = (stop.clone().drop_guard(), planning.await?);
            // Each has the time that the real repair would have.
            let each = move |place: &String| {
                let (started, dropped) = (Instant::now(), stop.clone());
                (!dropped.is_cancelled())
                    .then_some(())
                    .ok_or("the CNC is stopping")?;
                failure_of(
                    &planning,
                    &situation,
                    place,
                    &Deadline {
                        started,
                        limit,
                        dropped,
                    },
                )
            };
            let all = tokio::task::spawn_blocking(move || places.iter().map(each).collect());
            let failures: Result<_, String> = all
                .await
                .map_err(|error| format!("the planner failed: {error}"))?;
            failures.map(|failures| WhatIf { failures })
        });
        self.previews.spawn(async move {
            let answer = tokio::select! {
                answer = search => answer,
                () = reply.closed() => return,
            };
            let _client_left = reply.send(answer.map_err(Declined::Failed));
        });
    }
}

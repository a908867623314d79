//! The commands for an interface that cannot be looked at.

use rtnetlink::packet_route::link::LinkFlags;
use uni_model::Rate;

use super::{Command, Target, View, Wanted};
use crate::Error;
use crate::link::Link;
use crate::qdisc::{Held, HeldRoot, History, Hook, Service};

impl Wanted {
    /// The `tc` and `ip` commands for an interface on another machine, which is up and has nothing
    /// set yet. They suit any kernel, so in software the highest class has queue 0. The name goes into
    /// them as it is.
    pub fn first_commands(
        &self,
        name: &str,
        queues: u8,
        speed: Rate,
    ) -> Result<Vec<Command>, Error> {
        let view = View::unseen(name, queues, speed);
        let targets = Target::all(self, &view)?;
        let steps = targets
            .first()
            .map(|it| it.steps(&view, History::Unknown, 0));
        let steps = steps.transpose()?.unwrap_or_default();
        Ok(steps.iter().map(|it| it.command(&view.link, 0)).collect())
    }
}

impl View {
    pub fn unseen(name: &str, queues: u8, speed: Rate) -> Self {
        Self {
            link: Link {
                name: name.to_owned(),
                flags: LinkFlags::Up | LinkFlags::LowerUp,
                ..Link::default()
            },
            transmit_queues: queues.into(),
            speed: Some(speed),
            has_hardware_clock: true,
            service: Service::default(),
            clock_lead: 0,
            qdiscs: Held {
                root: HeldRoot::Default,
                hook: Hook::Absent,
            },
            filters: Vec::new(),
            vlans: Vec::new(),
        }
    }
}

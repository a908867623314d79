//! All that the simulator takes from a plan: how the devices are configured.

use std::sync::Arc;

use planner::{Network, Stream, VerifiedPlan};
use uni_model::{Filter, Nanos, PortName, PortPlan, Redundancy, Reservation};

#[derive(Debug, Clone)]
pub struct Deployment {
    pub network: Arc<Network>,
    pub ports: Vec<PortPlan>,
    pub streams: Vec<Deployed>,
}

#[derive(Debug, Clone)]
pub struct Deployed {
    pub stream: Arc<Stream>,
    pub reservation: Reservation,
    pub filter: Option<Filter>,
    pub later_filters: Vec<Filter>,
    pub redundancy: Option<Redundancy>,
    /// The bound on the loop that it ends.
    pub age: Option<Nanos>,
}

/// A second plan, which takes over during a run.
#[derive(Debug, Clone)]
pub struct Switch {
    pub at: Nanos,
    pub to: Deployment,
}

impl From<&VerifiedPlan> for Deployment {
    fn from(plan: &VerifiedPlan) -> Self {
        let streams = plan.streams().filter_map(|(stream, answer)| {
            Some(Deployed {
                stream: stream.clone(),
                reservation: answer.reservation()?.clone(),
                filter: plan.filter(&stream.name),
                later_filters: plan.later_filters(&stream.name),
                redundancy: plan.redundancy(&stream.name),
                age: plan.loop_to(&stream.name).map(|it| it.age),
            })
        });
        Self {
            network: plan.network().clone(),
            ports: plan.ports().cloned().collect(),
            streams: streams.collect(),
        }
    }
}

impl Deployed {
    /// The one for its frames that come in by this port.
    pub fn filter_at(&self, port: &PortName) -> Option<&Filter> {
        (self.filter.iter().chain(&self.later_filters)).find(|it| it.port == *port)
    }

    /// Whether its talker and its forwarding need no change to become the other.
    pub fn stays_as(&self, other: &Self) -> bool {
        let (one, two) = (&self.reservation, &other.reservation);
        let [hops, others] =
            [one, two].map(|place| place.all_hops().map(|it| (&it.from, it.class)));
        self.stream == other.stream
            && (one.offset, one.frame_spacing) == (two.offset, two.frame_spacing)
            && hops.eq(others)
    }
}

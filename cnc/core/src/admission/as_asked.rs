//! Requests in the planner's terms, for questions that change nothing.

use std::collections::BTreeSet;

use planner::{Network, Stream};
use uni_model::{Failure, PortName};

use super::{PendingRequest, translate};
use crate::deployment::{Booking, Deployment};

impl PendingRequest {
    /// What the planner would be asked for, while these ports are `closed`.
    pub(crate) fn to_stream(
        &self,
        plan: &Deployment,
        closed: &BTreeSet<PortName>,
    ) -> Result<Stream, Failure> {
        let booking = translate::booking(plan, self, closed);
        booking.map_err(|it| it.failure)?.to_stream(plan.network())
    }
}

impl Booking {
    /// With the limits that it is held to from now on.
    pub(crate) fn to_stream(&self, network: &Network) -> Result<Stream, Failure> {
        translate::stream(network, self).map_err(|it| it.failure)
    }
}

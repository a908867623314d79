//! Whether a port could send a stream if there were no other.

use uni_model::{Failure, FailureCode, Kind};

use crate::{Framing, Network, Stream, network::PortId, policing::unpoliced};

impl Stream {
    /// Whether a port can send it even with no other stream. A scheduled burst may wait in its queue as a whole,
    /// and openings and guard bands allow for no best effort beyond `best-effort-max-frame`.
    pub(crate) fn fits(&self, network: &Network, port: PortId) -> bool {
        let (device, payload) = (network.device_at(port), self.payload_on(network, port));
        match self.kind {
            _ if self.escapes_policing(network, port).is_some() => false,
            _ if network.policy().framing != Framing::Ethernet => true,
            Kind::Scheduled => (payload + 22) * u64::from(self.frames) <= device.queue_size.into(),
            Kind::BestEffort => payload <= device.best_effort_max_frame.max(42).into(),
            Kind::Shaped | Kind::Priority => true,
        }
    }

    /// Why it does not fit a port.
    pub(crate) fn misfit(&self, network: &Network, port: PortId) -> Option<Failure> {
        (!self.fits(network, port)).then_some(())?;
        if let Some(reason) = self.escapes_policing(network, port) {
            return Some(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason));
        }
        let (device, name) = (network.device_at(port), &network.port(port).name);
        let (size, payload) = (self.max_frame_size, self.payload_on(network, port));
        Some(if self.kind == Kind::Scheduled {
            let (burst, most) = ((payload + 22) * u64::from(self.frames), device.queue_size);
            let reason =
                format!("its burst of {burst} octets is over the queue-size of {name}, {most}");
            Failure::proved(FailureCode::BRIDGE_RESOURCES, reason)
        } else {
            let tag = if payload > size.max(42).into() {
                " and an R-TAG of 6"
            } else {
                ""
            };
            let most = device.best_effort_max_frame;
            let reason = format!(
                "its frames of {size} octets{tag} are over the best-effort-max-frame of {name}, {most}"
            );
            Failure::proved(FailureCode::FRAME_TOO_LARGE, reason)
        })
    }

    /// Why it cannot leave its talker by this port, if it must be policed.
    fn escapes_policing(&self, network: &Network, port: PortId) -> Option<String> {
        (network.port(port).node == self.talker).then(|| unpoliced(network, self, port))?
    }

    /// Its largest, with padding and any R-TAG.
    fn payload_on(&self, network: &Network, port: PortId) -> u64 {
        let is_tagged = self.seamless_trees > 1 && network.is_trunk(port);
        u64::from(self.max_frame_size.max(42)) + if is_tagged { 6 } else { 0 }
    }
}

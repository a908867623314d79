//! Whether a port could send a stream if there were no other.

use uni_model::{Failure, FailureCode, Kind};

use crate::{Framing, Network, Stream, network::PortId, policing::unpoliced};

impl Stream {
    /// Whether a port can send it even with no other stream. A scheduled burst may wait in its queue as a whole,
    /// and openings and guard bands allow for no best effort beyond `best-effort-max-frame`.
    pub(crate) fn fits(&self, network: &Network, port: PortId) -> bool {
        let (device, payload) = (network.device_at(port), self.payload_on(network, port));
        match self.kind {
            _ if unpoliced(network, self, port).is_some() => false,
            _ if self.unfit_header(network, port).is_some() => false,
            _ if network.policy().framing != Framing::Ethernet => true,
            _ if self.overruns_openings(network, port) => false,
            _ if self.outlasts_blocking(network, port) => false,
            // A message is handed over frame by frame, so it is its timing that must suit the queues.
            Kind::Scheduled if self.message_size.is_some() => {
                payload + 22 <= device.queue_size.into()
            }
            Kind::Scheduled => (payload + 22) * u64::from(self.frames) <= device.queue_size.into(),
            Kind::BestEffort => payload <= device.best_effort_max_frame.max(42).into(),
            Kind::Shaped | Kind::Priority => true,
        }
    }

    /// Why it does not fit a port.
    pub(crate) fn misfit(&self, network: &Network, port: PortId) -> Option<Failure> {
        (!self.fits(network, port)).then_some(())?;
        if let Some(reason) = unpoliced(network, self, port) {
            return Some(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason));
        }
        if let Some(failure) = self.unfit_header(network, port) {
            return Some(failure);
        }
        let (device, name) = (network.device_at(port), network.port_name(port));
        let (size, payload) = (self.max_frame_size, self.payload_on(network, port));
        Some(
            if self.kind == Kind::Scheduled && !self.overruns_openings(network, port) {
                let (burst, most) = ((payload + 22) * u64::from(self.frames), device.queue_size);
                let reason =
                    format!("its burst of {burst} octets is over the queue-size of {name}, {most}");
                Failure::proved(FailureCode::BRIDGE_RESOURCES, reason)
            } else {
                let is_tagged = payload > size.max(42).into();
                let tag = if is_tagged { " and an R-TAG of 6" } else { "" };
                let most = device.best_effort_max_frame;
                let reason = format!(
                    "its frames of {size} octets{tag} are over the best-effort-max-frame of {name}, {most}"
                );
                Failure::proved(FailureCode::FRAME_TOO_LARGE, reason)
            },
        )
    }

    fn unfit_header(&self, network: &Network, port: PortId) -> Option<Failure> {
        let node = network.port(port).node;
        if let Some(address) = self.destination
            && matches!(address.octets(), [0x01, 0x80, 0xC2, 0, 0, ..=0x0F])
            && node != self.talker
        {
            let name = &network.node(node).name;
            let reason = format!(
                "802.1Q reserves {address} for single links, so {name} does not forward it"
            );
            return Some(Failure::proved(FailureCode::USE_OTHER_DESTINATION, reason));
        }
        let reason = self.cannot_be_retagged(network, port)?;
        Some(Failure::proved(
            FailureCode::NO_STREAM_TRANSFORMATION,
            reason,
        ))
    }

    /// On a port without gates, scheduled frames allow for no frame ahead of them beyond its MTU.
    fn outlasts_blocking(&self, network: &Network, port: PortId) -> bool {
        let device = network.device_at(port);
        !device.gates && self.kind != Kind::Scheduled && self.max_frame_size > device.mtu()
    }

    /// A device with an `opening-margin` gets no opening for frames beyond its MTU.
    fn overruns_openings(&self, network: &Network, port: PortId) -> bool {
        let device = network.device_at(port);
        device.opening_margin.is_some() && self.max_frame_size > device.mtu()
    }

    /// Its largest, with padding and any R-TAG.
    fn payload_on(&self, network: &Network, port: PortId) -> u64 {
        u64::from(self.max_frame_size.max(42))
            + 6 * u64::from(self.seamless_trees > 1 && network.is_trunk(port))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Policing, tests::Plant};

    fn misfit(plant: &Plant, stream: &Stream, port: &str) -> Option<FailureCode> {
        stream
            .misfit(&plant.network(), plant.port(port))
            .map(|failure| failure.code)
    }

    #[test]
    fn a_scheduled_burst_must_fit_the_queue() {
        // A payload of 95 is 117 octets from the destination address to the checksum.
        let plant = Plant::new("ax xb").devices("x", |x| x.queue_size = 351);
        let burst = |frames| plant.stream("s", "ab", |s| s.frames = frames);
        assert_eq!(misfit(&plant, &burst(3), "xb"), None);
        assert_eq!(
            misfit(&plant, &burst(4), "xb"),
            Some(FailureCode::BRIDGE_RESOURCES)
        );
    }

    #[test]
    fn the_r_tag_counts_towards_the_largest_best_effort_frame_between_bridges_only() {
        let plant = Plant::new("ax xy yb");
        let stream = plant.stream("s", "ab", |s| {
            (s.kind, s.max_frame_size, s.seamless_trees) = (Kind::BestEffort, 1495, 2)
        });
        assert_eq!(misfit(&plant, &stream, "ax"), None);
        assert_eq!(
            misfit(&plant, &stream, "xy"),
            Some(FailureCode::FRAME_TOO_LARGE)
        );
    }

    #[test]
    fn a_stream_that_must_be_policed_cannot_enter_by_a_bridge_without_filters() {
        let plant = Plant::new("ax ay xb yb")
            .devices("x", |x| x.policing = false)
            .policy(|it| it.policing = Policing::Required);
        let stream = plant.stream("s", "ab", |_| {});
        assert_eq!(
            misfit(&plant, &stream, "ax"),
            Some(FailureCode::FEATURE_UNSUPPORTED)
        );
        assert_eq!(misfit(&plant, &stream, "ay"), None);
    }
}

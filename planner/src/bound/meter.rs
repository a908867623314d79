//! The meter that passes all that a stream has declared, and hardly more.

use uni_model::Meter;

use crate::{
    Network, Policing, Stream,
    arithmetic::{FOREVER, Ns, nanos},
    network::PortId,
};

const OCTET_IN_BITS_AND_NANOSECONDS: u128 = 8_000_000_000;
/// In thousandths: a bridge's meter runs on its own oscillator, which may be slow.
const RATE_WITH_MARGIN: u128 = 1001;

/// Whether the bridge behind the talker's port polices the stream.
pub fn is_policed(network: &Network, stream: &Stream, first: PortId) -> bool {
    let is_wanted = stream.budget.is_some()
        || stream.kind != crate::Kind::BestEffort && network.policy().policing != Policing::Off;
    is_wanted
        && network.is_bridge(network.far_node(first))
        && network.device_at(first.peer()).policing
}

/// `jitter` is how far the times at which its bursts come in may vary.
pub fn meter(stream: &Stream, jitter: Ns) -> Meter {
    let burst = octets(stream) * u128::from(stream.frames);
    let rate = (burst * OCTET_IN_BITS_AND_NANOSECONDS * RATE_WITH_MARGIN)
        .div_ceil(u128::from(stream.interval.get().max(1)) * 1000);
    let early = (rate * u128::from(nanos(jitter).get())).div_ceil(OCTET_IN_BITS_AND_NANOSECONDS);
    Meter {
        rate: rate.try_into().unwrap_or(u64::MAX),
        burst: (burst + early).try_into().unwrap_or(u32::MAX),
    }
}

/// The least time between the full-size frames that it passes, and how much of that it holds beyond one burst.
pub(super) fn pace(stream: &Stream, meter: Meter) -> (Ns, Ns) {
    let (rate, frame) = (u128::from(meter.rate.max(1)), octets(stream));
    let spare = u128::from(meter.burst).saturating_sub(frame * u128::from(stream.frames));
    let time = |wide: u128| Ns::try_from(wide).map_or(FOREVER, |it| it.min(FOREVER));
    (
        time(frame * OCTET_IN_BITS_AND_NANOSECONDS / rate).max(1),
        time((spare * OCTET_IN_BITS_AND_NANOSECONDS).div_ceil(rate)),
    )
}

fn octets(stream: &Stream) -> u128 {
    u128::from(stream.max_frame_size.max(42)) + 22
}

//! From the values of a station's nodes back to the station.

use std::collections::BTreeMap;

use opcua::types::{TryFromVariant, TsnStreamState, UnsignedRationalNumber, Variant};
use uni_model::uni::InterfaceId;
use uni_model::{Nanos, Pcp, StreamId};

use super::encode::KINDS;
use crate::{After, Configuration, Endpoint, Listener, ShortNanos, State, Station, Talker};

/// The variables of one object, by browse name.
#[derive(Debug, Default)]
pub(crate) struct Values {
    pub object: String,
    pub variables: BTreeMap<&'static str, Variant>,
}

pub(crate) fn station(
    itself: &Values,
    talkers: &[Values],
    listeners: &[Values],
) -> Result<Station, String> {
    let configuration = Configuration::from_json(&itself.required::<String>("Configuration")?);
    let addresses: Vec<String> = itself.optional("MacAddresses")?.unwrap_or_default();
    let addresses: Result<_, _> = addresses.iter().map(|address| address.parse()).collect();
    Ok(Station {
        name: itself.required("Name")?,
        revision: itself.required("Revision")?,
        mac_addresses: addresses.map_err(|_| itself.problem("MacAddresses", "holds other text"))?,
        talkers: talkers.iter().map(talker).collect::<Result<_, _>>()?,
        listeners: listeners.iter().map(listener).collect::<Result<_, _>>()?,
        configuration: configuration.map_err(|error| error.to_string())?,
    })
}

fn talker(values: &Values) -> Result<Endpoint<Talker>, String> {
    let interval: UnsignedRationalNumber = values.required("Interval")?;
    let interval = Nanos::from_fraction(interval.numerator, interval.denominator)
        .ok_or_else(|| values.problem("Interval", "is not a whole number of nanoseconds"))?;
    let kind: String = values.required("Kind")?;
    let (kind, _) = (KINDS.into_iter().find(|(_, name)| *name == kind))
        .ok_or_else(|| values.problem("Kind", "is not a kind of stream"))?;
    let priority = values.optional("RequiredPriority")?.map(|number| {
        Pcp::new(number).ok_or_else(|| values.problem("RequiredPriority", "is more than 7"))
    });
    let delay = values.time("AfterDelay")?.unwrap_or_default();
    let after = values.optional("AfterStream")?;
    values.endpoint(Talker {
        name: values.required("StreamName")?,
        id: values.stream_id()?,
        interface: None,
        interval,
        max_frame_size: values.required("MaxFrameSize")?,
        min_frame_size: values.optional("MinFrameSize")?,
        frames: values.required("MaxIntervalFrames")?,
        kind,
        max_latency: values.time("MaxLatency")?,
        max_transit: values.time("MaxTransit")?,
        max_jitter: values.time("MaxJitter")?,
        earliest_offset: values.time("EarliestOffset")?,
        latest_offset: values.time("LatestOffset")?,
        jitter: values.time("Jitter")?,
        rank: values.required("Rank")?,
        priority: priority.transpose()?,
        seamless_trees: values.required("SeamlessTrees")?,
        modes: values.optional("Modes")?.unwrap_or_default(),
        route: values.optional("RequiredRoute")?.unwrap_or_default(),
        after: after.map(|stream| After { stream, delay }),
    })
}

fn listener(values: &Values) -> Result<Endpoint<Listener>, String> {
    values.endpoint(Listener {
        name: values.required("StreamName")?,
        id: values.stream_id()?,
        interface: None,
        max_latency: values.time("MaxLatency")?,
    })
}

impl Values {
    fn endpoint<D>(&self, declaration: D) -> Result<Endpoint<D>, String> {
        let mac_address = self.required::<String>("MacAddress")?.parse();
        let interface = InterfaceId {
            mac_address: mac_address
                .map_err(|_| self.problem("MacAddress", "is not a MAC address"))?,
            interface_name: self.optional("InterfaceName")?.unwrap_or_default(),
        };
        let state = TsnStreamState::try_from(self.required::<i32>("State")?);
        let state = match state.map_err(|_| self.problem("State", "is not a state"))? {
            TsnStreamState::Disabled | TsnStreamState::Configuring => State::Configuring,
            TsnStreamState::Ready | TsnStreamState::Operational => {
                let cause = self.optional::<String>("Degradation")?;
                (cause.filter(|it| !it.is_empty())).map_or(State::Ready, State::Degraded)
            }
            TsnStreamState::Error => {
                State::Error(self.optional("FailureReason")?.unwrap_or_default())
            }
        };
        Ok(Endpoint {
            declaration,
            interface,
            state,
        })
    }

    fn stream_id(&self) -> Result<StreamId, String> {
        let octets = self.required::<Vec<u8>>("StreamId")?.try_into();
        let octets = octets.map_err(|_| self.problem("StreamId", "does not have 8 octets"))?;
        Ok(StreamId::from_octets(octets))
    }

    fn time(&self, name: &str) -> Result<Option<ShortNanos>, String> {
        Ok(self.optional(name)?.map(ShortNanos::new))
    }

    pub fn required<T: TryFromVariant>(&self, name: &str) -> Result<T, String> {
        let value = self.optional(name)?;
        value.ok_or_else(|| self.problem(name, "has no value"))
    }

    fn optional<T: TryFromVariant>(&self, name: &str) -> Result<Option<T>, String> {
        let value = self.variables.get(name).filter(|value| !value.is_empty());
        let converted = value.cloned().map(T::try_from_variant).transpose();
        converted.map_err(|_| self.problem(name, "has the wrong data type or is out of range"))
    }

    fn problem(&self, name: &str, cause: &str) -> String {
        format!("{}/{name} {cause}", self.object)
    }
}

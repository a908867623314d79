//! The endpoints of Cros's control plane (UPC, 2021): one stream each, under fixed node ids.

use std::collections::BTreeSet;

use async_trait::async_trait;
use opcua::types::{AttributeId, NodeId, UnsignedRationalNumber, Variant};
use opcua_support::nodes::Values;
use opcua_support::{BrowsedObject, ClientError, Session};
use station_model::nodes::part22;
use station_model::{
    Answer, Assignment, Choice, Endpoint, Headers, Listener, Port, Schedule, ShortNanos, State,
    Talker,
};
use uni_model::Kind;
use uni_model::uni::{InterfaceId, TrafficSpecification};
use uni_model::{ClassSet, Pcp, StreamSpec};

use super::layout::{End, Layout, StreamNodes, Writes, id_from, unknown_assignment};
use crate::StationKind;

const NAMESPACE: u16 = 1;
const FEATURES: &str = "EndpointFeatures";
#[rustfmt::skip]
const BOTH: &[(&str, u32)] = &[
    ("streamId", 1001), ("endpointType", 1002), ("macAddress", 1003), ("interfaceName", 1004),
    ("redundancy", 1005), ("maxDelay", 1006), ("vlanCapable", 1007),
];
#[rustfmt::skip]
const TALKER: &[(&str, u32)] = &[
    ("priority", 1010), ("intervalNumerator", 1011), ("intervalDenominator", 1012),
    ("maxFrameNumber", 1013), ("maxFrameSize", 1014), ("transmissionSelection", 1015),
    ("earliestTransmitOffset", 1016), ("latesTransmitOffset", 1017), ("jitter", 1018),
    ("latency", 1021), ("interval", 1022), ("gclGates", 1023), ("gclGatesTimeDuration", 1024), ("vlanIdValue", 1025),
];
const LISTENER: &[(&str, u32)] = &[("interval", 1011)];
/// Each as an object and its method.
const LAUNCH_CONFIG: [u32; 2] = [1019, 1020];
const INIT_SUBSCRIPTION: [u32; 2] = [1010, 1012];

pub(super) struct Upc;

impl Upc {
    pub async fn detect(session: &Session) -> Result<bool, ClientError> {
        let read = session.read(vec![node(1000)], AttributeId::BrowseName);
        let name = read.await?;
        Ok(matches!(&name[..], [Variant::QualifiedName(it)] if it.name.as_ref() == FEATURES))
    }
}

fn node(number: u32) -> NodeId {
    NodeId::new(NAMESPACE, number)
}

#[async_trait]
impl Layout for Upc {
    fn kind(&self) -> StationKind {
        StationKind::Upc
    }

    async fn browse(
        &self,
        session: &Session,
    ) -> Result<(Vec<StreamNodes>, Vec<Port>), ClientError> {
        let nodes = |table: &'static [(&str, u32)]| {
            (table.iter()).map(|(name, number)| (name.to_string(), node(*number)))
        };
        let mut object = [BrowsedObject::default()];
        (object[0].values.object, object[0].nodes) = (FEATURES.into(), nodes(BOTH).collect());
        session.refresh(&mut object).await?;
        let is_talker = is_talker_type(&object[0].values).unwrap_or(true);
        let own = if is_talker { TALKER } else { LISTENER };
        object[0].nodes.extend(nodes(own));
        session.refresh(&mut object).await?;
        let [object] = object;
        let name = object.values.parsed("streamId", "").ok().flatten();
        let name: String = name.unwrap_or_else(|| session.name.clone());
        let id = name.parse().unwrap_or_else(|_| id_from(&name));
        let stream = StreamNodes {
            is_talker,
            name,
            id,
            object,
            writable: BTreeSet::new(),
        };
        Ok((vec![stream], Vec::new()))
    }

    fn end(&self, stream: &StreamNodes) -> Result<End, String> {
        let (values, name) = (&stream.object.values, &stream.name);
        let stated = |name| values.optional::<ShortNanos>(name);
        let time = |name| stated(name).map(|time| time.filter(|it| it.get() > 0));
        values.required::<String>("streamId")?;
        if !is_talker_type(values)? {
            let listener = Listener {
                max_latency: time("maxDelay")?,
                ..Listener::new(name, stream.id)
            };
            return endpoint(values, listener).map(End::Listener);
        }
        let fraction = UnsignedRationalNumber {
            numerator: values.required("intervalNumerator")?,
            denominator: values.required("intervalDenominator")?,
        };
        let interval = values.interval("intervalNumerator", fraction)?;
        // Priority 0 belongs to best effort, and means that no priority is required.
        let priority = values.optional("priority")?.filter(|it| *it > 0);
        let priority = priority.map(|number| {
            Pcp::new(number).ok_or_else(|| values.problem("priority", "is more than 7"))
        });
        let kind = match values.optional("transmissionSelection")? {
            Some(TrafficSpecification::CREDIT_BASED_SHAPER) => Kind::Shaped,
            _ => Kind::Scheduled,
        };
        let spec = StreamSpec {
            frames: values.required("maxFrameNumber")?,
            kind,
            max_latency: time("maxDelay")?.map(Into::into),
            earliest_offset: time("earliestTransmitOffset")?.unwrap_or_default().into(),
            latest_offset: stated("latesTransmitOffset")?.map(Into::into),
            jitter: time("jitter")?.unwrap_or_default().into(),
            priority: priority.transpose()?,
            seamless_trees: 1 + u8::from(values.optional("redundancy")?.unwrap_or(false)),
            ..StreamSpec::new(name, interval, values.required("maxFrameSize")?)
        };
        endpoint(values, Talker::of(spec, stream.id)).map(End::Talker)
    }

    /// It has no way to be stopped or told of a refusal. An interval of 0 shows that it holds nothing.
    fn writes(&self, stream: &StreamNodes, answer: &Answer, schedule: Option<&Schedule>) -> Writes {
        let time = |time: Option<ShortNanos>| Variant::from(time.unwrap_or_default().get());
        let interval = answer.assignment.as_ref().and_then(whole_interval);
        let mut writes = vec![("interval", time(interval))];
        if let Some(assigned) = answer.assignment.filter(|_| stream.is_talker) {
            let (masks, durations): (Vec<u32>, Vec<u32>) =
                gates(&assigned, schedule).into_iter().unzip();
            writes.extend([
                ("latency", time(assigned.latency)),
                ("gclGates", masks.into()),
                ("gclGatesTimeDuration", durations.into()),
                ("vlanIdValue", u32::from(assigned.vlan.get()).into()),
            ]);
        }
        writes
    }

    /// Its variables do not show which header it was given.
    fn read_back(&self, stream: &StreamNodes) -> Option<Assignment> {
        let interval = stream.object.values.required::<u32>("interval");
        matches!(interval, Ok(1..)).then(unknown_assignment)
    }

    fn activation_method(&self, stream: &StreamNodes) -> Option<(NodeId, NodeId)> {
        let [object, method] = match stream.is_talker {
            true => LAUNCH_CONFIG,
            false => INIT_SUBSCRIPTION,
        };
        Some((node(object), node(method)))
    }
}

/// Its variable holds whole nanoseconds. Rounding up keeps a talker that goes by it within its reservation.
fn whole_interval(assigned: &Assignment) -> Option<ShortNanos> {
    assigned.interval?.longest().try_into().ok()
}

/// Whether it is a talker.
fn is_talker_type(values: &Values) -> Result<bool, String> {
    let text: String = values.required("endpointType")?;
    match text.trim().to_lowercase().as_str() {
        "talker" => Ok(true),
        "listener" => Ok(false),
        other => Err(values.problem(
            "endpointType",
            &format!("must be talker or listener, and is `{other}`"),
        )),
    }
}

fn endpoint<D>(values: &Values, declaration: D) -> Result<Endpoint<D>, String> {
    let interface = InterfaceId {
        mac_address: part22::address(values, "macAddress")?,
        interface_name: values.or_default("interfaceName")?,
    };
    let tag = match values.optional("vlanCapable")? {
        Some(true) => Choice::Open,
        _ => Choice::Fixed(None),
    };
    let headers = Headers {
        tag,
        destination: Choice::Fixed(None),
    };
    Ok(Endpoint {
        declaration,
        interface,
        headers,
        state: State::Ready,
    })
}

/// Masks and durations. It has no base time. Nor has it a table of classes, so the stream's bit is that of its priority.
fn gates(assigned: &Assignment, schedule: Option<&Schedule>) -> Vec<(u32, u32)> {
    let Some((list, classes)) = schedule.and_then(|it| Some((it.gates.as_ref()?, &it.classes)))
    else {
        let interval = whole_interval(assigned).unwrap_or_default();
        return vec![(ClassSet::ALL.mask().into(), interval.get())];
    };
    let priority = assigned.priority.get();
    let class = (classes.get(&assigned.priority)).map_or(priority, |it| it.get());
    let swapped = |mask: u8| match (mask >> class ^ mask >> priority) & 1 {
        0 => mask,
        _ => mask ^ (1 << class | 1 << priority),
    };
    let entries = list.entries_without_base().into_iter().map(|entry| {
        let duration = entry.duration.get().try_into().unwrap_or(u32::MAX);
        (swapped(entry.open.mask()).into(), duration)
    });
    entries.collect()
}

//! What the schema lets through, but makes no sense on any network.

use std::collections::BTreeSet;

use uni_model::Kind;
use uni_model::uni::{InterfaceId, Stream, TimeAware, TrafficSpecification};

use super::NAME;

/// How many listeners a stream may have. `docs/reference/limits.md` states the same figures.
const LISTENERS: usize = 4096;
/// Of any other list in a stream.
const ENTRIES: usize = 256;

const TRAFFIC: &str = "talker/traffic-specification";
const REQUEST: &str = "tactus-uni:request";

/// What is wrong with a request.
#[derive(Debug)]
pub struct Flaw {
    /// The node at fault, below the stream.
    pub node: String,
    pub cause: String,
    pub is_missing: bool,
}

/// Refuses a request that is wrong in itself, whatever the network.
pub fn check(stream: &Stream) -> Result<(), Flaw> {
    check_counts(stream)?;
    let talker = &stream.talker;
    let rank = talker.stream_rank.rank.unwrap_or(1);
    ensure(
        rank <= 1,
        "talker/stream-rank",
        "rank",
        format!("the rank is 0 for emergency traffic and 1 for the rest, not {rank}"),
    )?;
    present(
        talker.data_frame_specification.first(),
        "talker",
        "data-frame-specification",
    )?;
    check_traffic(&talker.traffic_specification)?;
    check_stations(stream)?;
    check_augment(stream)
}

fn check_counts(stream: &Stream) -> Result<(), Flaw> {
    let (talker, request) = (&stream.talker, &stream.request);
    let listeners = (stream.listener.iter()).map(|listener| {
        (
            "listener",
            &listener.end_station_interfaces,
            &listener.interface_capabilities,
        )
    });
    let talking = (
        "talker",
        &talker.end_station_interfaces,
        &talker.interface_capabilities,
    );
    let of_stations = listeners
        .chain([talking])
        .flat_map(|(station, interfaces, able)| {
            let types = able
                .cb_stream_iden_type_list
                .len()
                .max(able.cb_sequence_type_list.len());
            [
                (station, "end-station-interfaces", interfaces.len(), ENTRIES),
                (station, "interface-capabilities", types, ENTRIES),
            ]
        });
    let frames = talker.data_frame_specification.len();
    let others = [
        ("", "listener", stream.listener.len(), LISTENERS),
        ("talker", "data-frame-specification", frames, ENTRIES),
        (REQUEST, "modes", request.modes.len(), ENTRIES),
        (REQUEST, "route", request.route.len(), ENTRIES),
    ];
    match others.into_iter().chain(of_stations).find(|it| it.2 > it.3) {
        Some((parent, node, count, most)) => ensure(
            false,
            parent,
            node,
            format!("it has {count} entries, and may have {most}"),
        ),
        None => Ok(()),
    }
}

fn check_traffic(traffic: &TrafficSpecification) -> Result<(), Flaw> {
    let given = (*traffic != TrafficSpecification::default()).then_some(());
    present(given, "talker", "traffic-specification")?;
    let interval = format!("{TRAFFIC}/interval");
    let numerator = positive(traffic.interval.numerator, &interval, "numerator")?;
    let denominator = positive(traffic.interval.denominator, &interval, "denominator")?;
    positive(
        traffic.max_frames_per_interval.map(u32::from),
        TRAFFIC,
        "max-frames-per-interval",
    )?;
    positive(
        traffic.max_frame_size.map(u32::from),
        TRAFFIC,
        "max-frame-size",
    )?;

    let TimeAware {
        earliest_transmit_offset,
        latest_transmit_offset,
        ..
    } = traffic.time_aware.unwrap_or_default();
    let (earliest, node) = (
        earliest_transmit_offset.unwrap_or(0),
        "time-aware/earliest-transmit-offset",
    );
    let latest = latest_transmit_offset.unwrap_or(u32::MAX);
    ensure(
        earliest <= latest,
        TRAFFIC,
        node,
        format!("{earliest} ns is after the latest-transmit-offset of {latest} ns"),
    )?;
    let is_inside =
        u64::from(earliest) * u64::from(denominator) < u64::from(numerator) * 1_000_000_000;
    ensure(
        is_inside,
        TRAFFIC,
        node,
        format!("{earliest} ns is not inside the interval of {numerator}/{denominator} s"),
    )
}

fn check_stations(stream: &Stream) -> Result<(), Flaw> {
    let mut seen = BTreeSet::new();
    let mut check_station = |station: &str, interfaces: &[InterfaceId]| {
        let node = "end-station-interfaces";
        present(interfaces.first(), station, node)?;
        let is_short = interfaces.iter().all(|it| it.interface_name.len() <= NAME);
        let cause = format!("an interface's name may have {NAME} octets");
        ensure(is_short, station, node, cause)?;
        let addresses: BTreeSet<_> = interfaces
            .iter()
            .map(|interface| interface.mac_address)
            .collect();
        addresses.into_iter().try_for_each(|mac| {
            ensure(
                !mac.is_multicast(),
                station,
                node,
                format!("{mac} is a group address, not an interface's"),
            )?;
            ensure(
                seen.insert(mac),
                station,
                node,
                format!("{mac} is this stream's talker or listener already"),
            )
        })
    };
    check_station("talker", &stream.talker.end_station_interfaces)?;
    if stream.listener.is_empty() {
        return Err(Flaw {
            node: "listener".into(),
            cause: "a stream needs at least one listener".into(),
            is_missing: true,
        });
    }
    stream.listener.iter().try_for_each(|listener| {
        check_station(
            &format!("listener[index='{}']", listener.index),
            &listener.end_station_interfaces,
        )
    })
}

fn check_augment(stream: &Stream) -> Result<(), Flaw> {
    let (request, traffic) = (&stream.request, &stream.talker.traffic_specification);
    let can_be_scheduled = request.kind != Some(Kind::Scheduled) || traffic.time_aware.is_some();
    ensure(
        can_be_scheduled,
        REQUEST,
        "kind",
        "a scheduled stream needs a time-aware talker",
    )?;
    ensure(
        request.min_frame_size <= traffic.max_frame_size,
        REQUEST,
        "min-frame-size",
        "it is above max-frame-size",
    )?;
    ensure(
        request.max_transit != Some(0),
        REQUEST,
        "max-transit",
        "it cannot be 0",
    )?;

    ensure(
        request.idle_timeout != Some(0),
        REQUEST,
        "idle-timeout",
        "it cannot be 0",
    )?;
    ensure(
        request.jitter.is_none() || traffic.time_aware.is_none(),
        REQUEST,
        "jitter",
        "a time-aware talker states its jitter under time-aware",
    )?;
    let after = request.after.as_ref().map(|after| &after.stream);
    let names = (request.name.iter().map(|name| ("name", name)))
        .chain(request.modes.iter().map(|mode| ("modes", mode)))
        .chain(request.route.iter().map(|bridge| ("route", bridge)))
        .chain(request.budget.iter().map(|budget| ("budget", budget)))
        .chain(after.map(|other| ("after/stream", other)));
    for (node, name) in names {
        ensure(!name.is_empty(), REQUEST, node, "a name cannot be empty")?;
        let cause = format!("a name may have {NAME} octets");
        ensure(name.len() <= NAME, REQUEST, node, cause)?;
        ensure(
            !name.contains(char::is_control),
            REQUEST,
            node,
            "a name cannot hold a control character",
        )?;
    }
    let is_itself = |other: &String| {
        Some(other) == request.name.as_ref() || other.parse() == Ok(stream.stream_id)
    };
    ensure(
        !after.is_some_and(is_itself),
        REQUEST,
        "after/stream",
        "a stream cannot come after itself",
    )
}

fn ensure(holds: bool, parent: &str, node: &str, cause: impl Into<String>) -> Result<(), Flaw> {
    if holds {
        return Ok(());
    }
    Err(Flaw {
        node: format!("{parent}/{node}")
            .trim_start_matches('/')
            .to_owned(),
        cause: cause.into(),
        is_missing: false,
    })
}

fn present<T>(value: Option<T>, parent: &str, node: &str) -> Result<T, Flaw> {
    value.ok_or_else(|| Flaw {
        node: format!("{parent}/{node}"),
        cause: format!("{node} is needed"),
        is_missing: true,
    })
}

fn positive(value: Option<u32>, parent: &str, node: &str) -> Result<u32, Flaw> {
    let value = present(value, parent, node)?;
    ensure(value > 0, parent, node, format!("{node} cannot be 0")).map(|()| value)
}

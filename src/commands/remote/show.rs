//! The streams of a CNC, in words and in JSON.

use std::fmt::Display;

use miette::Result;
use restconf_client::CucStream;
use serde_json::{Value, json};
use tactus::output::{print_json, say};
use tactus::table::{Table, or_dash};
use tactus::text::{self, route};
use uni_model::uni::{InterfaceConfig, Policing, Stream};
use uni_model::{Nanos, StreamSpec};

pub fn to_json(listed: &CucStream) -> Value {
    let (state, reason) = listed.state();
    json!({ "name": listed.name(), "cuc": listed.cuc, "state": state, "reason": reason, "stream": listed.stream })
}

pub fn table(streams: &[CucStream]) -> Table<&CucStream> {
    Table::of(streams)
        .text("STREAM", |it| it.name())
        .text("CUC", |it| &it.cuc)
        .text("STATE", |it| it.state().0)
        .optional("OFFSET", |it| offset(&it.stream))
        .optional("LATENCY", |it| time(it.stream.talker.accumulated_latency))
        .text("ROUTE", |CucStream { stream, .. }| {
            or_dash(stream.outcome.reservation.as_ref().map(|it| route(&it.hop)))
        })
}

pub fn print(listed: &CucStream, as_json: bool) -> Result<()> {
    if as_json {
        return print_json(&to_json(listed));
    }
    let (state, reason) = listed.state();
    let reason = reason.map_or(String::new(), |reason| format!(": {reason}"));
    say!("{} is {state}{reason}", listed.name());
    for (label, value) in details(listed) {
        if let Some(value) = value {
            say!("  {label:<12} {value}");
        }
    }
    Ok(())
}

fn details(CucStream { cuc, stream }: &CucStream) -> Vec<(&'static str, Option<String>)> {
    let (request, traffic) = (&stream.request, &stream.talker.traffic_specification);
    let interval = or_dash(traffic.interval.get());
    let every = if interval.ends_with("Hz") {
        "at"
    } else {
        "every"
    };
    let sends = format!(
        "{} × {} octets {every} {interval}",
        or_dash(traffic.max_frames_per_interval),
        or_dash(traffic.max_frame_size),
    );
    let tag = talker_config(stream).and_then(InterfaceConfig::vlan_tag);
    let addresses = talker_config(stream).and_then(InterfaceConfig::mac_addresses);
    let destination = addresses.and_then(|it| it.destination_mac_address);
    let destination = destination.or(StreamSpec::from_uni(stream).destination);
    let reservation = stream.outcome.reservation.as_ref();
    let second_tree = reservation.and_then(|it| it.other_tree.first());
    let shared_links = reservation.and_then(|it| joined(&it.shared_link));
    let policing = reservation.map(|it| &it.policing);
    let dropped = policing.and_then(|it| it.dropped_frames.zip(it.matching_frames));
    let dropped = dropped.map(|(dropped, all)| format!("{dropped} of {all} frames"));
    let idle_timeout = request.idle_timeout.map(Nanos::from_millis);
    let message = request.message_size.map(|size| format!("{size} octets"));
    let after = request.after.as_ref().map(|after| {
        let (leaders, delay) = (Vec::from_iter(after.streams()), after.delay.unwrap_or(0));
        format!("{}, by {}", text::listed(&leaders), Nanos::from(delay))
    });
    let age = reservation
        .and_then(|it| it.age)
        .map(|age| match request.max_age {
            Some(limit) => {
                let [age, limit, margin] = [age, limit, limit.saturating_sub(age)].map(Nanos::from);
                format!("{age} of {limit}, with {margin} to spare")
            }
            None => Nanos::from(age).to_string(),
        });
    vec![
        ("id", Some(stream.stream_id.to_string())),
        ("CUC", Some(cuc.clone())),
        ("sends", Some(sends)),
        ("message", message),
        ("after", after),
        ("modes", joined(&request.modes)),
        ("ends", text(request.end_time)),
        ("idle timeout", text(idle_timeout)),
        ("route", reservation.map(|it| route(&it.hop))),
        ("second route", second_tree.map(|it| route(&it.hop))),
        ("shared links", shared_links),
        ("offset", offset(stream)),
        ("latency", time(stream.talker.accumulated_latency)),
        ("transit", time(reservation.and_then(|it| it.transit))),
        ("loop age", age),
        ("proved now", time(reservation.and_then(|it| it.bound))),
        ("destination", text(destination)),
        ("VLAN", text(tag.and_then(|it| it.vlan_id))),
        ("priority", text(tag.and_then(|it| it.priority_code_point))),
        ("policing", policing.and_then(Policing::summary)),
        ("dropped", dropped),
    ]
}

fn talker_config(stream: &Stream) -> Option<&InterfaceConfig> {
    stream.talker.interface_configuration.interface_list.first()
}

fn offset(stream: &Stream) -> Option<String> {
    time(talker_config(stream)?.time_aware_offset())
}

fn time(nanoseconds: Option<u32>) -> Option<String> {
    text(nanoseconds.map(Nanos::from))
}

fn text(value: Option<impl ToString>) -> Option<String> {
    value.as_ref().map(ToString::to_string)
}

fn joined(all: &[impl Display]) -> Option<String> {
    (!all.is_empty()).then(|| text::listed(all))
}

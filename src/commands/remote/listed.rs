//! One stream of a CNC, in words.

use serde_json::{Value, json};
use uni_model::Nanos;
use uni_model::uni::{self, InterfaceConfig, StreamStatus};

use super::{Cnc, key};
use crate::daemon::say;
use crate::table::or_dash;
use crate::text::route;

/// A stream with the id of its CUC.
pub(super) struct Listed {
    pub cuc: String,
    pub stream: uni::Stream,
}

impl Listed {
    pub fn path(&self, cnc: &Cnc) -> String {
        format!(
            "{}/cuc={}/stream={}",
            cnc.domain_path(),
            key(&self.cuc),
            key(self.stream.stream_id)
        )
    }

    pub fn name(&self) -> String {
        (self.stream.request.name.clone()).unwrap_or_else(|| self.stream.stream_id.to_string())
    }

    /// In a word, with the reason if it is not ready.
    pub fn state(&self) -> (&'static str, Option<&String>) {
        let outcome = &self.stream.outcome;
        match (
            &outcome.refusal,
            &outcome.degraded,
            self.stream.stream_status,
        ) {
            _ if outcome.computing => ("computing", None),
            (Some(refusal), ..) if refusal.expired => ("expired", Some(&refusal.reason)),
            (Some(refusal), ..) => ("refused", Some(&refusal.reason)),
            (.., Some(StreamStatus::Configured)) if outcome.standby => ("standby", None),
            (_, Some(cause), _) => ("degraded", Some(cause)),
            (.., Some(StreamStatus::Configured)) => ("ready", None),
            (.., Some(StreamStatus::Modified)) => ("modified", None),
            _ => ("planned", None),
        }
    }

    pub fn given(&self) -> Option<&InterfaceConfig> {
        self.stream
            .talker
            .interface_configuration
            .interface_list
            .first()
    }

    pub fn route(&self) -> String {
        let hops = self
            .stream
            .outcome
            .reservation
            .iter()
            .flat_map(|it| &it.hop);
        route(hops.map(|hop| (&hop.from, &hop.to)))
    }

    pub fn to_json(&self) -> Value {
        let (state, reason) = self.state();
        json!({ "name": self.name(), "cuc": self.cuc, "state": state, "reason": reason, "stream": self.stream })
    }

    pub fn show(&self, cnc: &Cnc) {
        if cnc.prints_json {
            return say(format_args!("{:#}", self.to_json()));
        }
        let (stream, (state, reason)) = (&self.stream, self.state());
        let time = |time: Option<u32>| time.map(|it| Nanos::from(it).to_string());
        let traffic = &stream.talker.traffic_specification;
        let (frames, size) = (traffic.max_frames_per_interval, traffic.max_frame_size);
        let sends = format!(
            "{} × {} octets every {}",
            or_dash(frames),
            or_dash(size),
            or_dash(traffic.interval.to_nanos())
        );
        let tag = self.given().and_then(InterfaceConfig::vlan_tag);
        let addresses = self.given().and_then(InterfaceConfig::mac_addresses);
        let reservation = stream.outcome.reservation.as_ref();
        let second_tree = reservation.and_then(|it| it.other_tree.first());
        let second_route =
            second_tree.map(|it| route(it.hop.iter().map(|hop| (&hop.from, &hop.to))));
        let policing = reservation.map(|it| &it.policing);
        let dropped = policing.and_then(|it| it.dropped_frames.zip(it.matching_frames));
        let idle_timeout = stream.request.idle_timeout.map(Nanos::from_millis);
        say(format_args!(
            "{} is {state}{}",
            self.name(),
            reason.map(|it| format!(": {it}")).unwrap_or_default()
        ));
        for (label, value) in [
            ("id", Some(stream.stream_id.to_string())),
            ("CUC", Some(self.cuc.clone())),
            ("sends", Some(sends)),
            ("modes", joined(&stream.request.modes)),
            ("ends", stream.request.end_time.map(|it| it.to_string())),
            ("idle timeout", idle_timeout.map(|it| it.to_string())),
            ("route", reservation.map(|_| self.route())),
            ("second route", second_route),
            (
                "shared links",
                reservation.and_then(|it| joined(&it.shared_link)),
            ),
            (
                "offset",
                time(self.given().and_then(InterfaceConfig::time_aware_offset)),
            ),
            ("latency", time(stream.talker.accumulated_latency)),
            ("transit", time(reservation.and_then(|it| it.transit))),
            ("proved now", time(reservation.and_then(|it| it.bound))),
            (
                "destination",
                addresses
                    .and_then(|it| it.destination_mac_address)
                    .map(|it| it.to_string()),
            ),
            (
                "VLAN",
                tag.and_then(|it| it.vlan_id).map(|it| it.to_string()),
            ),
            (
                "priority",
                tag.and_then(|it| it.priority_code_point)
                    .map(|it| it.to_string()),
            ),
            ("policing", policing.and_then(uni::Policing::summary)),
            (
                "dropped",
                dropped.map(|(dropped, all)| format!("{dropped} of {all} frames")),
            ),
        ] {
            value
                .into_iter()
                .for_each(|value| say(format_args!("  {label:<12} {value}")));
        }
    }
}

fn joined(all: &[impl ToString]) -> Option<String> {
    let texts: Vec<_> = all.iter().map(ToString::to_string).collect();
    (!texts.is_empty()).then(|| texts.join(", "))
}

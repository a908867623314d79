//! The one validator: what a stream must satisfy on any network.

use std::collections::HashSet;

use super::{Form, KEYS, Key, Kind, StreamSpec, Value};
use crate::invalid::{check_length, require};
use crate::{Interval, Invalid, IpFlow, Nanos, Pcp};

const MILLISECOND: u64 = 1_000_000;
const LONGEST_INTERVAL: Nanos = Nanos::from_millis(3_600_000);

impl StreamSpec {
    /// Finds a value that makes no sense, by itself or beside the other keys.
    pub fn check(&self) -> Result<(), Invalid> {
        self.check_except_priority()?;
        let agrees = |pcp| (pcp == Pcp::MIN) == (self.kind == Kind::BestEffort);
        Invalid::unless(self.priority.is_none_or(agrees), "priority", || {
            "best effort has priority 0, and no other kind has".into()
        })
    }

    /// The same for a network that keeps no priority for best effort, as in tsnkit's model.
    pub fn check_except_priority(&self) -> Result<(), Invalid> {
        KEYS.iter().try_for_each(|key| key.check(self))?;
        self.check_times()?;
        let sizes_agree = self.min_frame_size <= Some(self.max_frame_size);
        Invalid::unless(sizes_agree, "min-frame-size", || {
            format!("it is more than max-frame-size, {}", self.max_frame_size)
        })?;
        let can_be_pinned = self.route.is_empty() || self.seamless_trees < 2;
        Invalid::unless(can_be_pinned, "route", || {
            "a stream with more than one tree cannot be pinned".into()
        })?;
        let has_slot = !self.sporadic || self.kind == Kind::Scheduled;
        Invalid::unless(has_slot, "sporadic", || {
            "it asks for a slot, which only a scheduled stream has; the other kinds may send at any time anyway".into()
        })?;
        self.check_message()?;
        self.check_ip_flow()?;
        self.check_order()
    }

    fn check_message(&self) -> Result<(), Invalid> {
        let Some(needed) = self.message_frames() else {
            return Ok(());
        };
        Invalid::unless(needed <= u16::MAX.into(), "message-size", || {
            format!(
                "it needs {needed} frames, and an interval has {} at most",
                u16::MAX
            )
        })?;
        Invalid::unless([1, needed].contains(&self.frames.into()), "frames", || {
            format!("its message-size needs {needed}; leave `frames` out")
        })
    }

    fn check_ip_flow(&self) -> Result<(), Invalid> {
        let (to, from) = (self.destination_ip, self.source_ip);
        for (key, address) in [("destination-ip", to), ("source-ip", from)] {
            Invalid::unless(address.is_none_or(|it| !it.is_unspecified()), key, || {
                "it must be the address of a host or a group; leave the key out for any".into()
            })?;
        }
        let are_alike = to
            .zip(from)
            .is_none_or(|(to, from)| to.is_ipv4() == from.is_ipv4());
        Invalid::unless(are_alike, "source-ip", || {
            "it must be of the same version as destination-ip".into()
        })?;
        let (address, protocol) = (
            ("destination-ip", to.is_some()),
            ("protocol", self.protocol.is_some()),
        );
        let needs = [
            ("source-ip", from.is_some(), address),
            ("dscp", self.dscp.is_some(), address),
            ("protocol", self.protocol.is_some(), address),
            (
                "destination-port",
                self.destination_port.is_some(),
                protocol,
            ),
            ("source-port", self.source_port.is_some(), protocol),
        ];
        needs
            .into_iter()
            .try_for_each(|(key, is_stated, (needed, is_there))| {
                Invalid::unless(!is_stated || is_there, key, || {
                    format!("it needs `{needed}`")
                })
            })
    }

    fn check_order(&self) -> Result<(), Invalid> {
        Invalid::unless(!self.after.contains(&self.name), "after", || {
            "a stream cannot follow itself".into()
        })?;
        let mut named = HashSet::new();
        let twice = self.after.iter().find(|name| !named.insert(*name));
        Invalid::unless(twice.is_none(), "after", || {
            format!("{} is named twice", twice.map_or("", |it| it))
        })?;
        let stated = [
            ("after-delay", self.after_delay > Nanos::ZERO),
            ("max-age", self.max_age.is_some()),
        ];
        stated.into_iter().try_for_each(|(key, is_stated)| {
            Invalid::unless(!is_stated || !self.after.is_empty(), key, || {
                "it needs `after`, the stream to follow".into()
            })
        })
    }

    /// As [`check`](Self::check), for a stream that a CNC is to be asked for. The UNI holds less than the planner.
    pub fn check_for_uni(&self) -> Result<(), Invalid> {
        self.check()?;
        Invalid::unless(self.max_transit != Some(Nanos::ZERO), "max-transit", || {
            "it must be above zero".into()
        })?;
        let is_broadcast = self.destination.is_some_and(|it| it.octets() == [0xFF; 6]);
        let follows_from_ip = self.ip_flow().and_then(|it| it.group_address()) == self.destination;
        Invalid::unless(!is_broadcast || follows_from_ip, "destination", || {
            "in the UNI, all ones stand for any address; broadcasts need destination-ip = \"255.255.255.255\"".into()
        })?;
        KEYS.iter().try_for_each(|key| key.check_fits_uni(self))
    }

    /// Says which key has no effect on a stream of its kind, if one has none. That is worth a warning.
    pub fn key_without_effect(&self) -> Option<String> {
        let first_stated = |names: &[&'static str]| {
            let mut stated = self.stated().map(|key| key.name);
            stated.find(|name| names.contains(name))
        };
        let limit = || first_stated(&["max-latency", "max-transit", "max-jitter"]);
        let offset = || {
            let key = first_stated(&["earliest-offset", "latest-offset"])?;
            Some(format!("only a scheduled stream keeps to `{key}`"))
        };
        match self.kind {
            Kind::Scheduled => None,
            Kind::Shaped | Kind::Priority => offset(),
            Kind::BestEffort => {
                (limit().map(|key| format!("best effort is promised no `{key}`"))).or_else(offset)
            }
        }
    }

    fn check_times(&self) -> Result<(), Invalid> {
        let (interval, earliest) = (self.interval, self.earliest_offset);
        let offset = (self.kind == Kind::Scheduled).then_some(("earliest-offset", earliest));
        for (key, time) in offset.into_iter().chain([("jitter", self.jitter)]) {
            Invalid::unless(time < interval.shortest(), key, || {
                format!("{time} is not within the interval of {interval}")
            })?;
        }
        let is_in_order = self.latest_offset.is_none_or(|latest| latest >= earliest);
        Invalid::unless(is_in_order, "latest-offset", || {
            format!("it is before earliest-offset, {earliest}")
        })?;
        let can_wait = !self.sporadic
            || self
                .max_transit
                .is_none_or(|limit| limit > interval.longest());
        Invalid::unless(can_wait, "max-transit", || {
            format!(
                "an event may wait the whole interval of {interval} for its slot; a shorter interval gives more slots"
            )
        })
    }
}

impl Key {
    pub(super) fn check(&self, spec: &StreamSpec) -> Result<(), Invalid> {
        let key = self.name;
        (self.rule)(spec).map_err(|cause| Invalid { key, cause })
    }

    pub(super) fn check_fits_uni(&self, spec: &StreamSpec) -> Result<(), Invalid> {
        let interval = spec.interval;
        let is_fraction = self.form != Form::Interval || interval.to_fraction().is_some();
        Invalid::unless(is_fraction, self.name, || {
            format!("the UNI cannot carry {interval}, which is no fraction of 32-bit numbers")
        })?;
        let Value::Time(time) = self.get(spec) else {
            return Ok(());
        };
        let longest = Nanos::from(u32::MAX);
        let fits = self.form != Form::Time || time <= longest;
        Invalid::unless(fits, self.name, || {
            format!("{time} is more than the {longest} that the UNI can carry")
        })
    }
}

pub(super) fn at_least_one(number: u16) -> Result<(), String> {
    require(number > 0, || "it must be 1 or more".into())
}

pub(super) fn code_point(dscp: u8) -> Result<(), String> {
    require(dscp < IpFlow::ANY_DSCP, || "it must be from 0 to 63".into())
}

pub(super) fn interval_in_range(interval: Interval) -> Result<(), String> {
    require(
        interval.shortest() > Nanos::ZERO && interval.longest() <= LONGEST_INTERVAL,
        || format!("it must be above zero and at most {LONGEST_INTERVAL}"),
    )
}

pub(super) fn whole_milliseconds(time: Nanos) -> Result<(), String> {
    let is_in_range = (1..=u32::MAX.into()).contains(&(time.get() / MILLISECOND));
    require(
        is_in_range && time.get().is_multiple_of(MILLISECOND),
        || "it must be whole milliseconds, from 1 ms to 49 days".into(),
    )
}

/// Tables and reports show a stream by its name alone, so that must not be blank either.
pub(super) fn own_name(name: &str) -> Result<(), String> {
    plain_name(name).and_then(|()| plain_name(name.trim()))
}

pub(super) fn each_name<'a>(names: impl IntoIterator<Item = &'a String>) -> Result<(), String> {
    names.into_iter().try_for_each(|name| plain_name(name))
}

fn plain_name(name: &str) -> Result<(), String> {
    require(!name.is_empty() && !name.contains(char::is_control), || {
        "it must not be empty or hold a control character".into()
    })?;
    check_length(name)
}

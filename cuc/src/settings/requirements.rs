//! What another maker's station has no way to declare.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use station_model::{Choice, Endpoint, ShortNanos, Talker};
use uni_model::Kind;
use uni_model::{MacAddress, Pcp, VlanId};

/// Needs of talkers that are no Tactus agents. What is given here outweighs what they declare.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Requirements {
    /// The name or the id of the one stream that these are for. Without it, they are for all.
    stream: Option<String>,
    kind: Option<Kind>,
    max_frame_size: Option<u16>,
    min_frame_size: Option<u16>,
    max_latency: Option<ShortNanos>,
    max_transit: Option<ShortNanos>,
    max_jitter: Option<ShortNanos>,
    earliest_offset: Option<ShortNanos>,
    latest_offset: Option<ShortNanos>,
    jitter: Option<ShortNanos>,
    rank: Option<u8>,
    priority: Option<Pcp>,
    seamless_trees: Option<u8>,
    modes: Option<Vec<String>>,
    route: Option<Vec<String>>,
    sporadic: Option<bool>,
    budget: Option<String>,
    /// What it sends with, if it neither takes these from the network nor tells them.
    destination: Option<MacAddress>,
    vlan: Option<VlanId>,
}

pub(super) fn checked<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Requirements>, D::Error> {
    let all = Vec::<Requirements>::deserialize(from)?;
    let flaw = all.iter().enumerate().find_map(|(index, it)| match it {
        Requirements {
            rank: Some(2..), ..
        } => Some((index, "`rank` must be 0 or 1")),
        Requirements {
            vlan: Some(_),
            priority: None,
            ..
        } => Some((index, "`vlan` needs `priority`, the rest of the tag")),
        _ => None,
    });
    flaw.map_or(Ok(all), |(index, cause)| {
        Err(D::Error::custom(format!("in table {}, {cause}", index + 1)))
    })
}

impl Requirements {
    /// Those for all streams go first, and then those that name this one.
    pub(crate) fn apply(all: &[Self], end: &mut Endpoint<Talker>) {
        let (name, id) = (end.declaration.name.clone(), end.declaration.id);
        let is_named =
            |it: &&Self| (it.stream.as_ref()).is_some_and(|it| *it == name || it.parse() == Ok(id));
        let general = all.iter().filter(|it| it.stream.is_none());
        (general.chain(all.iter().filter(is_named))).for_each(|it| it.impose(end));
    }

    fn impose(
        &self,
        Endpoint {
            declaration: talker,
            headers,
            ..
        }: &mut Endpoint<Talker>,
    ) {
        macro_rules! take {
            ($($always:ident),*; $($optional:ident),*) => {
                $(self.$always.iter().for_each(|it| talker.$always.clone_from(it));)*
                $(talker.$optional = self.$optional.or(talker.$optional);)*
            };
        }
        take!(kind, max_frame_size, rank, seamless_trees, modes, route, sporadic;
            min_frame_size, max_latency, max_transit, max_jitter, earliest_offset, latest_offset, jitter, priority);
        talker.budget = self.budget.clone().or(talker.budget.take());
        if let Choice::Fixed(own) = &mut headers.destination {
            *own = self.destination.or(*own);
        }
        if let Choice::Fixed(own) = &mut headers.tag {
            *own = self.vlan.zip(talker.priority).or(*own);
        }
    }
}

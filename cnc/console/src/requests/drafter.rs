//! Works out which of a CUC's streams a change adds, replaces and removes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use cnc_api::cuc::{EditStreamsInput, TakeEditsInput};
use cnc_core::intent::{Intent, Keys, Owner, Record};
use itertools::Itertools;
use planner::{Network, NodeId, Role, Stream};
use serde_json::{Value, json};
use uni_model::uni::{self, InterfaceId};
use uni_model::{MacAddress, StreamId};

use super::followers;
use super::steps::{self, Step, Written};
use crate::keys;

/// Stations number their own streams from 1, and a CUC those of its engineers from 0x8001.
const FIRST_NUMBER: u16 = 0xC001;

/// Which of the CUC's streams the rows stand for.
#[derive(Clone, Copy)]
pub enum Replacing {
    /// Those with the same names.
    Namesakes,
    Nothing,
    This(StreamId),
}

pub struct Drafter<'a> {
    intent: &'a Intent,
    network: &'a Network,
    owner: &'a Owner,
    /// What the owner has said, if it is a CUC that takes edits.
    cuc: Option<&'a TakeEditsInput>,
    /// The streams that were added there.
    added: BTreeSet<StreamId>,
    /// Of all CUCs, since people tell streams apart by name alone.
    by_name: BTreeMap<&'a str, Vec<&'a Record>>,
    /// By talker: the numbers that have not been tried.
    numbers: BTreeMap<MacAddress, RangeInclusive<u16>>,
    steps: Vec<Step>,
    /// The rows that another CUC's streams already stand for.
    left_alone: Vec<String>,
    pub notices: Vec<String>,
}

impl<'a> Drafter<'a> {
    pub fn new(
        intent: &'a Intent,
        network: &'a Network,
        owner: &'a Owner,
        cuc: Option<&'a TakeEditsInput>,
    ) -> Self {
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for record in intent.streams.values() {
            if let Some(name) = record.request.request.name.as_deref() {
                by_name.entry(name).or_default().push(record);
            }
        }
        Self {
            intent,
            network,
            owner,
            cuc,
            added: (cuc.iter().flat_map(|it| &it.stream).map(|it| it.stream_id)).collect(),
            by_name,
            numbers: BTreeMap::new(),
            steps: Vec::new(),
            left_alone: Vec::new(),
            notices: Vec::new(),
        }
    }

    /// `seen` is the version that the user has had before their eyes.
    pub fn check_version(&self, id: StreamId, seen: Option<&str>) -> Result<(), String> {
        let Some(record) = self.own(id) else {
            let is_at_cuc = self.added.contains(&id);
            return (is_at_cuc.then_some(()))
                .ok_or("This stream has been removed meanwhile.".into());
        };
        match seen.is_none_or(|seen| seen == keys::version(&record.request, self.network)) {
            true => Ok(()),
            false => Err("This stream has been changed meanwhile. Cancel, and start again from its present values.".into()),
        }
    }

    pub fn remove(&mut self, id: StreamId) {
        if let Some(record) = self.own(id) {
            self.redirect_followers(record, None);
        }
        self.steps.push(Step::Remove(id));
    }

    /// The error has a line for each row that cannot be taken.
    pub fn put_all(&mut self, streams: &[Arc<Stream>], replacing: Replacing) -> Result<(), String> {
        let problems = streams.iter().filter_map(|stream| {
            let cause = self.put(stream, replacing).err()?;
            Some(format!("{}: {cause}", stream.name))
        });
        match Vec::from_iter(problems) {
            _ if streams.is_empty() => Err("the table has no streams".into()),
            problems if problems.is_empty() => Ok(()),
            problems => Err(problems.join("\n")),
        }
    }

    /// `patch` makes the change at the CNC. With `at-cuc`, it serves only for the preview.
    pub fn finish(mut self, plan: u32) -> Value {
        let is_at_cuc = |step: &Step| match step {
            Step::Remove(id) => self.added.contains(id),
            Step::Add(_) | Step::Change(_) => self.cuc.is_some(),
        };
        let at_cuc = self.steps.iter().any(is_at_cuc).then(|| EditStreamsInput {
            domain_id: self.owner.domain.clone(),
            cuc_id: self.owner.cuc.clone(),
            plan: Some(plan),
            edit: steps::for_cuc(&self.steps),
        });
        // The CNC has no request for a stream whose stations the CUC still waits for.
        (self.steps).retain(
            |step| !matches!(step, Step::Remove(id) if !self.intent.streams.contains_key(id)),
        );
        let written = self.steps.iter().filter_map(Step::written);
        json!({
            "streams": Vec::from_iter(written.map(|it| it.request.stream_id)),
            "patch": steps::patch(&self.owner.cuc, &self.steps),
            "at-cuc": at_cuc,
            "left-alone": self.left_alone,
            "notices": self.notices,
        })
    }

    fn own(&self, id: StreamId) -> Option<&'a Record> {
        (self.intent.streams.get(&id)).filter(|it| it.owner == *self.owner)
    }

    fn can_change(&self, record: &Record) -> bool {
        record.owner == *self.owner && (self.cuc.is_none() || self.added.contains(&record.id()))
    }

    fn has_only_agents(&self, stream: &uni::Stream) -> bool {
        let listeners = (stream.listener.iter()).flat_map(|it| &it.end_station_interfaces);
        let mut ends = listeners.chain(&stream.talker.end_station_interfaces);
        (self.cuc).is_some_and(|cuc| ends.all(|end| cuc.agent.contains(&end.mac_address)))
    }

    fn put(&mut self, stream: &Stream, replacing: Replacing) -> Result<(), String> {
        stream.check_for_uni().map_err(|it| it.to_string())?;
        let talker = self.interface(stream.talker)?;
        let group = |(index, station): (u32, &NodeId)| {
            (self.interface(*station)).map(|port| stream.listener_group(index, port))
        };
        let listeners = (0..).zip(&stream.listeners).map(group).try_collect()?;
        let mac = talker.mac_address;
        let mut request = stream.to_uni(StreamId { mac, unique: 0 }, talker, listeners);

        let namesakes = self
            .by_name
            .get(stream.name.as_str())
            .cloned()
            .unwrap_or_default();
        let earlier = match replacing {
            Replacing::Namesakes => namesakes.iter().copied().find(|it| self.can_change(it)),
            Replacing::Nothing => None,
            Replacing::This(id) => Some(self.own(id).ok_or("its CUC has yet to ask for it")?),
        };
        let keeps_its_name =
            earlier.is_some_and(|it| it.request.request.name == request.request.name);
        if let Some(other) = namesakes.first().filter(|_| !keeps_its_name) {
            return match replacing {
                Replacing::Namesakes => self.leave_alone(&request, other),
                Replacing::Nothing | Replacing::This(_) => {
                    Err("name: there is a stream of this name already".into())
                }
            };
        }

        let spec = stream.spec.clone();
        let Some(earlier) = earlier else {
            request.stream_id = self.free_id(mac)?;
            request.request.talker_follows = self.has_only_agents(&request);
            self.steps.push(Step::Add(Written { request, spec }.into()));
            return Ok(());
        };
        keep_what_no_table_states(&mut request, &earlier.request);
        self.steps
            .push(Step::Change(Written { request, spec }.into()));
        match keeps_its_name || self.redirect_followers(earlier, Some(&stream.name)) {
            true => Ok(()),
            false => Err("name: a stream that a station declares follows it by this name; change that one first".into()),
        }
    }

    /// A row for a stream that cannot be changed in this way is harmless if it says the same.
    fn leave_alone(&mut self, row: &uni::Stream, other: &Record) -> Result<(), String> {
        let [wanted, present] = [row, &other.request].map(|it| Keys::of(it, self.network, None));
        let differing = present.changes_to(&wanted);
        if differing.is_empty() {
            self.left_alone.extend(row.request.name.clone());
            return Ok(());
        }
        let (keys, cuc) = (
            differing.iter().map(|it| &it.key).join(", "),
            &other.owner.cuc,
        );
        Err(match other.owner == *self.owner {
            true => format!(
                "a station declares a stream of this name, which differs in {keys}; change it on the station"
            ),
            false => format!(
                "the CUC {cuc} has a stream of this name, which differs in {keys}; change it where it was added"
            ),
        })
    }

    /// Has the leader's followers name it anew, or not at all. Returns whether all of them can be changed.
    fn redirect_followers(&mut self, leader: &Record, name: Option<&str>) -> bool {
        let (old, mut are_all_changed) = (keys::name(&leader.request), true);
        for follower in keys::followers(self.intent, leader) {
            if self.can_change(leader) && self.can_change(follower) {
                let written =
                    followers::with_other_leader(&follower.request, &leader.request, name);
                let before = keys::spec(&follower.request);
                self.notices
                    .push(followers::notice(&before, &written.spec, &old, name));
                self.steps.push(Step::Change(written.into()));
            } else {
                are_all_changed = false;
            }
        }
        are_all_changed
    }

    fn free_id(&mut self, mac: MacAddress) -> Result<StreamId, String> {
        let numbers = self.numbers.entry(mac).or_insert(FIRST_NUMBER..=u16::MAX);
        let mut ids = numbers.map(|unique| StreamId { mac, unique });
        (ids.find(|id| !self.intent.streams.contains_key(id)))
            .ok_or_else(|| "talker: it has no stream id left".into())
    }

    /// The CNC chooses among the station's ports.
    fn interface(&self, station: NodeId) -> Result<InterfaceId, String> {
        let node = self.network.node(station);
        match node.role {
            Role::Station(mac_address) => Ok(InterfaceId {
                mac_address,
                interface_name: String::new(),
            }),
            Role::Bridge => Err(format!("{} is no station", node.name)),
        }
    }
}

/// The stream's id, the ports of the stations that stay, and what its CUC has said of the talker.
fn keep_what_no_table_states(stream: &mut uni::Stream, earlier: &uni::Stream) {
    stream.stream_id = earlier.stream_id;
    let listeners = (earlier.listener.iter()).flat_map(|it| &it.end_station_interfaces);
    let named = listeners.chain(&earlier.talker.end_station_interfaces);
    let listeners = (stream.listener.iter_mut()).flat_map(|it| &mut it.end_station_interfaces);
    for interface in listeners.chain(&mut stream.talker.end_station_interfaces) {
        let mac = interface.mac_address;
        if let Some(same) = named.clone().find(|it| it.mac_address == mac) {
            interface.clone_from(same);
        }
    }
    if stream.talker.end_station_interfaces.first() == earlier.talker.end_station_interfaces.first()
    {
        stream
            .request
            .talker_nic
            .clone_from(&earlier.request.talker_nic);
        stream.request.talker_follows = earlier.request.talker_follows;
    }
}

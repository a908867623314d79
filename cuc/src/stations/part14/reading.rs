//! The station that a device's groups amount to, given what the CUC has written to them. No I/O.

use std::collections::BTreeMap;

use itertools::Itertools;
use station_model::{Answer, Assignment, Configuration, State, Station};
use uni_model::{Failure, FailureCode, StreamId};

use super::declaration::{Context, header_in_use};
use super::group::Group;
use super::parameters::{self, Parameters};
use super::tree::Node;
use crate::stations::layout::{End, id_from, unknown_assignment};

/// The nodes hold less than an answer does, so it is remembered for as long as they match it.
pub(super) struct Written {
    pub answer: Answer,
    /// What the group declared then.
    pub end: End,
    pub failure: Option<String>,
}

/// What the CUC has told the device in this session.
#[derive(Default)]
pub(super) struct Memory {
    /// The last one. Its schedules are only remembered, since Part 14 has no place for them.
    pub configuration: Configuration,
    /// By [`Group::key`].
    pub written: BTreeMap<(bool, StreamId), Written>,
}

/// One end of a stream on the device.
pub(super) struct Stream<'a> {
    pub group: Group<'a>,
    /// What is left of a replacement that was interrupted.
    pub leftovers: Vec<Group<'a>>,
    /// Other groups with the same ids, which cannot be streams.
    pub rivals: Vec<Group<'a>>,
}

impl<'a> Stream<'a> {
    pub fn all(root: &'a Node) -> Vec<Self> {
        let mut streams: Vec<Self> = Vec::new();
        // Of a group and its copy, the one that runs counts, or else the original.
        let groups = Group::all(root).into_iter();
        for group in
            groups.sorted_by_key(|it| (it.is_disabled(), it.is_marked() == it.is_disabled()))
        {
            match streams.iter_mut().find(|it| it.group.key() == group.key()) {
                Some(first) if is_copy(&first.group, &group) => first.leftovers.push(group),
                Some(first) => first.rivals.push(group),
                None => streams.push(Self {
                    group,
                    leftovers: Vec::new(),
                    rivals: Vec::new(),
                }),
            }
        }
        streams.sort_by_key(|it| it.group.key());
        streams
    }

    /// What the CUC cannot plan it leaves alone, unless it has started that itself.
    fn header_in_use(&self, end: &End) -> Option<Assignment> {
        let End::Talker(end) = end else {
            return None;
        };
        let is_managed = !matches!(end.state, State::Invalid(_)) || self.group.is_marked();
        header_in_use(&self.group, &end.declaration).filter(|_| is_managed)
    }

    /// Whether it is a talker that must stop when it has no reservation.
    pub fn uses_reservation(&self, end: &End, memory: &Memory) -> bool {
        let was_started = |it: &Written| it.answer.assignment.is_some() && it.failure.is_none();
        self.header_in_use(end).is_some()
            || self.group.is_talker
                && (memory.written.get(&self.group.key())).is_some_and(was_started)
    }

    /// The answer that the device holds, and the state of the end under it.
    pub fn held(&self, end: &End, memory: &Memory) -> (Answer, State) {
        let (group, in_use) = (&self.group, self.header_in_use(end));
        let holding = |assignment| Answer {
            assignment,
            ..Answer::default()
        };
        let Some(written) = memory.written.get(&group.key()) else {
            return (holding(in_use), State::Configuring);
        };
        let mut answer = written.answer.clone();
        match (answer.assignment, &written.failure) {
            // An assignment for an earlier declaration does not suit this one, and must be withdrawn.
            (Some(_), _) if group.is_talker && !written.end.declares_as(end) => {
                let stale = self.uses_reservation(end, memory).then(unknown_assignment);
                (holding(stale), State::Configuring)
            }
            (Some(_), Some(cause)) => (answer, State::Error(cause.clone())),
            (Some(assigned), None) if Parameters::new(group, &assigned).are_running_in(group) => {
                (answer, parameters::state(group))
            }
            (Some(_), None) => (holding(in_use), State::Configuring),
            (None, failure) => {
                answer.assignment = in_use;
                (
                    answer,
                    failure.clone().map_or(State::Configuring, State::Error),
                )
            }
        }
    }
}

fn is_copy(one: &Group, other: &Group) -> bool {
    (one.is_marked() || other.is_marked())
        && other.is_disabled()
        && other.is_whole()
        && (&one.node.name, one.interface()) == (&other.node.name, other.interface())
}

/// Adds the device's talkers and listeners, with their answers.
pub(super) fn add_ends(station: &mut Station, root: &Node, context: &Context, memory: &Memory) {
    station.configuration.schedules = memory.configuration.schedules.clone();
    for stream in Stream::all(root) {
        let (id, mut end) = (stream.group.key().1, context.end(&stream.group));
        let (answer, state) = stream.held(&end, memory);
        if !matches!(end.state(), State::Invalid(_)) {
            *end.state() = state;
        }
        add_end(
            station,
            end,
            (answer != Answer::default()).then_some((id, answer)),
        );
        for rival in &stream.rivals {
            let (path, first) = (rival.path(), stream.group.path());
            let cause = format!("{path} has the PublisherId and WriterGroupId of {first}");
            let state = State::Invalid(Failure::proved(FailureCode::STREAM_ID_IN_USE, cause));
            let id = id_from(&format!("{}/{path}", station.name));
            // Nothing is written to it, so it holds whatever refusal it is given.
            let answers = match rival.is_talker {
                true => &memory.configuration.talkers,
                false => &memory.configuration.listeners,
            };
            let answer = answers.get(&id).map(|it| (id, it.clone()));
            add_end(station, context.end(rival).with(id, state), answer);
        }
    }
}

fn add_end(station: &mut Station, end: End, answer: Option<(StreamId, Answer)>) {
    match end {
        End::Talker(end) => {
            station.talkers.push(end);
            station.configuration.talkers.extend(answer);
        }
        End::Listener(end) => {
            station.listeners.push(end);
            station.configuration.listeners.extend(answer);
        }
    }
}

//! The streams of a schedule, by index and by name, linked to those that they follow.

use std::{
    collections::{BTreeMap, HashMap},
    ops::Index,
    sync::Arc,
};

use super::unscheduled::Unscheduled;
use crate::{
    Stream,
    solve::demand::{Demand, StreamIndex},
};

#[derive(Debug, Clone, Default)]
pub struct StreamTable {
    /// An index keeps its stale demand until it is reused.
    demands: Vec<Demand>,
    free: Vec<StreamIndex>,
    by_name: HashMap<String, StreamIndex>,
    /// By the name of a stream, known or not: those that follow it.
    followers: HashMap<String, Vec<StreamIndex>>,
    pub unscheduled: BTreeMap<StreamIndex, Unscheduled>,
}

impl Index<StreamIndex> for StreamTable {
    type Output = Demand;

    fn index(&self, stream: StreamIndex) -> &Demand {
        &self.demands[stream]
    }
}

impl StreamTable {
    pub fn demands(&self) -> &[Demand] {
        &self.demands
    }

    /// In the order of their indices.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Stream>> {
        let all = self.demands.iter().map(|it| &it.stream).enumerate();
        all.filter_map(|(index, stream)| (self.find(&stream.name) == Some(index)).then_some(stream))
    }

    /// Has these streams keep off the priorities of other kinds.
    pub fn avoid_priorities<'a>(
        &mut self,
        streams: impl Iterator<Item = &'a StreamIndex>,
        priorities: u8,
    ) {
        for stream in streams {
            self.demands[*stream].avoided_priorities = priorities;
        }
    }

    pub fn find(&self, name: &str) -> Option<StreamIndex> {
        self.by_name.get(name).copied()
    }

    pub fn add(&mut self, stream: Arc<Stream>) -> StreamIndex {
        let index = self.free.pop().unwrap_or(self.demands.len());
        let demand = Demand::new(stream.clone());
        match self.demands.get_mut(index) {
            Some(stale) => *stale = demand,
            None => self.demands.push(demand),
        }
        self.by_name.insert(stream.name.clone(), index);
        for follower in self
            .followers
            .get(&stream.name)
            .cloned()
            .unwrap_or_default()
        {
            self.link(index, follower);
        }
        if let Some(after) = &stream.after {
            self.followers.entry(after.clone()).or_default().push(index);
            if let Some(leader) = self.find(after) {
                self.link(leader, index);
            }
        }
        index
    }

    pub fn remove(&mut self, index: StreamIndex) {
        let demand = &mut self.demands[index];
        let (stream, leader, followers) = (
            demand.stream.clone(),
            demand.leader.take(),
            std::mem::take(&mut demand.followers),
        );
        followers
            .into_iter()
            .for_each(|follower| self.demands[follower].leader = None);
        if let Some(leader) = leader {
            self.demands[leader]
                .followers
                .retain(|follower| *follower != index);
        }
        if let Some(waiting) = stream
            .after
            .as_ref()
            .and_then(|after| self.followers.get_mut(after))
        {
            waiting.retain(|follower| *follower != index);
        }
        self.by_name.remove(&stream.name);
        self.unscheduled.remove(&index);
        self.free.push(index);
    }

    /// Links two streams, unless the order makes no sense or would close a circle.
    fn link(&mut self, leader: StreamIndex, follower: StreamIndex) {
        let mut ahead = std::iter::successors(Some(leader), |stream| self.demands[*stream].leader);
        if self.demands[follower]
            .stream
            .check_follows(&self.demands[leader].stream)
            .is_ok()
            && !ahead.any(|stream| stream == follower)
        {
            self.demands[follower].leader = Some(leader);
            self.demands[leader].followers.push(follower);
        }
    }
}

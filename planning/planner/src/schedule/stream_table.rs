//! The streams of a schedule, by index and by name, linked to those that they follow.

use std::{
    collections::{BTreeMap, HashMap},
    ops::Index,
    sync::Arc,
};

use super::unscheduled::Unscheduled;
use crate::{
    Stream,
    order::with_ancestors,
    solve::{
        demand::{Demand, StreamIndex},
        timetable::Inputs,
        topology::Topology,
    },
};

#[derive(Debug, Clone, Default)]
pub struct StreamTable {
    /// An index keeps its stale demand until it is reused.
    pub demands: Vec<Demand>,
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
    pub fn inputs<'a>(&'a self, topology: &'a Topology) -> Inputs<'a> {
        let demands = &self.demands;
        Inputs { topology, demands }
    }

    /// In the order of their indices.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Stream>> {
        let all = self.demands.iter().map(|it| &it.stream).enumerate();
        all.filter_map(|(index, stream)| (self.find(&stream.name) == Some(index)).then_some(stream))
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
        let waiting = self.followers.get(&stream.name).cloned();
        for follower in waiting.unwrap_or_default() {
            self.link(index, follower);
        }
        for after in stream.after.iter() {
            self.followers.entry(after.clone()).or_default().push(index);
            if let Some(leader) = self.find(after) {
                self.link(leader, index);
            }
        }
        index
    }

    pub fn remove(&mut self, index: StreamIndex) {
        let stream = self.demands[index].stream.clone();
        for follower in std::mem::take(&mut self.demands[index].followers) {
            self.demands[follower]
                .leaders
                .retain(|leader| *leader != index);
        }
        let is_other = |follower: &StreamIndex| *follower != index;
        for leader in std::mem::take(&mut self.demands[index].leaders) {
            self.demands[leader].followers.retain(is_other);
        }
        for after in stream.after.iter() {
            self.followers
                .get_mut(after)
                .into_iter()
                .for_each(|waiting| waiting.retain(is_other));
        }
        self.by_name.remove(&stream.name);
        self.unscheduled.remove(&index);
        self.free.push(index);
    }

    /// Links two streams, unless the order makes no sense or would close a circle.
    fn link(&mut self, leader: StreamIndex, follower: StreamIndex) {
        let leads = !self[follower].followers.is_empty();
        let is_circle = leads
            && with_ancestors(leader, |it| self[it].leaders.iter().copied()).contains(&follower);
        let order = (self[follower].stream).check_follows(&self[leader].stream);
        if order.is_ok() && !is_circle {
            self.demands[follower].leaders.push(leader);
            self.demands[leader].followers.push(follower);
        }
    }
}

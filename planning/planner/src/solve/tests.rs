//! What the solvers' unit tests share.

use std::{collections::BTreeSet, time::Duration};

use super::{
    Request, Router,
    demand::Demand,
    pipeline::Outcome,
    route::Route,
    timetable::{Inputs, Timetable},
    topology::{Egress, Topology},
};
use crate::{Options, Solver, Stream, tests::Plant};

impl Plant {
    pub fn topology(&self) -> Topology {
        Topology::new(self.network(), &BTreeSet::new())
    }

    pub fn egress(&self, port: &str) -> Egress {
        self.topology().port(self.port(port)).clone()
    }

    /// A route's ports in order, such as `"ax xb"`.
    pub fn ports_of(&self, route: &Route) -> String {
        let network = self.network();
        let names = route
            .iter()
            .map(|hop| network.port(hop.port).name.to_string());
        Vec::from_iter(names).join(" ").replace(':', "")
    }

    /// Places the streams in an empty network. Their indices are their positions.
    pub fn solve(&self, solver: Solver, streams: &[Stream]) -> (Timetable, Outcome) {
        let (topology, demands) = (self.topology(), Vec::from_iter(streams.iter().map(demand)));
        let request = Request {
            inputs: Inputs {
                topology: &topology,
                demands: &demands,
            },
            options: &Options {
                solver,
                ..Options::default()
            },
            deadline: &|| Duration::MAX,
            new: &Vec::from_iter(0..streams.len()),
            unpinned: &[],
        };
        let mut table = Timetable::new(&topology);
        let outcome = super::run(&request, &mut table, &mut Router::default());
        (table, outcome)
    }
}

pub fn demand(stream: &Stream) -> Demand {
    Demand::new(stream.clone().into())
}

//! The targets. Each takes any bytes, and panics if they show a fault.
//!
//! Those for private parsers are in a module `fuzz` beside them.

mod bridges;
mod plans;
mod plants;
mod values;
mod workbooks;

use std::{fs, path::Path};

/// A parser, with the inputs that fuzzing it starts from.
pub struct Target {
    name: &'static str,
    seeds: fn() -> Vec<Vec<u8>>,
    /// Panics if the input shows a fault.
    pub check: fn(&[u8]),
}

impl Target {
    /// The one that a program in `src/bin` runs.
    pub fn named(name: &str) -> &'static Self {
        ALL.iter().find(|target| target.name == name).unwrap()
    }

    /// Adds its seeds to the folder in which cargo-fuzz keeps its corpus.
    pub fn write_seeds(&self) {
        let corpus = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus")).join(self.name);
        fs::create_dir_all(&corpus).unwrap();
        for (number, seed) in (self.seeds)().iter().enumerate() {
            fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
        }
    }
}

static ALL: [Target; 13] = [
    Target {
        name: "netconf",
        seeds: bridges::messages,
        check: netconf::fuzz::messages,
    },
    Target {
        name: "read-back",
        seeds: bridges::replies,
        check: netconf::fuzz::read_back,
    },
    Target {
        name: "bridge-agent",
        seeds: bridges::requests,
        check: bridge_agent::fuzz::check,
    },
    Target {
        name: "restconf",
        seeds: cnc::fuzz::seeds,
        check: cnc::fuzz::request,
    },
    Target {
        name: "values",
        seeds: values::seeds,
        check: values::check,
    },
    Target {
        name: "plants",
        seeds: plants::seeds,
        check: plants::check,
    },
    Target {
        name: "workbooks",
        seeds: workbooks::seeds,
        check: workbooks::check,
    },
    Target {
        name: "plans",
        seeds: plans::seeds,
        check: plans::check,
    },
    Target {
        name: "opcua",
        seeds: station_model::nodes::fuzz::seeds,
        check: station_model::nodes::fuzz::station,
    },
    Target {
        name: "channels",
        seeds: opcua_support::fuzz::seeds,
        check: opcua_support::fuzz::chunks,
    },
    Target {
        name: "calls",
        seeds: cuc::fuzz::call_seeds,
        check: cuc::fuzz::calls,
    },
    Target {
        name: "stations",
        seeds: cuc::fuzz::station_seeds,
        check: cuc::fuzz::stations,
    },
    Target {
        name: "packets",
        seeds: || {
            let seeds = [
                linux_tsn::fuzz::seeds(),
                linux_tsn::ptp::fuzz::seeds(),
                endpoint_agent::fuzz::seeds(),
                endpoint_agent::probe::fuzz::seeds(),
            ];
            let each = (0..).zip(seeds).flat_map(|(kind, seeds)| {
                seeds.into_iter().map(move |it| [vec![kind], it].concat())
            });
            each.collect()
        },
        check: |input| match input {
            [0, rest @ ..] => linux_tsn::fuzz::replies(rest),
            [1, rest @ ..] => linux_tsn::ptp::fuzz::answers(rest),
            [2, rest @ ..] => endpoint_agent::fuzz::uadp(rest),
            [3, rest @ ..] => endpoint_agent::probe::fuzz::frames(rest),
            _ => {}
        },
    },
];

/// The repository's files in a folder, whose names end so. In the order of their names.
fn texts(folder: &str, ending: &str) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(folder);
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.retain(|it| it.to_string_lossy().ends_with(ending));
    paths.sort();
    let read = |path| fs::read_to_string(path).unwrap();
    paths.iter().map(read).collect()
}

fn bytes(texts: impl IntoIterator<Item = impl Into<Vec<u8>>>) -> Vec<Vec<u8>> {
    texts.into_iter().map(Into::into).collect()
}

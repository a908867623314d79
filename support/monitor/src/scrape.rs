//! The metrics of one Prometheus scrape.

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::{family::Family, gauge::Gauge, info::Info};
use prometheus_client::registry::{Metric, Registry};

/// Each name gets the prefix `tactus_`.
pub struct Scrape(Registry);

impl Scrape {
    pub(crate) fn new() -> Self {
        let mut scrape = Self(Registry::with_prefix("tactus"));
        let version = Info::new([("version", env!("CARGO_PKG_VERSION"))]);
        scrape.add("build", "The version of Tactus", version);
        if let Some(bytes) = resident_bytes() {
            let help = "The memory that the process holds";
            scrape.gauge("resident_memory_bytes", help, bytes);
        }
        scrape
    }

    /// Adds a metric that the daemon keeps.
    pub fn add(&mut self, name: &str, help: &str, metric: impl Metric) {
        self.0.register(name, help, metric);
    }

    /// Adds a number as it is now.
    pub fn gauge(&mut self, name: &str, help: &str, value: impl TryInto<i64>) {
        let gauge = Gauge::<i64>::default();
        gauge.set(value.try_into().unwrap_or(i64::MAX));
        self.add(name, help, gauge);
    }

    /// Adds how many things are in each of the `states`, so that none is missing while it is 0.
    pub fn count_by_state<State: ToString>(
        &mut self,
        name: &str,
        help: &str,
        states: &[State],
        things: impl IntoIterator<Item = State>,
    ) {
        let family = Family::<[(&str, String); 1], Gauge>::default();
        for state in states {
            family.get_or_create(&[("state", state.to_string())]).set(0);
        }
        for state in things {
            family.get_or_create(&[("state", state.to_string())]).inc();
        }
        self.add(name, help, family);
    }

    pub(crate) fn text(&self) -> Result<String, std::fmt::Error> {
        let mut text = String::new();
        encode(&mut text, &self.0).map(|()| text)
    }
}

fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let figure = status.lines().find_map(|it| it.strip_prefix("VmRSS:"))?;
    Some(figure.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

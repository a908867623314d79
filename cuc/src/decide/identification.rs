//! Which of the certificates from a trust list without roles are those of found stations.
//!
//! A viewer's looks the same. But a station shows an end that the CNC held before there were roles,
//! and that no station has answered for since.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::Inputs;
use super::lifecycle::{Since, keep_since};

/// For so long no other certificate may show that end, so that being the first to answer is not enough.
const UNCONTESTED: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(crate) struct Identification {
    /// By thumbprint.
    uncontested: Since<String>,
}

impl Identification {
    /// The thumbprints that are to be trusted as stations' now.
    pub fn step(&mut self, now: Duration, inputs: &Inputs) -> Vec<String> {
        let mut claimants = BTreeMap::<_, BTreeSet<_>>::new();
        for view in inputs.stations {
            for end in view.claimed.intersection(&inputs.registry.unconfirmed) {
                (claimants.entry(end).or_default()).extend(&view.report.thumbprint);
            }
        }
        let sole = claimants.into_values().filter(|all| all.len() == 1);
        keep_since(&mut self.uncontested, sole.flatten().cloned(), now);
        let due = (self.uncontested).extract_if(.., |_, since| now >= *since + UNCONTESTED);
        due.map(|(thumbprint, _)| thumbprint).collect()
    }

    /// When to ask again even if nothing has changed.
    pub fn wake(&self) -> Option<Duration> {
        (self.uncontested.values().min()).map(|since| *since + UNCONTESTED)
    }
}

#[cfg(test)]
mod tests {
    use uni_model::{MacAddress, StreamId};

    use super::*;
    use crate::decide::CncState;
    use crate::registry::Registry;
    use crate::stations::StationView;

    fn end(unique: u16) -> (StreamId, MacAddress) {
        let mac = MacAddress::new([2, 0, 0, 0, 0, 1]);
        (StreamId { mac, unique }, mac)
    }

    fn claiming(thumbprint: &str, stream: u16) -> StationView {
        let mut view = StationView::new(thumbprint);
        (view.report.thumbprint, view.claimed) = (Some(thumbprint.into()), [end(stream)].into());
        view
    }

    #[test]
    fn only_the_sole_claimant_of_an_end_that_nobody_has_answered_for_is_a_station() {
        let mut registry = Registry::default();
        registry.unconfirmed = [1, 2].map(end).into();
        let views = [
            ("early", 1),
            ("sole", 2),
            ("sole", 2),
            ("new", 3),
            ("late", 1),
        ];
        let views = views.map(|(thumbprint, stream)| claiming(thumbprint, stream));
        let (mut identification, network) = (Identification::default(), CncState::default());
        let inputs = |stations| Inputs {
            stations,
            registry: &registry,
            network: &network,
        };
        assert!(
            identification
                .step(Duration::ZERO, &inputs(&views[..4]))
                .is_empty()
        );
        assert_eq!(identification.wake(), Some(UNCONTESTED));
        assert_eq!(
            identification.step(UNCONTESTED, &inputs(&views[..])),
            ["sole"]
        );
        assert_eq!(identification.wake(), None);
    }
}

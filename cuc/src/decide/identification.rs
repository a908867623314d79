//! Identifies discovered stations among the certificates of a trust list that had no roles.
//!
//! A viewer's certificate looks like a station's. But only a station reports a stream end that the CNC held
//! before there were roles, and that no other station has accounted for.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::Inputs;
use super::lifecycle::{Since, keep_since};

/// No other certificate may report the same end for this long, so that answering first is not enough.
const CONFIRMATION_DELAY: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(crate) struct Identification {
    /// By thumbprint.
    uncontested: Since<String>,
}

impl Identification {
    /// The thumbprints that are to be trusted as stations' now.
    pub fn step(&mut self, now: Duration, inputs: &Inputs) -> Vec<String> {
        let mut reporters = BTreeMap::<_, BTreeSet<_>>::new();
        for view in inputs.stations {
            for end in (view.reported_ends).intersection(&inputs.registry.unconfirmed) {
                (reporters.entry(end).or_default()).extend(&view.report.thumbprint);
            }
        }
        let sole = reporters.into_values().filter(|all| all.len() == 1);
        keep_since(&mut self.uncontested, sole.flatten().cloned(), now);
        let due = (self.uncontested).extract_if(.., |_, since| now >= *since + CONFIRMATION_DELAY);
        due.map(|(thumbprint, _)| thumbprint).collect()
    }

    /// When to ask again even if nothing has changed.
    pub fn wake(&self) -> Option<Duration> {
        (self.uncontested.values().min()).map(|since| *since + CONFIRMATION_DELAY)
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
        (view.report.thumbprint, view.reported_ends) =
            (Some(thumbprint.into()), [end(stream)].into());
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
        let (mut identification, cnc_state) = (Identification::default(), CncState::default());
        let inputs = |stations| Inputs {
            stations,
            registry: &registry,
            cnc_state: &cnc_state,
        };
        assert!(
            identification
                .step(Duration::ZERO, &inputs(&views[..4]))
                .is_empty()
        );
        assert_eq!(identification.wake(), Some(CONFIRMATION_DELAY));
        assert_eq!(
            identification.step(CONFIRMATION_DELAY, &inputs(&views[..])),
            ["sole"]
        );
        assert_eq!(identification.wake(), None);
    }
}

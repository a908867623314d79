//! `what-if` says what the CNC then does.

use std::time::Duration;

use cnc_api::repair::SingleFailure;

use super::fixture::*;
use super::site::*;
use crate::admission::repair::{Situation, has_same_settings};
use crate::deployment::{path, trees};
use crate::drains::ports_at;
use crate::what_if::{failure_of, plan_of};

/// The moved streams, those of them with new settings, and the lost ones, going by the routes alone.
fn outcome(site: &Ring, place: &str, before: &Places, after: &Places) -> [Vec<String>; 3] {
    let (network, failed) = (&site.plant.network, ports_at(&site.plant.network, place));
    let gets_through = |name: &String| {
        let stream = site
            .plant
            .streams
            .iter()
            .find(|it| it.name == *name)
            .unwrap();
        let mut listeners = stream.listeners.iter().map(|it| &network.node(*it).name);
        after.get(name).is_some_and(|given| {
            listeners.all(|to| {
                trees(given).any(|tree| path(tree, to).all(|hop| !failed.contains(&hop.from)))
            })
        })
    };
    let moved = Vec::from_iter(unlike(before, after).into_iter().filter(gets_through));
    let told = moved
        .iter()
        .filter(|it| !has_same_settings(&before[*it], &after[*it]));
    let lost = before.keys().filter(|it| !gets_through(it));
    [
        moved.clone(),
        told.cloned().collect(),
        lost.cloned().collect(),
    ]
}

#[tokio::test]
async fn it_agrees_with_the_cnc_on_each_single_failure_of_the_packaging_line() {
    let plant = include_str!("../../../../examples/plants/packaging-line.toml");
    // Virtual bridges report that, and those in memory do not.
    let mut site = site(&format!("{plant}\npolicing-instant = 'last-bit'"));
    // On a busy machine, a search that ran out of time could end otherwise than its forecast.
    site.timing.time_limit = uni_model::Nanos::from_millis(600_000);
    let cnc = site.start_all(true).await;
    let (before, failures) = (cnc.places(), cnc.what_if(None).await);
    assert_eq!(failures.len(), 40 + 29);

    let patient = || Duration::from_secs(600);
    let (offline, refused) = plan_of(&site.plant, None, &patient).unwrap();
    assert_eq!(refused, []);
    for live in &failures {
        let answer = failure_of(&offline, &Situation::default(), &live.of, &patient);
        assert_eq!(answer.as_ref(), Ok(live));
    }

    for SingleFailure {
        of,
        moved,
        new_settings,
        lost,
        reasons,
        ..
    } in failures
    {
        assert!(
            reasons.iter().all(|it| !it.reason.is_empty()),
            "{reasons:?}"
        );
        site.set_failed(&of, true);
        cnc.sees(&of).await;
        assert_eq!(
            outcome(&site, &of, &before, &cnc.places()),
            [moved, new_settings, lost],
            "{of}"
        );
        site.set_failed(&of, false);
        cnc.is_home_again().await;
        assert_eq!(unlike(&before, &cnc.places()), [""; 0], "{of}");
    }
}

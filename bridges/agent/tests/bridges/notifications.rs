//! Notifications and counters: our client against the virtual bridge and netconfd, and ncclient against the bridge.

use std::process::Command;
use std::time::Duration;

use bridge_agent::{PortCounts, Settings};
use bridge_model::driver::{Driver, Session, Subscription};
use bridge_model::state::PortCounter;
use bridge_model::{BridgeConfig, Notification, Topics};
use netconf::{Bridge, Target};
use test_support::netconfd::Netconfd;
use test_support::{Yanglint, need, output_of, program, python, repository};
use uni_model::{Dialect, TrafficClass};

use crate::fixture::{Site, deploy, stream};
use crate::netconfd::target_of;
use crate::outside_clients::over_ssh;
use crate::yanglint::text;

/// The deadline only ends a test that would hang.
pub async fn next(subscription: &mut dyn Subscription) -> Notification {
    let next = tokio::time::timeout(Duration::from_secs(120), subscription.next());
    next.await.unwrap().unwrap()
}

async fn an_edit_is_told_with_its_session(
    target: &Target,
    user: &str,
    topics: Topics,
) -> Box<dyn Subscription> {
    let mut bridge = Bridge::connect(target).await.unwrap();
    assert!(bridge.offers_notifications());
    let mut subscription = target.subscribe().await.unwrap();
    assert_eq!(subscription.topics(), topics);
    deploy(
        &mut bridge,
        &BridgeConfig::default(),
        &stream(100, &[("p2", 2)]),
    )
    .await;
    let editor = loop {
        if let Notification::Configuration(editor) = next(&mut *subscription).await {
            break editor.unwrap();
        }
    };
    assert_eq!(editor.session, bridge.id());
    assert!(
        editor.who.starts_with(&format!("user {user}")),
        "{editor:?}"
    );
    subscription
}

#[tokio::test]
async fn netconfd_tells_of_an_edit() {
    let device = need!(Netconfd::start());
    let topics = Topics {
        events: true,
        links: false,
    };
    an_edit_is_told_with_its_session(&target_of(&device), device.user(), topics).await;
}

#[tokio::test]
async fn a_bridge_tells_of_edits_and_of_links_as_far_as_it_offers() {
    for (offers, links) in [
        ("", true),
        ("dialect = 'draft-2018'", true),
        ("offers.yang-push = false", false),
    ] {
        let site = Site::with(offers);
        let (running, target) = site.start().await;
        let mut subscription = an_edit_is_told_with_its_session(
            &target,
            "cnc",
            Topics {
                events: true,
                links,
            },
        )
        .await;
        let mut settings = Settings::load(&site.file("bridge.toml")).unwrap();
        settings.ports[0].down = true;
        running.reload(&settings).unwrap();
        if links {
            assert_eq!(next(&mut *subscription).await, Notification::Status);
        }
        running.stop().await;
        assert!(subscription.next().await.is_err());
    }
    let site = Site::with("offers.notifications = false");
    let (_running, target) = site.start().await;
    assert!(
        !Bridge::connect(&target)
            .await
            .unwrap()
            .offers_notifications()
    );
    assert!(target.subscribe().await.is_err());
}

#[tokio::test]
async fn ncclient_subscribes_in_both_ways() {
    let (python, yanglint, site) = (need!(python()), need!(Yanglint::find()), Site::new());
    let (_running, target) = site.start().await;
    let mut command = Command::new(python);
    command
        .arg("-B")
        .arg(repository().join("bridges/agent/tests/bridges/ncclient_notifications.py"));
    command.arg(target.port.to_string()).arg(site.file(""));
    let change = tokio::task::spawn_blocking(move || output_of(&mut command))
        .await
        .unwrap();
    assert_eq!(yanglint.judge("published", "nc-notif", &change), Ok(()));
}

#[tokio::test]
async fn counters_are_where_each_dialects_modules_have_them() {
    let (yanglint, ssh) = (need!(Yanglint::find()), need!(program("ssh")));
    for dialect in Dialect::ALL {
        let site = Site::with(&format!("dialect = '{dialect}'"));
        let (running, target) = site.start().await;
        let mut settings = Settings::load(&site.file("bridge.toml")).unwrap();
        let overruns = [0, 0, 0, 0, 0, 0, 0, 9];
        settings.ports[1].counts = Some(PortCounts {
            in_errors: 3,
            out_discards: 5,
            overruns,
        });
        running.reload(&settings).unwrap();

        let counted = Bridge::connect(&target)
            .await
            .unwrap()
            .read()
            .await
            .unwrap()
            .port_counters;
        assert_eq!(Vec::from_iter(counted.keys()), ["p2"], "{dialect}");
        let wanted = [
            PortCounter::InErrors,
            PortCounter::OutDiscards,
            PortCounter::Overruns(TrafficClass::MAX),
        ];
        assert_eq!(wanted.map(|it| counted["p2"][&it]), [3, 5, 9], "{dialect}");
        let mut all = over_ssh(&ssh, &site, &target, &["<get/>"]).await.remove(0);
        all.children_mut()
            .retain(|it| it.name().starts_with("interfaces") || it.name() == "bridges");
        assert_eq!(
            yanglint.judge(dialect.name(), "data", &text(all.children())),
            Ok(()),
            "{dialect}"
        );
    }
}

//! yanglint judges the virtual bridge's replies, and the edits that it is sent, in each dialect.

use bridge_model::BridgeConfig;
use netconf::Bridge;
use test_support::{Yanglint, need, program};
use uni_model::{Dialect, TaiInstant};
use yang_tree::xml::Element;

use crate::fixture::{Site, change, deploy, stream};
use crate::outside_clients::over_ssh;

pub fn text(elements: &[Element]) -> String {
    assert!(!elements.is_empty());
    elements.iter().map(|it| format!("{it:#}\n")).collect()
}

#[tokio::test]
async fn edits_and_replies_are_valid() {
    let (yanglint, ssh) = (need!(Yanglint::find()), need!(program("ssh")));
    for dialect in Dialect::ALL {
        let judge = |kind, elements: &[Element]| {
            let verdict = yanglint.judge(dialect.name(), kind, &text(elements));
            assert_eq!(verdict, Ok(()), "{dialect}, {kind}");
        };
        let site = Site::with(&format!("dialect = '{dialect}'\nfault = 'loses-clock'"));
        let (_running, target) = site.start().await;
        let mut bridge = Bridge::connect(&target).await.unwrap();
        let (first, second) = (stream(100, &[("p2", 3)]), stream(200, &[("p3", 2)]));
        let mut old = &BridgeConfig::default();
        for new in [&first, &second] {
            let change = change(&mut bridge, old, new).await;
            judge(
                "edit",
                &netconf::write_edit(&change, dialect, TaiInstant::EPOCH),
            );
            deploy(&mut bridge, old, new).await;
            old = new;
        }
        let requests = [
            "<get-config><source><running/></source></get-config>",
            "<get/>",
        ];
        let mut replies = over_ssh(&ssh, &site, &target, &requests).await;
        judge("config", replies[0].children());
        // The drafts' sets have neither module.
        let is_in_set = |it: &Element| !matches!(it.name(), "lldp" | "ptp");
        (replies[1].children_mut()).retain(|it| dialect == Dialect::Published || is_in_set(it));
        judge("data", replies[1].children());
    }
}

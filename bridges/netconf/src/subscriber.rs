//! A session that only listens: by RFC 8639 and RFC 8641 where the device has them, and else by RFC 5277.

use std::sync::Arc;

use async_trait::async_trait;
use bridge_model::driver::{self, Subscription};
use bridge_model::{Editor, Notification, Topics};
use yang_tree::xml::Element;

use crate::bridge::list_modules;
use crate::client::{Session, Target};
use crate::error::{Cause, Error, Step};
use crate::hello::Hello;
use crate::modules::Listing;
use crate::namespace::{
    BASE_NOTIFICATIONS, DATASTORE_NAMES, INTERFACES, LLDP, NOTIFICATION, SUBSCRIPTIONS, YANG_PUSH,
};

const DYNAMIC: &str = "ietf-subscribed-notifications";
const STREAM: &str = "NETCONF";
const LONGEST_NAME: usize = 64;

pub(crate) struct Subscriber {
    session: Session,
    topics: Topics,
}

pub(crate) fn is_offered(hello: &Hello, listing: &Listing) -> bool {
    hello.offers("notification:1.0") || listing.get(DYNAMIC).is_some()
}

impl Subscriber {
    pub async fn open(target: &Target) -> Result<Self, Error> {
        // No change waits for this session, so its pace must not make the bridge late.
        let mut target = target.clone();
        target.response_timer = Arc::default();
        let mut session = Session::open(&target).await?;
        session.expect_notifications();
        let (listing, mut topics) = (list_modules(&mut session).await?, Topics::default());
        if listing.get(DYNAMIC).is_some() {
            topics.events =
                establish(&mut session, establishment().with_leaf("stream", STREAM)).await?;
        }
        // One session cannot have subscriptions of both kinds (RFC 8640, section 3).
        if !topics.events {
            let create = Element::new(NOTIFICATION, "create-subscription");
            session.order(Step::Subscribe, create).await?;
            topics.events = true;
        } else if let Some(request) = to_links(&listing) {
            topics.links = establish(&mut session, request).await?;
        }
        Ok(Self { session, topics })
    }
}

fn establishment() -> Element {
    Element::new(SUBSCRIPTIONS, "establish-subscription")
}

/// Returns whether the device has agreed.
async fn establish(session: &mut Session, request: Element) -> Result<bool, Error> {
    match session.call(Step::Subscribe, request, "id").await {
        Err(error) if matches!(error.cause, Cause::Refused(_)) => {
            tracing::debug!(%error, "a subscription is declined");
            Ok(false)
        }
        answer => answer.map(|_| true),
    }
}

/// A subscription to each change of an `oper-status`, if the device's features allow for one.
fn to_links(listing: &Listing) -> Option<Element> {
    let has = |module, feature| {
        listing
            .get(module)
            .is_some_and(|it| it.features.contains(feature))
    };
    has("ietf-yang-push", "on-change").then_some(())?;
    let node = |name| Element::new(YANG_PUSH, name);
    let list = match listing.get("ietf-interfaces")?.revision.as_deref() {
        Some("2014-05-08") => "interfaces-state",
        _ => "interfaces",
    };
    let filter = if has(DYNAMIC, "subtree") {
        let interface = Element::new(INTERFACES, "interface").with_leaf("oper-status", "");
        node("datastore-subtree-filter").with(Element::new(INTERFACES, list).with(interface))
    } else {
        let filter = node("datastore-xpath-filter").with_prefix("if", INTERFACES);
        has(DYNAMIC, "xpath")
            .then(|| filter.with_text(format!("/if:{list}/if:interface/if:oper-status")))?
    };
    let datastore = node("datastore").with_identity("ds", DATASTORE_NAMES, "operational");
    let trigger = node("on-change").with_leaf("sync-on-start", false);
    Some(establishment().with_all([datastore, filter, trigger]))
}

#[async_trait]
impl Subscription for Subscriber {
    fn topics(&self) -> Topics {
        self.topics
    }

    async fn next(&mut self) -> Result<Notification, driver::Error> {
        loop {
            let message = self.session.notification().await?;
            if let Some(notification) =
                read(&message).map_err(|cause| Step::Subscribe.failed(cause))?
            {
                return Ok(notification);
            }
        }
    }
}

/// None for one that says nothing of the network.
fn read(message: &Element) -> Result<Option<Notification>, Cause> {
    let Some(event) = message
        .children()
        .iter()
        .find(|it| it.name() != "eventTime")
    else {
        return Ok(None);
    };
    Ok(match (event.namespace(), event.name()) {
        (BASE_NOTIFICATIONS, "netconf-config-change") => (event.leaf("datastore")
            != Some("startup"))
        .then(|| Notification::Configuration(event.child("changed-by").and_then(editor))),
        (BASE_NOTIFICATIONS, _) => None,
        (LLDP, _) => Some(Notification::Neighbours),
        (SUBSCRIPTIONS, "subscription-terminated" | "subscription-completed")
        | (_, "notificationComplete") => {
            return Err(Cause::connection("the device has ended the subscription"));
        }
        // Makers tell of links and clocks in notifications of their own, and a reading costs little.
        _ => Some(Notification::Status),
    })
}

/// The device's own software has the session 0, or none.
fn editor(changed_by: &Element) -> Option<Editor> {
    let session = changed_by.leaf("session-id").filter(|it| *it != "0")?;
    let text = |name| Some(format!("{:.LONGEST_NAME$}", changed_by.leaf(name)?));
    let host = text("source-host").map(|host| format!(" at {host}"));
    Some(Editor {
        session: format!("{session:.LONGEST_NAME$}"),
        who: format!("user {}{}", text("username")?, host.unwrap_or_default()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(event: &str) -> Result<Option<Notification>, String> {
        let message = format!(
            "<notification xmlns='{NOTIFICATION}'><eventTime>x</eventTime>{event}</notification>"
        );
        read(&message.parse().unwrap()).map_err(|cause| cause.to_string())
    }

    #[test]
    fn only_a_client_counts_as_an_editor_and_only_of_the_running_datastore() {
        let change = |content: &str| {
            heard(&format!(
                "<netconf-config-change xmlns='{BASE_NOTIFICATIONS}'>{content}</netconf-config-change>"
            ))
        };
        let by = |session| {
            format!(
                "<changed-by><username>eve</username><session-id>{session}</session-id></changed-by>"
            )
        };
        let editor = Editor {
            session: "7".into(),
            who: "user eve".into(),
        };
        assert_eq!(
            change(&by(7)),
            Ok(Some(Notification::Configuration(Some(editor))))
        );
        assert_eq!(change(&by(0)), Ok(Some(Notification::Configuration(None))));
        assert_eq!(
            change(&(by(7) + "<datastore>startup</datastore>")),
            Ok(None)
        );
    }

    #[test]
    fn a_makers_own_notification_is_a_reason_to_look_and_a_login_is_none() {
        assert_eq!(
            heard("<link-down xmlns='urn:maker'/>"),
            Ok(Some(Notification::Status))
        );
        assert_eq!(
            heard(&format!(
                "<netconf-session-start xmlns='{BASE_NOTIFICATIONS}'/>"
            )),
            Ok(None)
        );
        assert!(
            heard(&format!(
                "<subscription-terminated xmlns='{SUBSCRIPTIONS}'/>"
            ))
            .is_err()
        );
    }

    #[test]
    fn links_are_asked_for_by_the_filter_that_the_device_has() {
        let request = |features: &str| {
            let modules = [
                "ietf-interfaces".into(),
                "ietf-yang-push&features=on-change".into(),
                format!("{DYNAMIC}&features={features}"),
            ];
            let listing =
                Listing::of_hello(&modules.map(|it: String| format!("urn:x?module={it}")));
            to_links(&listing).map(|it| it.children()[1].name().to_owned())
        };
        assert_eq!(
            request("xpath,subtree").unwrap(),
            "datastore-subtree-filter"
        );
        assert_eq!(request("xpath").unwrap(), "datastore-xpath-filter");
        assert_eq!(request("replay"), None);
    }
}

//! The operations that begin and end a subscription, checked and typed.

use std::num::NonZeroU32;

use netconf::RpcError;
use netconf::namespace::{INTERFACES, NOTIFICATION, SUBSCRIPTIONS, YANG_PUSH};
use yang_tree::xml::Element;

use crate::settings::Offers;

pub(crate) const STREAM: &str = "NETCONF";

#[derive(Clone, Copy)]
pub(crate) enum Request {
    /// The event stream, by RFC 5277.
    Create,
    /// The same by RFC 8639.
    Events,
    Links {
        sync_on_start: bool,
    },
    Delete(NonZeroU32),
}

impl Request {
    /// None for any other operation, and for one that is not offered.
    pub fn read(operation: &Element, offers: Offers) -> Option<Result<Self, RpcError>> {
        offers.notifications.then_some(())?;
        Some(match (operation.namespace(), operation.name()) {
            (NOTIFICATION, "create-subscription") => stream(operation).map(|()| Self::Create),
            (SUBSCRIPTIONS, _) if !offers.yang_push => return None,
            (SUBSCRIPTIONS, "establish-subscription") if operation.child("stream").is_some() => {
                stream(operation).map(|()| Self::Events)
            }
            (SUBSCRIPTIONS, "establish-subscription") => links(operation),
            (SUBSCRIPTIONS, "delete-subscription") => {
                let id = operation.leaf("id").and_then(|it| it.parse().ok());
                id.map(Self::Delete)
                    .ok_or_else(|| invalid("<id> must be that of a subscription"))
            }
            _ => return None,
        })
    }
}

fn stream(operation: &Element) -> Result<(), RpcError> {
    only(operation, &["stream", "encoding"])?;
    match operation.leaf("stream") {
        None | Some(STREAM) => Ok(()),
        Some(_) => Err(invalid("the one stream is NETCONF")),
    }
}

fn links(operation: &Element) -> Result<Request, RpcError> {
    only(
        operation,
        &[
            "datastore",
            "datastore-subtree-filter",
            "on-change",
            "encoding",
        ],
    )?;
    let parameter = |name| operation.find(YANG_PUSH, name);
    let datastore = parameter("datastore").and_then(Element::identity);
    let path = std::iter::successors(parameter("datastore-subtree-filter"), |node| {
        match node.children() {
            [only] if only.namespace() == INTERFACES && only.text().is_empty() => Some(only),
            _ => None,
        }
    });
    let path = Vec::from_iter(path.skip(1).map(Element::name));
    let is_of_links = matches!(
        path[..],
        [
            "interfaces" | "interfaces-state",
            "interface",
            "oper-status"
        ]
    );
    let trigger = parameter("on-change");
    let Some(trigger) =
        trigger.filter(|_| is_of_links && datastore.is_some_and(|it| it.1 == "operational"))
    else {
        return Err(invalid(
            "this bridge pushes only the oper-status of all interfaces, on change, by a subtree filter",
        ));
    };
    only(trigger, &["sync-on-start", "dampening-period"])?;
    if trigger.leaf("dampening-period").is_some_and(|it| it != "0") {
        return Err(invalid("<dampening-period> must be 0"));
    }
    let sync_on_start = trigger.leaf("sync-on-start").unwrap_or("true").parse();
    let sync_on_start =
        sync_on_start.map_err(|_| invalid("<sync-on-start> must be true or false"))?;
    Ok(Request::Links { sync_on_start })
}

/// Refuses a filter, a replay or an end, rather than ignore it.
fn only(node: &Element, known: &[&str]) -> Result<(), RpcError> {
    let is_known =
        |it: &&Element| known.contains(&it.name()) && !it.text().ends_with("encode-json");
    node.children()
        .iter()
        .find(|it| !is_known(it))
        .map_or(Ok(()), |other| {
            let message = format!(
                "this bridge does not support this <{}> in a subscription",
                other.name()
            );
            Err(RpcError::protocol("operation-not-supported", message))
        })
}

fn invalid(message: &str) -> RpcError {
    RpcError::application("invalid-value", message)
}

//! Who has subscribed to what, and the notifications that wait for them. No I/O.
//!
//! There is one event stream (RFC 5277 and RFC 8639). Of the datastores, only the links' `oper-status` is pushed
//! (RFC 8641).

mod request;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::SystemTime;

use netconf::RpcError;
use netconf::namespace::{
    BASE_NOTIFICATIONS, INTERFACES, LLDP, NETCONF, NOTIFICATION, SUBSCRIPTIONS, YANG_PUSH,
};
use netconf::nodes::{self, Layout};
use netconf::server::SessionId;
use yang_tree::xml::Element;

pub(crate) use self::request::{Request, STREAM};
use crate::hardware::Hardware;

/// A client that falls this far behind misses the oldest.
const BACKLOG: usize = 256;
const MOST_PER_SESSION: usize = 8;

#[derive(Default)]
pub(crate) struct Subscriptions {
    sessions: BTreeMap<u32, Subscriber>,
    last_id: u32,
}

#[derive(Default)]
struct Subscriber {
    /// By id. That of RFC 5277 has the id 0.
    topics: BTreeMap<u32, Topic>,
    waiting: VecDeque<Element>,
}

enum Topic {
    Events,
    /// With the ports that it was last told are down.
    Links(BTreeSet<String>),
}

impl Subscriptions {
    /// The content of the reply. `down` are the ports that have no link.
    pub fn answer(
        &mut self,
        session: SessionId,
        request: Request,
        hardware: &Hardware,
        down: BTreeSet<String>,
    ) -> Result<Element, RpcError> {
        let own = self.sessions.entry(session.0).or_default();
        let (ok, refuse) = (Element::new(NETCONF, "ok"), RpcError::protocol);
        let topic = match request {
            Request::Delete(id) => {
                let deleted = own.topics.remove_entry(&id.get()).map(|_| ok);
                return deleted.ok_or_else(|| {
                    refuse("invalid-value", "this session has no such subscription")
                });
            }
            Request::Create if own.topics.is_empty() => {
                own.topics.insert(0, Topic::Events);
                return Ok(ok);
            }
            Request::Create if own.topics.contains_key(&0) => {
                return Err(refuse(
                    "operation-failed",
                    "this session has a subscription already",
                ));
            }
            Request::Events | Request::Links { .. } if own.topics.len() == MOST_PER_SESSION => {
                return Err(refuse(
                    "resource-denied",
                    "this session has too many subscriptions",
                ));
            }
            Request::Events if !own.topics.contains_key(&0) => Topic::Events,
            Request::Links { .. } if !own.topics.contains_key(&0) => Topic::Links(down),
            Request::Create | Request::Events | Request::Links { .. } => {
                return Err(refuse(
                    "operation-not-supported",
                    "a session cannot have subscriptions of both kinds",
                ));
            }
        };
        self.last_id = self.last_id.checked_add(1).unwrap_or(1);
        if let (
            Request::Links {
                sync_on_start: true,
            },
            Topic::Links(down),
        ) = (request, &topic)
        {
            own.queue(all_links(self.last_id, hardware, down));
        }
        own.topics.insert(self.last_id, topic);
        Ok(Element::new(SUBSCRIPTIONS, "id").with_text(self.last_id))
    }

    pub fn end(&mut self, session: SessionId) {
        self.sessions.remove(&session.0);
    }

    /// The oldest notification that waits for a session.
    pub fn take(&mut self, session: SessionId) -> Option<Element> {
        self.sessions.get_mut(&session.0)?.waiting.pop_front()
    }

    /// Without an editor, the bridge itself has changed it.
    pub fn running_changed(&mut self, editor: Option<(&str, SessionId)>) {
        let node = |name| Element::new(BASE_NOTIFICATIONS, name);
        let changed_by = match editor {
            Some((user, session)) => node("changed-by")
                .with_leaf("username", user)
                .with_leaf("session-id", session),
            None => node("changed-by").with_leaf("server", ""),
        };
        self.publish(&node("netconf-config-change").with(changed_by));
    }

    pub fn neighbours_changed(&mut self) {
        self.publish(&Element::new(LLDP, "remote-table-change"));
    }

    pub fn follows_links(&self) -> bool {
        let mut topics = self.sessions.values().flat_map(|it| it.topics.values());
        topics.any(|topic| matches!(topic, Topic::Links(_)))
    }

    /// Tells each who follows the links how `down` differs from what they know.
    pub fn links_are(&mut self, hardware: &Hardware, down: &BTreeSet<String>) {
        for own in self.sessions.values_mut() {
            let updates = own.topics.iter_mut().filter_map(|(id, topic)| match topic {
                Topic::Links(known) if known != down => {
                    let known = std::mem::replace(known, down.clone());
                    Some(changed_links(*id, hardware, &known, down))
                }
                Topic::Links(_) | Topic::Events => None,
            });
            Vec::from_iter(updates)
                .into_iter()
                .for_each(|update| own.queue(update));
        }
    }

    fn publish(&mut self, event: &Element) {
        for own in self.sessions.values_mut() {
            let count = own
                .topics
                .values()
                .filter(|it| matches!(it, Topic::Events))
                .count();
            (0..count).for_each(|_| own.queue(event.clone()));
        }
    }
}

impl Subscriber {
    fn queue(&mut self, event: Element) {
        let time = humantime::format_rfc3339_micros(SystemTime::now().max(SystemTime::UNIX_EPOCH));
        if self.waiting.len() == BACKLOG {
            self.waiting.pop_front();
        }
        let message = Element::new(NOTIFICATION, "notification").with_leaf("eventTime", time);
        self.waiting.push_back(message.with(event));
    }
}

fn oper_status(port: &str, down: &BTreeSet<String>) -> Element {
    Element::new(INTERFACES, "oper-status").with_text(if down.contains(port) {
        "down"
    } else {
        "up"
    })
}

fn all_links(id: u32, hardware: &Hardware, down: &BTreeSet<String>) -> Element {
    let ports = hardware
        .ports
        .iter()
        .map(|it| nodes::interface(&it.name, false).with(oper_status(&it.name, down)));
    let list = Element::new(INTERFACES, Layout::of(hardware.dialect).state_list).with_all(ports);
    let update = Element::new(YANG_PUSH, "push-update").with_leaf("id", id);
    update.with_container("datastore-contents", [list])
}

fn changed_links(
    id: u32,
    hardware: &Hardware,
    known: &BTreeSet<String>,
    down: &BTreeSet<String>,
) -> Element {
    let list = Layout::of(hardware.dialect).state_list;
    let edits = known
        .symmetric_difference(down)
        .zip(1..)
        .map(|(port, number): (_, u32)| {
            let key = String::from_iter(port.bytes().map(
                |octet| match octet.is_ascii_alphanumeric() {
                    true => char::from(octet).to_string(),
                    false => format!("%{octet:02X}"),
                },
            ));
            Element::new(YANG_PUSH, "edit")
                .with_leaf("edit-id", number)
                .with_leaf("operation", "replace")
                .with_leaf(
                    "target",
                    format!("/ietf-interfaces:{list}/interface={key}/oper-status"),
                )
                .with_container("value", [oper_status(port, down)])
        });
    let patch = Element::new(YANG_PUSH, "yang-patch")
        .with_leaf("patch-id", "links")
        .with_all(edits);
    let update = Element::new(YANG_PUSH, "push-change-update").with_leaf("id", id);
    update.with_container("datastore-changes", [patch])
}

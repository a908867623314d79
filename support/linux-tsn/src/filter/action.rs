//! What a filter does to a frame. The numbers are those of `linux/tc_act/`.

use uni_model::{MacAddress, Pcp, TrafficClass, VlanId};

use crate::link::with_colons;
use crate::netlink::action::{self, ACTION_KIND, ACTION_OPTIONS, CONTINUE, DROP, PASS, PIPE};
use crate::netlink::{Nest, attribute, words};

const PARMS: u16 = 2;
/// The priority of skbedit, the address of skbmod, and the id of vlan.
const VALUE: u16 = 3;
const SKBEDIT_QUEUE: u16 = 4;
const VLAN_PRIORITY: u16 = 6;
const VLAN_POP: i32 = 1;
const VLAN_PUSH: i32 = 2;
const SKBMOD_DESTINATION: u64 = 1;

/// What happens to the frames that a filter picks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FilterAction {
    /// They leave by this class, unless a later filter drops them.
    Class(TrafficClass),
    /// They become frames of a stream: they get its tag and its address, and leave by its class.
    Stream {
        /// The class that they leave by.
        class: TrafficClass,
        /// The VLAN of their new tag.
        vlan: VlanId,
        /// The priority of their new tag.
        pcp: Pcp,
        /// Their new destination address.
        destination: MacAddress,
    },
    /// They leave, whichever filter would drop them.
    Pass,
    /// They do not leave.
    Drop,
}

/// A treatment in the kernel's terms, where its class is a socket priority.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rule {
    pub action: FilterAction,
    /// A connected socket would otherwise keep the queue that it had before, and block it.
    queue: Option<u8>,
}

/// One of a filter's actions, with what follows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Action {
    Pop,
    Push(VlanId, Pcp),
    Address(MacAddress),
    Priority(TrafficClass, Option<u8>, i32),
    Verdict(i32),
}

impl Rule {
    /// `priority_and_queue` gives a class's socket priority, and its queue if that is ours to choose.
    pub fn new(
        mut action: FilterAction,
        priority_and_queue: impl Fn(TrafficClass) -> (TrafficClass, Option<u8>),
    ) -> Self {
        let mut queue = None;
        if let FilterAction::Class(class) | FilterAction::Stream { class, .. } = &mut action {
            (*class, queue) = priority_and_queue(*class);
        }
        Self { action, queue }
    }

    pub fn encode(self) -> Vec<u8> {
        action::list(self.actions().into_iter().map(Action::encode), 0)
    }

    pub(super) fn decode(actions: &Nest) -> Option<Self> {
        let actions: Option<Vec<_>> = actions.nests().map(|it| Action::decode(&it)).collect();
        let rule = |action, queue| Some(Self { action, queue });
        match actions?[..] {
            [Action::Priority(class, queue, CONTINUE)] => rule(FilterAction::Class(class), queue),
            [
                Action::Pop,
                Action::Push(vlan, pcp),
                Action::Address(destination),
                Action::Priority(class, queue, PASS),
            ] => {
                let stream = FilterAction::Stream {
                    class,
                    vlan,
                    pcp,
                    destination,
                };
                rule(stream, queue)
            }
            [Action::Verdict(PASS)] => rule(FilterAction::Pass, None),
            [Action::Verdict(DROP)] => rule(FilterAction::Drop, None),
            _ => None,
        }
    }

    /// As `tc` takes it.
    pub(super) fn arguments(self) -> String {
        let actions = self.actions().into_iter();
        (actions.map(|it| format!(" action {}", it.arguments()))).collect()
    }

    pub(super) fn modules(self) -> &'static str {
        match self.action {
            FilterAction::Class(_) => "act_skbedit",
            FilterAction::Stream { .. } => "act_vlan, act_skbmod and act_skbedit",
            FilterAction::Pass | FilterAction::Drop => "act_gact",
        }
    }

    fn actions(self) -> Vec<Action> {
        match self.action {
            FilterAction::Class(class) => vec![Action::Priority(class, self.queue, CONTINUE)],
            // Popping does nothing to a frame that has no tag.
            FilterAction::Stream {
                class,
                vlan,
                pcp,
                destination,
            } => vec![
                Action::Pop,
                Action::Push(vlan, pcp),
                Action::Address(destination),
                Action::Priority(class, self.queue, PASS),
            ],
            FilterAction::Pass => vec![Action::Verdict(PASS)],
            FilterAction::Drop => vec![Action::Verdict(DROP)],
        }
    }
}

impl Action {
    fn encode(self) -> action::Encoded {
        // Every kind's parameters start alike: index, capabilities, what follows, and two counts.
        let parameters = |follows, more: &[u8]| {
            attribute(PARMS, [&words(&[0, 0, follows, 0, 0]), more].concat())
        };
        match self {
            Self::Pop => ("vlan", vec![parameters(PIPE, &VLAN_POP.to_ne_bytes())]),
            Self::Push(vlan, pcp) => {
                let push = parameters(PIPE, &VLAN_PUSH.to_ne_bytes());
                let id = attribute(VALUE, vlan.get().to_ne_bytes());
                (
                    "vlan",
                    vec![push, id, attribute(VLAN_PRIORITY, [pcp.get()])],
                )
            }
            Self::Address(address) => {
                let padding = vec![0; 20_usize.next_multiple_of(align_of::<u64>()) - 20];
                let flags = [&padding[..], &SKBMOD_DESTINATION.to_ne_bytes()].concat();
                let address = attribute(VALUE, address.octets());
                ("skbmod", vec![parameters(PIPE, &flags), address])
            }
            Self::Priority(class, queue, follows) => {
                let priority = attribute(VALUE, u32::from(class.get()).to_ne_bytes());
                let queue = queue.map(|it| attribute(SKBEDIT_QUEUE, u16::from(it).to_ne_bytes()));
                let always = [parameters(follows, &[]), priority];
                ("skbedit", always.into_iter().chain(queue).collect())
            }
            Self::Verdict(verdict) => ("gact", vec![parameters(verdict, &[])]),
        }
    }

    fn decode(fields: &Nest) -> Option<Self> {
        let options = fields.nest(ACTION_OPTIONS)?;
        let [_, _, follows] = options.words(PARMS)?;
        let variant = options.words(PARMS).map(|[.., variant]: [_; 6]| variant);
        Some(match (fields.text(ACTION_KIND)?.as_str(), follows) {
            ("vlan", PIPE) if variant == Some(VLAN_POP) => Self::Pop,
            ("vlan", PIPE) if variant == Some(VLAN_PUSH) => {
                let [pcp] = options.fixed(VLAN_PRIORITY)?;
                Self::Push(options.vlan(VALUE)?, Pcp::new(pcp)?)
            }
            ("skbmod", PIPE) => Self::Address(MacAddress::new(options.fixed(VALUE)?)),
            ("skbedit", _) => {
                let priority = TrafficClass::new(options.u32(VALUE)?.try_into().ok()?)?;
                let queue = options.fixed(SKBEDIT_QUEUE).map(u16::from_ne_bytes);
                let queue = queue.map(u8::try_from).transpose().ok()?;
                Self::Priority(priority, queue, follows)
            }
            ("gact", _) => Self::Verdict(follows),
            _ => return None,
        })
    }

    fn arguments(self) -> String {
        let then = |follows| match follows {
            CONTINUE => "continue",
            DROP => "drop",
            _ => "pass",
        };
        match self {
            Self::Pop => "vlan pop".to_owned(),
            Self::Push(vlan, pcp) => format!("vlan push id {vlan} priority {pcp}"),
            Self::Address(address) => format!("skbmod set dmac {}", with_colons(address)),
            Self::Priority(class, queue, follows) => {
                let queue = queue.map_or(String::new(), |it| format!(" queue_mapping {it}"));
                format!("skbedit priority {class}{queue} {}", then(follows))
            }
            Self::Verdict(verdict) => then(verdict).to_owned(),
        }
    }
}

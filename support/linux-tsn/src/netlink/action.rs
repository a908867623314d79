//! A filter's list of actions. The numbers are those of `linux/pkt_cls.h`.

use rtnetlink::packet_core::DefaultNla;

use super::{attribute, nest, text};

pub(crate) const ACTION_KIND: u16 = 1;
pub(crate) const ACTION_OPTIONS: u16 = 2;

// What follows an action: the next filter, sending, nothing, or the next action.
pub(crate) const CONTINUE: i32 = -1;
pub(crate) const PASS: i32 = 0;
pub(crate) const DROP: i32 = 2;
pub(crate) const PIPE: i32 = 3;

/// An action's kind, with its options.
pub(crate) type Encoded = (&'static str, Vec<DefaultNla>);

/// Numbers the actions in their order. `flags` are those of the attribute that holds the options.
pub(crate) fn list(actions: impl IntoIterator<Item = Encoded>, flags: u16) -> Vec<u8> {
    let numbered = (1..).zip(actions).map(|(order, (kind, options))| {
        let options = attribute(ACTION_OPTIONS | flags, nest(&options));
        attribute(order, nest(&[text(ACTION_KIND, kind), options]))
    });
    nest(&numbered.collect::<Vec<_>>())
}

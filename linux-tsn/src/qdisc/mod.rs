//! An interface's root qdisc, of whatever kind.

pub(crate) mod taprio;

use rtnetlink::packet_core::{NLM_F_CREATE, NLM_F_EXCL, Nla};
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::tc::{TcAttribute, TcHandle, TcMessage, TcOption};

use crate::MARK;
use crate::netlink::{Failure, Netlink};

/// A root qdisc that somebody set, as opposed to the kernel's default.
#[derive(Debug)]
pub(crate) struct Root {
    pub kind: String,
    pub handle: u16,
    pub options: Vec<u8>,
}

impl Root {
    pub fn is_ours(&self) -> bool {
        self.handle == MARK && self.kind == taprio::KIND
    }
}

pub(crate) fn root(netlink: &mut Netlink, index: u32) -> Result<Option<Root>, Failure> {
    // Asking for one qdisc would cap the answer at a page, which holds only a short gate list.
    let all = netlink.dump(&Message::GetQueueDiscipline(TcMessage::default()))?;
    Ok(all.into_iter().find_map(|answer| match answer {
        Message::NewQueueDiscipline(qdisc) if qdisc.header.index == index.cast_signed() => {
            as_root(qdisc)
        }
        _ => None,
    }))
}

fn as_root(qdisc: TcMessage) -> Option<Root> {
    if qdisc.header.parent != TcHandle::ROOT || qdisc.header.handle == TcHandle::UNSPEC {
        return None;
    }
    let mut root = Root {
        kind: String::new(),
        handle: qdisc.header.handle.major,
        options: Vec::new(),
    };
    for attribute in qdisc.attributes {
        match attribute {
            TcAttribute::Kind(kind) => root.kind = kind,
            // The library hands over the options of a kind that it does not know in one piece.
            TcAttribute::Options(options) => {
                if let [TcOption::Other(whole)] = options.as_slice() {
                    root.options = vec![0; whole.value_len()];
                    whole.emit_value(&mut root.options);
                }
            }
            _ => {}
        }
    }
    Some(root)
}

/// Takes the place of the default qdisc. The kernel refuses if another has been set meanwhile.
pub(crate) fn create(
    netlink: &mut Netlink,
    index: u32,
    settings: Vec<TcAttribute>,
) -> Result<(), Failure> {
    let message = Message::NewQueueDiscipline(our_root(index, settings));
    netlink
        .request(message, NLM_F_CREATE | NLM_F_EXCL)
        .map(drop)
}

/// Changes our qdisc in place. Under a new handle, the old one would erase the priority map as it went.
pub(crate) fn change(
    netlink: &mut Netlink,
    index: u32,
    settings: Vec<TcAttribute>,
) -> Result<(), Failure> {
    let message = Message::NewQueueDiscipline(our_root(index, settings));
    netlink.request(message, 0).map(drop)
}

/// Removes our qdisc. The kernel refuses if the root has another handle.
pub(crate) fn delete(netlink: &mut Netlink, index: u32) -> Result<(), Failure> {
    let message = Message::DelQueueDiscipline(our_root(index, Vec::new()));
    netlink.request(message, 0).map(drop)
}

fn our_root(index: u32, settings: Vec<TcAttribute>) -> TcMessage {
    let mut message = TcMessage::with_index(index.cast_signed());
    message.header.parent = TcHandle::ROOT;
    message.header.handle = TcHandle {
        major: MARK,
        minor: 0,
    };
    message.attributes = settings;
    message
}

//! Which transmit queue each socket priority leaves by.
//!
//! The kernel fixes this map for the life of a qdisc, so it depends on the interface alone and never
//! on the schedule. With eight queues, priority N has queue N. With fewer, the highest priorities
//! keep a queue each and the others share queue 0 with best effort.

use uni_model::{ClassSet, GateList, TrafficClass};

use crate::Error;

const CLASSES: u8 = 8;
/// The kernel's tables have room for this many priorities, and as many classes.
const SLOTS: usize = 16;

/// One kernel traffic class for each of the first queues.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct QueueMap {
    queues: u8,
}

impl QueueMap {
    /// The map for an interface, if it can tell apart the classes that the list does.
    pub fn for_list(transmit_queues: u32, gates: &GateList) -> Result<Self, Error> {
        let class = lowest_with_own_gate(gates);
        let needs = CLASSES + 1 - class.get();
        if transmit_queues < needs.into() {
            return Err(Error::TooFewQueues {
                has: transmit_queues,
                needs,
                class,
            });
        }
        let queues = u8::try_from(transmit_queues).map_or(CLASSES, |all| all.min(CLASSES));
        Ok(Self { queues })
    }

    /// The map that `struct tc_mqprio_qopt` describes, if it is one of ours.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let queues = bytes
            .first()
            .copied()
            .filter(|queues| (2..=CLASSES).contains(queues))?;
        Some(Self { queues }).filter(|map| map.encode() == bytes)
    }

    /// As `struct tc_mqprio_qopt`: the number of classes, each priority's class, an offload flag,
    /// then each class's number of queues and its first queue.
    pub fn encode(self) -> Vec<u8> {
        let mut classes = [0; SLOTS];
        for class in TrafficClass::all() {
            classes[usize::from(class.get())] = self.queue(class);
        }
        let (mut counts, mut offsets) = ([0; SLOTS], [0; SLOTS]);
        for queue in 0..self.queues {
            counts[usize::from(queue)] = 1;
            offsets[usize::from(queue)] = u16::from(queue);
        }
        let ranges = counts.into_iter().chain(offsets).flat_map(u16::to_ne_bytes);
        [self.queues]
            .into_iter()
            .chain(classes)
            .chain([0])
            .chain(ranges)
            .collect()
    }

    /// The kernel's gate mask, in which bit N stands for queue N.
    pub fn mask(self, open: ClassSet) -> u32 {
        open.iter()
            .fold(0, |mask, class| mask | 1 << self.queue(class))
    }

    /// The classes that the kernel's gate mask lets through.
    pub fn open(self, mask: u32) -> ClassSet {
        TrafficClass::all()
            .filter(|class| mask >> self.queue(*class) & 1 == 1)
            .collect()
    }

    fn queue(self, class: TrafficClass) -> u8 {
        class.get().saturating_sub(CLASSES - self.queues)
    }
}

/// A class that never opens carries nothing, so it may share any queue. taprio itself wants two.
fn lowest_with_own_gate(gates: &GateList) -> TrafficClass {
    let openings = |class| {
        gates
            .entries()
            .iter()
            .map(move |entry| entry.open.contains(class))
    };
    TrafficClass::all()
        .find(|class| {
            openings(*class).any(|open| open) && openings(*class).ne(openings(TrafficClass::MIN))
        })
        .unwrap_or(TrafficClass::MAX)
}

#[cfg(test)]
mod tests {
    use uni_model::{GateEntry, Nanos};

    use super::*;

    fn list(masks: &[u8]) -> GateList {
        let entry = |mask: &u8| GateEntry {
            open: ClassSet::from_mask(*mask),
            duration: Nanos::from_micros(10),
        };
        GateList::new(masks.iter().map(entry).collect()).unwrap()
    }

    #[test]
    fn with_eight_queues_or_more_every_priority_has_its_own_class() {
        for queues in [8, 9, 1024] {
            let map = QueueMap::for_list(queues, &list(&[0x80, 0x01])).unwrap();
            let bytes = map.encode();
            assert_eq!(bytes.len(), 82);
            assert_eq!(
                bytes[..18],
                [8, 0, 1, 2, 3, 4, 5, 6, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0]
            );
            assert_eq!(map.mask(ClassSet::from_mask(0xa5)), 0xa5);
            assert_eq!(QueueMap::decode(&bytes), Some(map));
        }
    }

    #[test]
    fn with_four_queues_the_low_priorities_share_one() {
        let map = QueueMap::for_list(4, &list(&[0x80, 0x20, 0x1f])).unwrap();
        assert_eq!(map.encode()[..9], [4, 0, 0, 0, 0, 0, 1, 2, 3]);
        for (classes, queues) in [(0x80, 0x8), (0x20, 0x2), (0x1f, 0x1)] {
            assert_eq!(map.mask(ClassSet::from_mask(classes)), queues);
            assert_eq!(map.open(queues).mask(), classes);
        }
    }

    #[test]
    fn a_class_with_its_own_gate_never_shares_a_queue() {
        let needs = |queues, masks: &[u8]| match QueueMap::for_list(queues, &list(masks)) {
            Err(Error::TooFewQueues { needs, .. }) => Some(needs),
            _ => None,
        };
        assert_eq!(needs(4, &[0x10, 0x0f]), Some(5));
        assert_eq!(needs(7, &[0x02, 0x01]), Some(8));
        assert_eq!(needs(1, &[0xff]), Some(2));
        assert_eq!(needs(2, &[0x80, 0x01]), None);
    }

    #[test]
    fn another_map_is_not_taken_for_ours() {
        let mut bytes = QueueMap { queues: 8 }.encode();
        bytes[3] = 0;
        assert_eq!(QueueMap::decode(&bytes), None);
        assert_eq!(QueueMap::decode(&[]), None);
    }
}

//! Which transmit queue each socket priority leaves by.
//!
//! The kernel fixes this map for the life of a qdisc, so it depends on the interface alone and never
//! on the schedule. With eight queues, priority N has queue N. With fewer, the highest priorities
//! keep a queue each and the others share one with best effort.

use uni_model::TrafficClass;

use crate::QueueOrder;

pub(crate) const CLASSES: u8 = 8;
/// The kernel's tables have room for this many priorities, and as many classes.
const SLOTS: u8 = 16;
/// `struct tc_mqprio_qopt`.
const ENCODED_LEN: usize = 82;

/// One kernel traffic class for each of the first queues.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct QueueMap {
    queues: u8,
    order: QueueOrder,
}

impl QueueMap {
    pub fn new(transmit_queues: u32, order: QueueOrder) -> Self {
        let queues = u8::try_from(transmit_queues).map_or(CLASSES, |all| all.clamp(1, CLASSES));
        Self { queues, order }
    }

    pub fn queues(self) -> u8 {
        self.queues
    }

    /// The map that `struct tc_mqprio_qopt` describes, if it is one of ours.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.get(..ENCODED_LEN)?;
        let queues = u32::from(*bytes.first()?);
        [QueueOrder::LowestFirst, QueueOrder::HighestFirst]
            .map(|order| Self::new(queues, order))
            .into_iter()
            .find(|map| map.encode() == bytes)
    }

    /// As `struct tc_mqprio_qopt`: the number of classes, each priority's class, an offload flag,
    /// then each class's number of queues and its first queue.
    pub fn encode(self) -> Vec<u8> {
        let in_use = |value: fn(u8) -> u8| {
            (0..SLOTS).map(move |slot| if slot < self.queues { value(slot) } else { 0 })
        };
        let ranges = in_use(|_| 1).chain(in_use(|queue| queue));
        [self.queues]
            .into_iter()
            .chain(self.slots())
            .chain([0])
            .chain(ranges.map(u16::from).flat_map(u16::to_ne_bytes))
            .collect()
    }

    /// As `tc` takes it.
    pub fn arguments(self) -> String {
        let map: Vec<_> = self.slots().map(|queue| queue.to_string()).collect();
        let queues: Vec<_> = (0..self.queues).map(|queue| format!("1@{queue}")).collect();
        let (map, queues) = (map.join(" "), queues.join(" "));
        format!("num_tc {} map {map} queues {queues}", self.queues)
    }

    /// The queue of a socket priority.
    pub fn queue(self, priority: TrafficClass) -> u8 {
        let rank = priority.get().saturating_sub(CLASSES - self.queues);
        match self.order {
            QueueOrder::LowestFirst => rank,
            QueueOrder::HighestFirst => self.queues - 1 - rank,
        }
    }

    /// Priorities above 7 go with best effort.
    fn slots(self) -> impl Iterator<Item = u8> {
        (0..SLOTS).map(move |slot| self.queue(TrafficClass::new(slot).unwrap_or(TrafficClass::MIN)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_eight_queues_or_more_every_priority_has_its_own_class() {
        for queues in [8, 9, 1024] {
            let map = QueueMap::new(queues, QueueOrder::LowestFirst);
            let bytes = map.encode();
            assert_eq!(bytes.len(), ENCODED_LEN);
            assert_eq!(
                bytes[..18],
                [8, 0, 1, 2, 3, 4, 5, 6, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0]
            );
            assert_eq!(QueueMap::decode(&bytes), Some(map));
        }
    }

    #[test]
    fn with_four_queues_the_low_priorities_share_one() {
        let map = QueueMap::new(4, QueueOrder::LowestFirst);
        assert_eq!(map.encode()[..10], [4, 0, 0, 0, 0, 0, 1, 2, 3, 0]);
        let map = QueueMap::new(4, QueueOrder::HighestFirst);
        assert_eq!(map.encode()[..10], [4, 3, 3, 3, 3, 3, 2, 1, 0, 3]);
        assert_eq!(QueueMap::decode(&map.encode()), Some(map));
    }

    #[test]
    fn another_map_is_not_taken_for_ours() {
        let mut bytes = QueueMap::new(8, QueueOrder::LowestFirst).encode();
        bytes[3] = 0;
        assert_eq!(QueueMap::decode(&bytes), None);
        assert_eq!(QueueMap::decode(&[]), None);
    }
}

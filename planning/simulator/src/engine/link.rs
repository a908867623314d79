//! A frame's way from one port through its cable, and into the listener or the queues at the other end.

use std::collections::VecDeque;

use uni_model::{PolicingInstant, PortName};

use super::{Capture, Engine};
use crate::{
    Loss,
    port::{Frame, Sent},
    time::{NEVER, Ns, Span, draw},
};

pub struct Link {
    pub name: PortName,
    pub propagation: Ns,
    pub cut_at: Ns,
    /// How much of a frame's time the node at the other end waits for, if it can cut through.
    pub header: Ns,
    pub delays: Span,
    pub policing_instant: PolicingInstant,
    /// In the order of their times.
    pub under_way: VecDeque<Arriving>,
    /// When the last frame so far reaches its next queues.
    pub ready: Ns,
    pub frames: u64,
    /// The time that streams have taken before the end.
    pub busy: Ns,
    /// The same for the background.
    pub busy_with_background: Ns,
}

/// A copy of a frame, and when it gets to where it goes next.
pub struct Arriving {
    at: Ns,
    pub frame: Frame,
    to: Next,
}

#[derive(Clone, Copy)]
enum Next {
    /// A listener that eliminates copies, and so must see them in their order.
    Listener,
    AllQueues,
    CuttingQueues,
    StoringQueues,
}

impl Engine {
    /// Nothing can overtake a frame on its link, so what happens as it comes in needs no event of its own.
    pub(super) fn carry(&mut self, port: usize, sent: &Sent) -> Result<(), Loss> {
        let (link, mut frame) = (&mut self.links[port], sent.frame);
        let (hop, wire) = (&mut self.hops[frame.hop], self.ports[port].wire);
        let record = &mut self.statistics.records[frame.record];
        link.frames += 1;
        if frame.bridges == 0 {
            let departure = &mut self.flows[hop.flow].departure;
            record.event = record
                .event
                .min(departure.note(record.message, sent.first_bit));
        }
        let (arrival, length) = (sent.last_bit + link.propagation, wire.time(frame.octets));
        let header_in = arrival - length + length.min(link.header);
        // A frame that may be interrupted is put together again first.
        let cuts_through = hop.cutting > 0 && !sent.is_preemptable;
        if arrival > link.cut_at {
            if !cuts_through || header_in > link.cut_at {
                return Err(Loss::Cut);
            }
            let missing = frame.octets - wire.begun(length - (arrival - link.cut_at));
            let left = (i64::from(frame.payload) - missing).try_into();
            frame.cut_off(left.unwrap_or(0), self.framing);
            record.blame(Loss::Cut);
        }
        let mut delay = 0;
        if !hop.onward.is_empty() {
            delay = draw(&mut self.random, link.delays.least, link.delays.most);
        }
        if let Some(stream_filter) = &mut hop.stream_filter {
            let (first_bit, received) = (
                arrival - length,
                if cuts_through { header_in } else { arrival },
            );
            let (soonest, latest) = match link.policing_instant {
                PolicingInstant::FirstBit => (first_bit, first_bit),
                PolicingInstant::LastBit => (header_in, header_in + delay - link.delays.least),
                PolicingInstant::Any => (first_bit, received + delay),
            };
            let judged = arrival + draw(&mut self.random, soonest - arrival, latest - arrival);
            let largest = stream_filter.largest_payload(judged);
            if cuts_through && frame.payload > largest {
                frame.cut_off(largest, self.framing);
                record.blame(Loss::Oversize);
            }
            stream_filter.admit(judged, frame.payload, frame.octets)?;
        }
        if hop.numbers {
            record.sequence = self.flows[hop.flow].next_sequence();
        }
        let stores = match cuts_through {
            true => (hop.cutting < hop.onward.len()).then_some(Next::StoringQueues),
            false => (!hop.onward.is_empty()).then_some(Next::AllQueues),
        };
        match (hop.listener.filter(|_| !frame.is_cut_off), hop.elimination) {
            (None, _) => {}
            (Some(_), None) => self.deliver(arrival, frame),
            (Some(_), Some(_)) => self.expect(port, arrival, frame, Next::Listener),
        }
        if cuts_through {
            self.pass_on(port, header_in + delay, frame, Next::CuttingQueues);
        }
        if let Some(to) = stores.filter(|_| !frame.is_cut_off) {
            self.pass_on(port, arrival + delay, frame, to);
        }
        self.statistics.retire(frame.record);
        Ok(())
    }

    /// However its delay varies, a bridge keeps the order of what comes in by one port.
    #[inline]
    fn pass_on(&mut self, port: usize, ready: Ns, frame: Frame, to: Next) {
        let link = &mut self.links[port];
        link.ready = link.ready.max(ready);
        self.expect(port, self.links[port].ready, frame, to);
    }

    #[inline]
    fn expect(&mut self, port: usize, at: Ns, frame: Frame, to: Next) {
        self.statistics.copy(frame.record);
        let under_way = &mut self.links[port].under_way;
        if under_way.front().is_none_or(|first| at < first.at) {
            self.event_queue.set(port, at);
        }
        let arriving = Arriving { at, frame, to };
        match under_way.back().is_none_or(|last| last.at <= at) {
            true => under_way.push_back(arriving),
            false => under_way.insert(under_way.partition_point(|it| it.at <= at), arriving),
        }
    }

    /// The first frame on a link has come to where it goes next.
    pub(super) fn forward(&mut self, now: Ns, link: usize, capture: &mut Capture<'_, '_>) {
        let under_way = &mut self.links[link].under_way;
        let first = under_way.pop_front();
        self.event_queue
            .set(link, under_way.front().map_or(NEVER, |next| next.at));
        let Some(Arriving { frame, to, .. }) = first else {
            return;
        };
        let (hop, sequence) = (
            &self.hops[frame.hop],
            self.statistics.records[frame.record].sequence,
        );
        let (flow, first_storing) = (&self.flows[hop.flow], hop.onward.start + hop.cutting);
        let branches = match to {
            Next::Listener => {
                if hop
                    .elimination
                    .is_none_or(|it| self.eliminations[it].passes(now, sequence))
                {
                    self.deliver(now, frame);
                }
                0..0
            }
            _ if now >= flow.forwarded_until => {
                return self.statistics.lose(frame.record, Loss::Withdrawn);
            }
            _ if frame.bridges as usize >= flow.hops.len() => {
                return self.statistics.lose(frame.record, Loss::Stuck);
            }
            Next::AllQueues => hop.onward.clone(),
            Next::CuttingQueues => hop.onward.start..first_storing,
            Next::StoringQueues => first_storing..hop.onward.end,
        };
        for branch in branches {
            let hop = self.branches[branch];
            let sequence_recovery = self.hops[hop].sequence_recovery.as_mut();
            if sequence_recovery.is_none_or(|it| !frame.is_cut_off && it.passes(now, sequence)) {
                let bridges = frame.bridges + 1;
                self.enqueue(
                    now,
                    Frame {
                        hop,
                        bridges,
                        is_in_memory: false,
                        ..frame
                    },
                );
                self.notify(now, self.hops[hop].port, capture);
            }
        }
        self.statistics.retire(frame.record);
    }

    /// A frame's last bit is at the listener at the end of its hop.
    fn deliver(&mut self, at: Ns, frame: Frame) {
        let hop = &self.hops[frame.hop];
        let Some(listener) = hop.listener else { return };
        let is_first = self.statistics.arrive(frame.record, listener, at);
        let record = &self.statistics.records[frame.record];
        if is_first
            && let Some(origins) = &record.origins
            && let Some(member) = self.flows[hop.flow].member
        {
            self.loops
                .arrive(member, listener, record.message, origins, at);
        }
    }
}

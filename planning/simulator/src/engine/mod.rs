//! The event loop: talkers release frames, links bring them to bridges, and ports send them on.

mod build;
mod flows;
mod topology;

use std::collections::VecDeque;

use fastrand::Rng;
use planner::Framing;
use uni_model::{Nanos, PolicingInstant, PortName};

use crate::{
    CapturedFrame, Loss, PortReport, Report,
    adversary::Adversary,
    event_queue::EventQueue,
    flow::{Departure, Flow, FlowHop},
    port::{BACKGROUND, Frame, Port, Sent, octets},
    statistics::Statistics,
    time::{NEVER, Ns, Span, draw},
};

const R_TAG: i64 = 6;

type Capture<'a, 'b> = Option<&'a mut (dyn FnMut(&CapturedFrame<'_>) + 'b)>;

/// The way from one port through its cable, and through the bridge at the other end.
struct Link {
    name: PortName,
    propagation: Ns,
    cut_at: Ns,
    /// The station at the other end.
    listener: Option<usize>,
    delays: Span,
    policing_instant: PolicingInstant,
    /// Frames in order, each with the time at which it reaches its next queues.
    under_way: VecDeque<(Ns, Frame)>,
    frames: u64,
    /// The time that streams have taken before the end.
    busy: Ns,
    /// The same for the background.
    busy_with_background: Ns,
}

/// The event queue's slots are the links, the flows, the adversary and the ports, in that order.
/// So at any instant frames enter their queues before a port picks one.
pub struct Engine {
    event_queue: EventQueue,
    random: Rng,
    framing: Framing,
    links: Vec<Link>,
    ports: Vec<Port>,
    flows: Vec<Flow>,
    hops: Vec<FlowHop>,
    branches: Vec<usize>,
    adversary: Adversary,
    statistics: Statistics,
    end: Ns,
    /// How long the ports take over a switch.
    switch: Option<Nanos>,
}

impl Engine {
    pub fn run(mut self, mut capture: Capture<'_, '_>) -> Report {
        let (talkers, adversary) = (self.links.len(), self.port_slot(0) - 1);
        while let Some((now, slot)) = self.event_queue.first() {
            if slot < talkers {
                self.forward(now, slot, &mut capture);
            } else if slot < adversary {
                self.release(now, slot - talkers, &mut capture);
            } else if slot == adversary {
                let (flows, random) = (&mut self.flows, &mut self.random);
                let again = self.adversary.plan_round(now, flows, &self.hops, random);
                self.event_queue.set(slot, again);
            } else {
                self.serve(now, slot - adversary - 1, &mut capture);
            }
        }
        self.report()
    }

    fn port_slot(&self, port: usize) -> usize {
        self.links.len() + self.flows.len() + 1 + port
    }

    fn release(&mut self, now: Ns, index: usize, capture: &mut Capture<'_, '_>) {
        let hop = self.flows[index].hops.start;
        for _ in 0..self.flows[index].talker.frames {
            let flow = &mut self.flows[index];
            let payload = flow.talker.payload(&mut self.random);
            let record = (self.statistics).release(flow.counters, flow.talker.event, payload);
            self.enqueue(now, hop, record, 0);
        }
        let talker = &mut self.flows[index].talker;
        talker.advance(&mut self.random);
        self.event_queue
            .set(self.links.len() + index, talker.release);
        self.notify(now, self.hops[hop].port, capture);
    }

    /// The first frame on a link has passed the bridge at its end.
    fn forward(&mut self, now: Ns, link: usize, capture: &mut Capture<'_, '_>) {
        let under_way = &mut self.links[link].under_way;
        let first = under_way.pop_front();
        self.event_queue
            .set(link, under_way.front().map_or(NEVER, |(ready, _)| *ready));
        let Some((_, frame)) = first else { return };
        let flow = &self.flows[self.hops[frame.hop].flow];
        if now >= flow.forwarded_until {
            return self.statistics.lose(frame.record, Loss::Withdrawn);
        }
        if frame.bridges >= flow.hops.len() {
            return self.statistics.lose(frame.record, Loss::Stuck);
        }
        for branch in self.hops[frame.hop].onward.clone() {
            let hop = self.branches[branch];
            let sequence = self.statistics.records[frame.record].sequence;
            let sequence_recovery = self.hops[hop].sequence_recovery.as_mut();
            if sequence_recovery.is_none_or(|it| it.passes(now, sequence)) {
                self.statistics.copy(frame.record);
                self.enqueue(now, hop, frame.record, frame.bridges + 1);
                self.notify(now, self.hops[hop].port, capture);
            }
        }
        self.statistics.retire(frame.record);
    }

    fn enqueue(&mut self, now: Ns, index: usize, record: usize, bridges: usize) {
        let (hop, entry) = (&mut self.hops[index], &self.statistics.records[record]);
        hop.ages.include(now - entry.event);
        let frame = Frame {
            record,
            hop: index,
            octets: octets(self.framing, entry.payload) + if hop.is_tagged { R_TAG } else { 0 },
            bridges,
        };
        if !self.ports[hop.port].enqueue(now, hop.class, frame) {
            self.statistics.lose(record, Loss::QueueFull);
        }
    }

    /// A port has a new frame. If nothing else happens at this instant, it need not wait for its turn.
    fn notify(&mut self, now: Ns, port: usize, capture: &mut Capture<'_, '_>) {
        let at = self.ports[port].free_at.max(now);
        if at == now && self.event_queue.first().is_none_or(|(next, _)| next > now) {
            self.serve(now, port, capture);
        } else {
            self.event_queue.set(self.port_slot(port), at);
        }
    }

    fn serve(&mut self, now: Ns, port: usize, capture: &mut Capture<'_, '_>) {
        let (sent, again) = self.ports[port].serve(now, &mut self.random);
        self.event_queue.set(self.port_slot(port), again.max(now));
        let Some(sent) = sent else { return };
        if let Some(capture) = capture {
            capture(&self.captured_frame(port, &sent));
        }
        let (wire, is_background) = (self.ports[port].wire, sent.frame.hop == BACKGROUND);
        let length = wire.time(sent.frame.octets) + wire.gap;
        let link = &mut self.links[port];
        let busy = match is_background {
            true => &mut link.busy_with_background,
            false => &mut link.busy,
        };
        *busy += length.min(self.end - sent.first_bit).max(0);
        if !is_background && let Err(loss) = self.carry(port, &sent) {
            self.statistics.lose(sent.frame.record, loss);
        }
    }

    /// Nothing can overtake a frame on its link, so what happens as it comes in needs no event of its own.
    fn carry(&mut self, port: usize, sent: &Sent) -> Result<(), Loss> {
        let (link, frame) = (&mut self.links[port], sent.frame);
        let arrival = sent.last_bit + link.propagation;
        link.frames += 1;
        if frame.bridges == 0 {
            let departure = &mut self.flows[self.hops[frame.hop].flow].departure;
            let event = &mut self.statistics.records[frame.record].event;
            if departure.event != *event {
                *departure = Departure {
                    event: *event,
                    first_bit: sent.first_bit,
                };
            }
            *event = departure.first_bit.min(*event);
        }
        if arrival > link.cut_at {
            return Err(Loss::Cut);
        }
        if let Some(listener) = link.listener {
            self.statistics.arrive(frame.record, listener, arrival);
            return Ok(());
        }
        let delay = draw(&mut self.random, link.delays.least, link.delays.most);
        let hop = &mut self.hops[frame.hop];
        let record = &mut self.statistics.records[frame.record];
        if let Some(stream_filter) = &mut hop.stream_filter {
            let length = self.ports[port].wire.time(frame.octets);
            let (soonest, latest) = match link.policing_instant {
                PolicingInstant::FirstBit => (-length, -length),
                PolicingInstant::LastBit => (0, delay - link.delays.least),
                PolicingInstant::Any => (-length, delay),
            };
            let judged = arrival + draw(&mut self.random, soonest, latest);
            stream_filter.admit(judged, record.payload, frame.octets)?;
        }
        if frame.bridges == 0 {
            let flow = &mut self.flows[hop.flow];
            (record.sequence, flow.sequence) = (flow.sequence, flow.sequence.wrapping_add(1));
        }
        let ready = arrival + delay;
        // However its delay varies, a bridge keeps the order of what comes in by one port.
        let ahead = link.under_way.back().map(|(ready, _)| *ready);
        link.under_way
            .push_back((ahead.map_or(ready, |it| it.max(ready)), frame));
        if ahead.is_none() {
            self.event_queue.set(port, ready);
        }
        Ok(())
    }

    fn captured_frame(&self, port: usize, sent: &Sent) -> CapturedFrame<'_> {
        let stream = self.hops.get(sent.frame.hop).map(|hop| {
            let record = &self.statistics.records[sent.frame.record];
            let sequence = hop.is_tagged.then_some(record.sequence);
            (&self.flows[hop.flow].label, record.serial, sequence)
        });
        CapturedFrame {
            port: &self.links[port].name,
            first_bit: sent.first_bit,
            last_bit: sent.last_bit,
            octets: sent.frame.octets,
            stream,
        }
    }

    fn report(mut self) -> Report {
        let under_way = self.links.iter().flat_map(|link| &link.under_way);
        let queued = self.ports.iter().flat_map(Port::leftovers);
        for frame in queued.chain(under_way.map(|(_, frame)| *frame)) {
            self.statistics.lose(frame.record, Loss::Stuck);
        }
        let share = |busy: Ns| u64::try_from(i128::from(busy) * 1_000_000 / i128::from(self.end));
        let used = self.links.iter().zip(&self.ports);
        let used = used.filter(|(_, port)| port.counters.deepest.octets > 0);
        let ports = used.map(|(link, port)| PortReport {
            port: link.name.clone(),
            frames: link.frames,
            load_ppm: share(link.busy).unwrap_or(0),
            background_ppm: share(link.busy_with_background).unwrap_or(0),
            preemptions: port.counters.preemptions,
            deepest_queue_octets: port.counters.deepest.octets.unsigned_abs(),
            deepest_class: port.counters.deepest.class,
        });
        Report {
            ports: ports.collect(),
            frame_hops: self.links.iter().map(|link| link.frames).sum(),
            switch: self.switch,
            streams: self.statistics.close(),
        }
    }
}

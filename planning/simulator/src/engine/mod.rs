//! The event loop: talkers release frames, links bring them to bridges, and ports send them on.

mod build;
mod flows;
mod hops;
mod link;
mod topology;

use fastrand::Rng;
use planner::Framing;
use uni_model::Nanos;

use self::link::Link;
use crate::{
    CapturedFrame, Loss, PortReport, Report,
    adversary::Adversary,
    event_queue::EventQueue,
    flow::{Flow, FlowHop},
    loops::Loops,
    port::{BACKGROUND, Frame, Port, Sent, octets},
    sequence_recovery::SequenceRecovery,
    statistics::Statistics,
    time::Ns,
};

const R_TAG: i64 = 6;

type Capture<'a, 'b> = Option<&'a mut (dyn FnMut(&CapturedFrame<'_>) + 'b)>;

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
    eliminations: Vec<SequenceRecovery>,
    loops: Loops,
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
        let flow = &self.flows[index];
        let (hops, positions) = (flow.talker_hops.clone(), flow.talker.next_frames());
        let origins = flow.member.map(|member| self.loops.release(member, now));
        for position in positions {
            let flow = &mut self.flows[index];
            let payload = flow.talker.payload(position, &mut self.random);
            let record = self.statistics.release(flow.counters);
            let entry = &mut self.statistics.records[record];
            (entry.event, entry.message) = (flow.talker.event, flow.talker.message);
            entry.origins.clone_from(&origins);
            if flow.is_numbered_by_talker {
                entry.sequence = flow.next_sequence();
            }
            let is_in_memory = flow.sends_from_memory;
            for hop in hops.clone() {
                self.enqueue(
                    now,
                    Frame {
                        is_in_memory,
                        ..Frame::new(record, hop, payload)
                    },
                );
            }
            self.statistics.retire(record);
        }
        let talker = &mut self.flows[index].talker;
        talker.advance(&mut self.random);
        self.event_queue
            .set(self.links.len() + index, talker.release);
        for hop in hops {
            self.notify(now, self.hops[hop].port, capture);
        }
    }

    /// Puts a new copy into the queue of its hop.
    #[inline]
    fn enqueue(&mut self, now: Ns, mut frame: Frame) {
        let (hop, record) = (
            &mut self.hops[frame.hop],
            &mut self.statistics.records[frame.record],
        );
        hop.ages.include(now - record.event);
        frame.octets = octets(self.framing, frame.payload) + if hop.is_tagged { R_TAG } else { 0 };
        match self.ports[hop.port].enqueue(now, hop.class, frame) {
            true => self.statistics.copy(frame.record),
            false => record.blame(Loss::QueueFull),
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
        for frame in queued.chain(under_way.map(|it| it.frame)) {
            self.statistics.lose(frame.record, Loss::Stuck);
        }
        for (flow, age) in self.loops.ages() {
            self.statistics.note_age(self.flows[flow].counters, age);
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

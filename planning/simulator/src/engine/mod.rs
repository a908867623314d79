//! The event loop: talkers release frames, links bring them to bridges, and ports send them on.

mod build;
mod flows;

use std::{collections::VecDeque, ops::Range};

use fastrand::Rng;
use planner::Framing;
use uni_model::{Nanos, PolicingInstant, PortName};

use crate::{
    Loss, PortReport, Report, Sighting,
    agenda::Agenda,
    conductor::Conductor,
    pcapng::Label,
    police::Policer,
    port::{BACKGROUND, Frame, Port, Sent, octets},
    recovery::Eliminator,
    talker::Talker,
    tally::Tally,
    time::{NEVER, Ns, draw},
};

const R_TAG: i64 = 6;

type Witness<'a, 'b> = Option<&'a mut (dyn FnMut(&Sighting<'_>) + 'b)>;

/// A stream, for as long as it keeps its route and offset.
pub struct Flow {
    pub talker: Talker,
    /// The talker's own comes first.
    pub legs: Range<usize>,
    pub is_directed: bool,
    account: usize,
    sequence: u16,
    /// The burst that has last begun to leave the talker, by its event, and when.
    departure: (Ns, Ns),
    forwarded_until: Ns,
    label: Label,
}

/// A flow's use of one port.
pub struct Leg {
    pub flow: usize,
    pub port: usize,
    /// The least and greatest time from a release to this queue.
    pub ages: (Ns, Ns),
    class: usize,
    is_tagged: bool,
    eliminator: Option<Box<Eliminator>>,
    /// At the far bridge.
    policer: Option<Box<Policer>>,
    /// In `Engine::branches`: the legs that the far bridge sends its frames on.
    onward: Range<usize>,
}

/// The way from one port through its cable, and through the bridge at the other end.
struct Link {
    name: PortName,
    propagation: Ns,
    cut_at: Ns,
    /// The station at the other end.
    listener: Option<usize>,
    delays: (Ns, Ns),
    policing_instant: PolicingInstant,
    /// Frames in order, each with the time at which it reaches its next queues.
    under_way: VecDeque<(Ns, Frame)>,
    frames: u64,
    /// The time that streams, and the background, have taken before the end.
    busy: [Ns; 2],
}

/// The agenda's slots are the links, the flows, the conductor and the ports, in that order.
/// So at any instant frames enter their queues before a port picks one.
pub struct Engine {
    agenda: Agenda,
    random: Rng,
    framing: Framing,
    links: Vec<Link>,
    ports: Vec<Port>,
    flows: Vec<Flow>,
    legs: Vec<Leg>,
    branches: Vec<usize>,
    conductor: Conductor,
    tally: Tally,
    end: Ns,
    /// How long the ports take over a switch.
    switch: Option<Nanos>,
}

impl Engine {
    pub fn run(mut self, mut witness: Witness<'_, '_>) -> Report {
        let (talkers, conductor) = (self.links.len(), self.port_slot(0) - 1);
        while let Some((now, slot)) = self.agenda.first() {
            if slot < talkers {
                self.forward(now, slot, &mut witness);
            } else if slot < conductor {
                self.release(now, slot - talkers, &mut witness);
            } else if slot == conductor {
                let (flows, random) = (&mut self.flows, &mut self.random);
                let again = self.conductor.conduct(now, flows, &self.legs, random);
                self.agenda.set(slot, again);
            } else {
                self.serve(now, slot - conductor - 1, &mut witness);
            }
        }
        self.report()
    }

    fn port_slot(&self, port: usize) -> usize {
        self.links.len() + self.flows.len() + 1 + port
    }

    fn release(&mut self, now: Ns, index: usize, witness: &mut Witness<'_, '_>) {
        let leg = self.flows[index].legs.start;
        for _ in 0..self.flows[index].talker.frames {
            let Flow {
                talker, account, ..
            } = &mut self.flows[index];
            let payload = talker.payload(&mut self.random);
            let record = self.tally.release(*account, talker.event, payload);
            self.enqueue(now, leg, record, 0);
        }
        let talker = &mut self.flows[index].talker;
        talker.advance(&mut self.random);
        self.agenda.set(self.links.len() + index, talker.release);
        self.alert(now, self.legs[leg].port, witness);
    }

    /// The first frame on a link has passed the bridge at its end.
    fn forward(&mut self, now: Ns, link: usize, witness: &mut Witness<'_, '_>) {
        let under_way = &mut self.links[link].under_way;
        let first = under_way.pop_front();
        self.agenda
            .set(link, under_way.front().map_or(NEVER, |next| next.0));
        let Some((_, frame)) = first else { return };
        let flow = &self.flows[self.legs[frame.leg].flow];
        if now >= flow.forwarded_until {
            return self.tally.lose(frame.record, Loss::Withdrawn);
        }
        if frame.bridges >= flow.legs.len() {
            return self.tally.lose(frame.record, Loss::Stuck);
        }
        for branch in self.legs[frame.leg].onward.clone() {
            let leg = self.branches[branch];
            let sequence = self.tally.records[frame.record].sequence;
            let eliminator = self.legs[leg].eliminator.as_mut();
            if eliminator.is_none_or(|it| it.passes(now, sequence)) {
                self.tally.copy(frame.record);
                self.enqueue(now, leg, frame.record, frame.bridges + 1);
                self.alert(now, self.legs[leg].port, witness);
            }
        }
        self.tally.retire(frame.record);
    }

    fn enqueue(&mut self, now: Ns, index: usize, record: usize, bridges: usize) {
        let (leg, entry) = (&mut self.legs[index], &self.tally.records[record]);
        let age = now - entry.event;
        leg.ages = (leg.ages.0.min(age), leg.ages.1.max(age));
        let frame = Frame {
            record,
            leg: index,
            octets: octets(self.framing, entry.payload) + if leg.is_tagged { R_TAG } else { 0 },
            bridges,
        };
        if !self.ports[leg.port].enqueue(now, leg.class, frame) {
            self.tally.lose(record, Loss::QueueFull);
        }
    }

    /// A port has a new frame. If nothing else happens at this instant, it need not wait for its turn.
    fn alert(&mut self, now: Ns, port: usize, witness: &mut Witness<'_, '_>) {
        let at = self.ports[port].attentive_at(now);
        if at == now && self.agenda.first().is_none_or(|(next, _)| next > now) {
            self.serve(now, port, witness);
        } else {
            self.agenda.set(self.port_slot(port), at);
        }
    }

    fn serve(&mut self, now: Ns, port: usize, witness: &mut Witness<'_, '_>) {
        let (sent, again) = self.ports[port].serve(now, &mut self.random);
        self.agenda.set(self.port_slot(port), again.max(now));
        let Some(sent) = sent else { return };
        if let Some(witness) = witness {
            witness(&self.sighting(port, &sent));
        }
        let (wire, is_background) = (self.ports[port].wire, sent.frame.leg == BACKGROUND);
        let length = wire.time(sent.frame.octets) + wire.gap;
        self.links[port].busy[usize::from(is_background)] +=
            length.min(self.end - sent.first_bit).max(0);
        if !is_background && let Err(loss) = self.carry(port, &sent) {
            self.tally.lose(sent.frame.record, loss);
        }
    }

    /// Nothing can overtake a frame on its link, so what happens as it comes in needs no event of its own.
    fn carry(&mut self, port: usize, sent: &Sent) -> Result<(), Loss> {
        let (link, frame) = (&mut self.links[port], sent.frame);
        let arrival = sent.last_bit + link.propagation;
        link.frames += 1;
        if frame.bridges == 0 {
            let departure = &mut self.flows[self.legs[frame.leg].flow].departure;
            let event = &mut self.tally.records[frame.record].event;
            if departure.0 != *event {
                *departure = (*event, sent.first_bit);
            }
            *event = departure.1.min(*event);
        }
        if arrival > link.cut_at {
            return Err(Loss::Cut);
        }
        if let Some(listener) = link.listener {
            self.tally.arrive(frame.record, listener, arrival);
            return Ok(());
        }
        let delay = draw(&mut self.random, link.delays.0, link.delays.1);
        let (leg, record) = (
            &mut self.legs[frame.leg],
            &mut self.tally.records[frame.record],
        );
        if let Some(policer) = &mut leg.policer {
            let length = self.ports[port].wire.time(frame.octets);
            let (soonest, latest) = match link.policing_instant {
                PolicingInstant::FirstBit => (-length, -length),
                PolicingInstant::LastBit => (0, delay - link.delays.0),
                PolicingInstant::Any => (-length, delay),
            };
            let judged = arrival + draw(&mut self.random, soonest, latest);
            policer.admit(judged, record.payload, frame.octets)?;
        }
        if frame.bridges == 0 {
            let flow = &mut self.flows[leg.flow];
            (record.sequence, flow.sequence) = (flow.sequence, flow.sequence.wrapping_add(1));
        }
        let ready = arrival + delay;
        // However its delay varies, a bridge keeps the order of what comes in by one port.
        let ahead = link.under_way.back().map(|last| last.0);
        link.under_way
            .push_back((ahead.map_or(ready, |it| it.max(ready)), frame));
        if ahead.is_none() {
            self.agenda.set(port, ready);
        }
        Ok(())
    }

    fn sighting(&self, port: usize, sent: &Sent) -> Sighting<'_> {
        let stream = self.legs.get(sent.frame.leg).map(|leg| {
            let record = &self.tally.records[sent.frame.record];
            let sequence = leg.is_tagged.then_some(record.sequence);
            (&self.flows[leg.flow].label, record.serial, sequence)
        });
        Sighting {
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
        for frame in queued.chain(under_way.map(|it| it.1)) {
            self.tally.lose(frame.record, Loss::Stuck);
        }
        let share = |busy: Ns| u64::try_from(i128::from(busy) * 1_000_000 / i128::from(self.end));
        let used = self.links.iter().zip(&self.ports);
        let used = used.filter(|(_, port)| port.counters.deepest.0 > 0);
        let ports = used.map(|(link, port)| PortReport {
            port: link.name.clone(),
            frames: link.frames,
            load_ppm: share(link.busy[0]).unwrap_or(0),
            background_ppm: share(link.busy[1]).unwrap_or(0),
            preemptions: port.counters.preemptions,
            deepest_queue_octets: port.counters.deepest.0.unsigned_abs(),
            deepest_class: port.counters.deepest.1,
        });
        Report {
            ports: ports.collect(),
            frame_hops: self.links.iter().map(|link| link.frames).sum(),
            switch: self.switch,
            streams: self.tally.close(),
        }
    }
}

//! Strict priority (802.1Q, 8.6.8.1): of the frames that can start first, that of the highest class does.

use crate::{port::Port, time::Ns};

/// When the head of a queue can start, for a port that is free from any time between `asked` and `last`.
#[derive(Clone, Copy)]
pub struct StartRange {
    asked: Ns,
    first: Ns,
    last: Ns,
}

#[derive(Debug, Clone, Copy)]
pub enum Choice {
    Class(usize),
    Resume,
    Background,
}

impl Port {
    /// What can start first, and when. Among equals express frames go first, and then the higher class.
    pub(in crate::port) fn choose(&mut self, from: Ns) -> (Ns, Choice) {
        let preemptable = self.config.preemptable;
        let mut best = self.first_of(self.waiting & !preemptable, from);
        let mut consider = |other: (Ns, Choice)| {
            if other.0 < best.0 {
                best = other;
            }
        };
        if self.unfinished.is_some() {
            consider((self.resumes_at(from), Choice::Resume));
        } else {
            consider(self.first_of(self.waiting & preemptable, from));
            consider((self.background_starts_at(from), Choice::Background));
        }
        best
    }

    pub(in crate::port) fn first_of(&mut self, mut classes: u8, from: Ns) -> (Ns, Choice) {
        let mut best = (self.changes_at(), Choice::Class(0));
        while classes != 0 && best.0 > from {
            let class = classes.ilog2() as usize;
            classes ^= 1 << class;
            let start = match self.queues[class].start_range {
                Some(it) if (it.asked..=it.last).contains(&from) => it.first.max(from),
                _ => self.find_start_range(class, from),
            };
            if start < best.0 {
                best = (start, Choice::Class(class));
            }
        }
        best
    }

    fn find_start_range(&mut self, class: usize, asked: Ns) -> Ns {
        let queue = &self.queues[class];
        let ready = (queue.shaper.as_ref()).map_or(asked, |it| it.ready.max(asked));
        let (first, last) = self.starts(class, ready, self.need(class, queue.frames[0].octets));
        self.queues[class].start_range = Some(StartRange { asked, first, last });
        first
    }
}

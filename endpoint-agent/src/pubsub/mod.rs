//! OPC UA PubSub in step with the gates: a thread for each end of a stream that has a data set.

mod foreign;
#[cfg(fuzzing)]
pub mod fuzz;
mod message;
mod nodes;
mod publisher;
mod subscriber;
mod uadp;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use station_model::Station;
use uni_model::Interval;

use self::message::{Layout, Message};
use crate::Backend;
use crate::status::{Arrival, Binding, Departure, Role, Status, Stream};

const RETRY_DELAY: Duration = Duration::from_secs(1);
const IN_MEMORY: &str = "this agent's backend is `memory`, which sends and receives no frames";
const NOT_READY: &str = "the stream is not ready";

/// Dropping it ends the threads.
#[derive(Default)]
pub(crate) struct PubSub {
    /// By their keys in the address space.
    ends: BTreeMap<String, End>,
}

/// It keeps its values and counts while its stream is away or moves.
struct End {
    role: Role,
    layout: Layout,
    state: Arc<Mutex<State>>,
    /// What its thread is bound to. The thread stops once this is dropped.
    thread: Option<Arc<Binding>>,
}

/// What a thread and the agent share.
struct State {
    timing: Timing,
    message: Message,
    counters: Counters,
    problem: Option<String>,
}

#[derive(Clone, Copy)]
enum Timing {
    Unknown,
    /// With the least payload that the plan allows for.
    Departure(Interval, Departure, u16),
    Arrival(Interval, Arrival),
}

#[derive(Clone, Copy, Default)]
struct Counters {
    messages: u64,
    missed: u64,
    outside: u64,
    arrival: Option<i64>,
}

struct Shared {
    state: Arc<Mutex<State>>,
    wanted: Weak<Binding>,
}

impl PubSub {
    pub fn is_idle(&self) -> bool {
        self.ends.is_empty()
    }

    /// Runs what the station publishes and is told to subscribe to, as its status says.
    pub fn follow(&mut self, station: &Station, status: &Status, backend: Backend) {
        let mut before = std::mem::take(&mut self.ends);
        for stream in &status.streams {
            let Some((layout, timing)) = layout_and_timing(station, stream) else {
                continue;
            };
            let key = match self.ends.contains_key(&stream.name) {
                true => format!("{} ({})", stream.name, stream.role),
                false => stream.name.clone(),
            };
            let kept =
                (before.remove(&key)).filter(|it| (it.role, &it.layout) == (stream.role, &layout));
            let mut end = kept.unwrap_or_else(|| End::new(stream.role, layout));
            lock(&end.state).timing = timing;
            match (backend, &stream.binding, timing) {
                (Backend::Memory, ..) => end.stop_because(IN_MEMORY),
                (_, None, _) | (.., Timing::Unknown) => end.stop_because(NOT_READY),
                (_, Some(binding), _) if end.thread.as_deref() == Some(binding) => {}
                (_, Some(binding), _) => end.start(binding),
            }
            self.ends.insert(key, end);
        }
    }
}

fn layout_and_timing(station: &Station, stream: &Stream) -> Option<(Layout, Timing)> {
    let (set, timing) = match stream.role {
        Role::Talker => {
            let talker = &station.talker(stream.id)?.declaration;
            let least = talker.min_frame_size.unwrap_or(talker.max_frame_size);
            let timing = stream
                .departure
                .map(|it| Timing::Departure(talker.interval, it, least));
            (&talker.publish, timing)
        }
        Role::Listener => {
            let answer = station.configuration.listeners.get(&stream.id)?;
            let known = answer.assignment?.interval.zip(stream.arrival);
            let timing = known.map(|(interval, window)| Timing::Arrival(interval, window));
            (&answer.data_set, timing)
        }
    };
    let layout = Layout {
        stream: stream.id,
        set: set.clone()?,
    };
    Some((layout, timing.unwrap_or(Timing::Unknown)))
}

impl End {
    fn new(role: Role, layout: Layout) -> Self {
        let state = State {
            timing: Timing::Unknown,
            message: layout.blank(),
            counters: Counters::default(),
            problem: None,
        };
        Self {
            role,
            layout,
            state: Arc::new(Mutex::new(state)),
            thread: None,
        }
    }

    fn stop_because(&mut self, cause: &str) {
        self.thread = None;
        lock(&self.state).problem = Some(cause.to_owned());
    }

    fn start(&mut self, binding: &Binding) {
        let shared = Shared {
            state: self.state.clone(),
            wanted: Arc::downgrade(self.thread.insert(Arc::new(binding.clone()))),
        };
        let run = match self.role {
            Role::Talker => publisher::run,
            Role::Listener => subscriber::run,
        };
        let (layout, binding) = (self.layout.clone(), binding.clone());
        let spawned = thread::Builder::new().spawn(move || {
            while let (Err(cause), false) = (run(&shared, &layout, &binding), shared.is_stopped()) {
                let problem = format!("{}: {cause}", binding.interface);
                let last = shared.lock().problem.replace(problem.clone());
                if last.as_ref() != Some(&problem) {
                    tracing::error!(stream = %layout.stream, "PubSub has stopped: {problem}");
                }
                thread::sleep(RETRY_DELAY);
            }
        });
        if let Err(cause) = spawned {
            self.stop_because(&cause.to_string());
        }
    }
}

impl Shared {
    fn is_stopped(&self) -> bool {
        self.wanted.strong_count() == 0
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

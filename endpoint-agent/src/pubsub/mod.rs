//! OPC UA PubSub in step with the gates: a thread for each end of a stream that has a data set.

#[cfg(fuzzing)]
pub mod fuzz;
mod message;
mod nodes;
mod publisher;
mod subscriber;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use station_model::Station;
use uni_model::Nanos;

use self::message::{Layout, Message};
use crate::Backend;
use crate::status::{Arrival, Binding, Departure, Role, Status, Stream};

const RETRY_DELAY: Duration = Duration::from_secs(1);
const IN_MEMORY: &str = "this agent's backend is `memory`, which sends and receives no frames";
const NOT_READY: &str = "the stream is not ready";

/// Dropping it ends the threads.
pub(crate) struct PubSub {
    backend: Backend,
    /// By their keys in the address space.
    ends: BTreeMap<String, End>,
}

/// It keeps its values and counts while its stream is away or moves.
struct End {
    role: Role,
    layout: Layout,
    state: Arc<Mutex<State>>,
    thread: Option<(Binding, StopOnDrop)>,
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
    Departure(Departure, u16),
    /// With the interval.
    Arrival(Nanos, Arrival),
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
    stop: Arc<AtomicBool>,
}

struct StopOnDrop(Arc<AtomicBool>);

impl PubSub {
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            ends: BTreeMap::new(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.ends.is_empty()
    }

    /// Runs what the station publishes and is told to subscribe to, as its status says.
    pub fn follow(&mut self, station: &Station, status: &Status) {
        let mut before = std::mem::take(&mut self.ends);
        for stream in &status.streams {
            let Some((layout, timing)) = layout_and_timing(station, stream) else {
                continue;
            };
            let key = format!("{} ({})", stream.name, stream.role);
            let key = if self.ends.contains_key(&stream.name) {
                key
            } else {
                stream.name.clone()
            };
            let kept = before
                .remove(&key)
                .filter(|it| (it.role, &it.layout) == (stream.role, &layout));
            let mut end = kept.unwrap_or_else(|| End::new(stream.role, layout));
            lock(&end.state).timing = timing;
            match (self.backend, &stream.binding, timing) {
                (Backend::Memory, ..) => end.stop_because(IN_MEMORY),
                (_, None, _) | (.., Timing::Unknown) => end.stop_because(NOT_READY),
                (_, Some(binding), _)
                    if end
                        .thread
                        .as_ref()
                        .is_some_and(|(bound, _)| bound == binding) => {}
                (_, Some(binding), _) => end.start(binding),
            }
            self.ends.insert(key, end);
        }
    }
}

fn layout_and_timing(station: &Station, stream: &Stream) -> Option<(Layout, Timing)> {
    let (set, timing) = match stream.role {
        Role::Talker => {
            let end = station
                .talkers
                .iter()
                .find(|it| it.declaration.id == stream.id)?;
            let least = (end.declaration.min_frame_size).unwrap_or(end.declaration.max_frame_size);
            (
                &end.declaration.publish,
                stream.departure.map(|it| Timing::Departure(it, least)),
            )
        }
        Role::Listener => {
            let answer = station.configuration.listeners.get(&stream.id)?;
            let known = answer.assignment?.interval.zip(stream.arrival);
            (
                &answer.data_set,
                known.map(|(interval, window)| Timing::Arrival(interval.into(), window)),
            )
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
            stop: Arc::default(),
        };
        self.thread = Some((binding.clone(), StopOnDrop(shared.stop.clone())));
        let run = match self.role {
            Role::Talker => publisher::run,
            Role::Listener => subscriber::run,
        };
        let (layout, binding) = (self.layout.clone(), binding.clone());
        let spawned = thread::Builder::new().spawn(move || {
            while let (Err(cause), false) = (run(&shared, &layout, &binding), shared.is_stopped()) {
                let problem = format!("{}: {cause}", binding.interface);
                if shared.lock().problem.replace(problem.clone()).as_ref() != Some(&problem) {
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
        self.stop.load(Ordering::Relaxed)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    fn latest(&self) -> (Timing, Message) {
        let state = self.lock();
        (state.timing, state.message.clone())
    }
}

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

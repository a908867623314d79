//! The planner's deadline at a terminal: the time limit, Ctrl-C, and the progress bar.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};
use planner::Deadline;
use tokio::signal::unix::{SignalKind, signal};

/// A run shorter than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(400);
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);
/// How long past the limit the first pass may go on, which gives each stream one try.
const GRACE: Duration = Duration::from_secs(10);
/// What a shell reports for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

pub struct TimeLimit(Arc<State>);

struct State {
    started: Instant,
    limit: Duration,
    is_interrupted: AtomicBool,
    admitted: AtomicUsize,
    /// It draws only on a terminal.
    bar: ProgressBar,
}

impl TimeLimit {
    pub fn start(limit: Duration) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {elapsed}  {msg}");
        Self(Arc::new(State {
            started: Instant::now(),
            limit,
            is_interrupted: AtomicBool::new(false),
            admitted: AtomicUsize::new(0),
            bar: ProgressBar::new(millis(limit))
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        }))
    }

    /// From now on the first Ctrl-C ends the search, and the second the program.
    pub fn show_progress(&self, streams: usize) {
        let state = self.0.clone();
        let monitor = move || {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()?;
            runtime.block_on(state.monitor(streams))
        };
        // Without the thread, Ctrl-C ends the program as usual.
        drop(thread::Builder::new().spawn(monitor));
    }

    /// From now on the first Ctrl-C ends the program.
    pub fn release_ctrl_c(self) {
        self.0.is_interrupted.store(true, Relaxed);
    }
}

impl State {
    async fn monitor(&self, streams: usize) -> std::io::Result<()> {
        let mut interrupts = signal(SignalKind::interrupt())?;
        let mut redraws =
            tokio::time::interval_at((Instant::now() + BAR_DELAY).into(), REDRAW_INTERVAL);
        loop {
            tokio::select! {
                _ = interrupts.recv() => {
                    if self.is_interrupted.swap(true, Relaxed) {
                        self.bar.finish_and_clear();
                        std::process::exit(INTERRUPTED);
                    }
                }
                _ = redraws.tick(), if !self.bar.is_finished() => {
                    let admitted = self.admitted.load(Relaxed);
                    self.bar.set_position(millis(self.started.elapsed()));
                    self.bar.set_message(format!("{admitted} of {streams} admitted; Ctrl-C takes the best so far"));
                }
            }
        }
    }
}

impl Deadline for TimeLimit {
    fn time_left(&self) -> Duration {
        if self.0.is_interrupted.load(Relaxed) {
            return Duration::ZERO;
        }
        self.0.limit.saturating_sub(self.0.started.elapsed())
    }

    fn is_overdue(&self) -> bool {
        self.0.started.elapsed().saturating_sub(self.0.limit) > GRACE
    }

    fn admitted(&self, streams: usize) {
        self.0.admitted.store(streams, Relaxed);
    }
}

impl Drop for TimeLimit {
    fn drop(&mut self) {
        self.0.bar.finish_and_clear();
    }
}

fn millis(time: Duration) -> u64 {
    u64::try_from(time.as_millis()).unwrap_or(u64::MAX)
}

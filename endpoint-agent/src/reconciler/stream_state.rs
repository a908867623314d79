//! The state of each stream, from the state of its interface and of the clock. No I/O.

use linux_tsn::ptp;
use station_model::{Answer, Assignment, Configuration, Endpoint, State, Station, Talker};
use uni_model::Nanos;

use super::interface::{EndKey, ManagedInterface};
use super::{degradation, unsupported};
use crate::Backend;
use crate::status::Role;

/// What the latest pass found.
pub(super) struct Observed {
    pub interfaces: Vec<ManagedInterface>,
    /// `None` if the clock is not watched.
    pub clock: Option<Result<ptp::SyncState, String>>,
    pub backend: Backend,
}

impl Observed {
    /// Sets the state of each stream and interface, and tells whether any has changed.
    pub fn update_states(&self, station: &mut Station) -> bool {
        let (name, answers) = (&station.name, &station.configuration);
        let mut has_changed = false;
        for (port, observed) in station.ports.iter_mut().zip(&self.interfaces) {
            let is_up = (observed.installed.as_ref()).map(|it| !it.report.lacks_carrier);
            has_changed |=
                (port.is_up, port.limits, &port.nic) != (is_up, observed.limits, &observed.nic);
            (port.is_up, port.limits) = (is_up, observed.limits);
            port.nic.clone_from(&observed.nic);
        }
        for end in &mut station.talkers {
            let state = match self.state(end, EndKey::talker(end.declaration.id), answers) {
                State::Ready => {
                    (self.degradation(end, answers)).map_or(State::Ready, State::Degraded)
                }
                state => state,
            };
            has_changed |= set(&mut end.state, state, name, &end.declaration.name);
        }
        for end in &mut station.listeners {
            let state = self.state(end, EndKey::listener(end.declaration.id), answers);
            has_changed |= set(&mut end.state, state, name, &end.declaration.name);
        }
        has_changed
    }

    /// The one or two that it uses.
    pub fn interfaces_of<'a, D>(
        &'a self,
        end: &'a Endpoint<D>,
        answer: Option<&'a Answer>,
    ) -> impl Iterator<Item = &'a ManagedInterface> {
        let names = Answer::interfaces_of(answer, &end.interface).iter();
        names.filter_map(|name| self.interfaces.iter().find(|it| it.settings.name == *name))
    }

    fn state<D>(&self, end: &Endpoint<D>, key: EndKey, answers: &Configuration) -> State {
        let answer = key.answer(answers);
        if answer.is_some_and(|it| it.standby) {
            return State::Standby;
        }
        let Some(assigned) = answer.and_then(|answer| answer.assignment) else {
            let refusal = answer.and_then(|answer| answer.refusal.as_ref());
            return refusal.map_or(State::Configuring, |it| State::Error(it.reason.clone()));
        };
        let states =
            (self.interfaces_of(end, answer)).map(|it| self.state_on(it, &assigned, key, answers));
        let worst = states.min_by_key(|state| match state {
            State::Error(_) | State::Invalid(_) => 0,
            State::Configuring | State::Standby => 1,
            State::Degraded(_) => 2,
            State::Ready => 3,
        });
        worst.unwrap_or_default()
    }

    fn state_on(
        &self,
        interface: &ManagedInterface,
        assigned: &Assignment,
        key: EndKey,
        answers: &Configuration,
    ) -> State {
        let schedule = answers.schedules.get(&interface.settings.name);
        let sending = schedule.filter(|_| key.role == Role::Talker);
        let unpaced =
            unsupported::shared_pacer(assigned, answers).filter(|_| key.role == Role::Talker);
        if let Some(cause) =
            unsupported::reason(assigned, sending, &interface.settings, self.backend).or(unpaced)
        {
            return State::Error(cause);
        }
        match interface.serving(key, answers) {
            None => (interface.fault.clone()).map_or(State::Configuring, State::Error),
            Some((installed, _)) if installed.report.lacks_carrier => {
                State::Degraded(format!("{} has no link", interface.settings.device()))
            }
            Some(_) => (self.clock_problem(assigned)).map_or(State::Ready, State::Degraded),
        }
    }

    fn degradation(&self, end: &Endpoint<Talker>, answers: &Configuration) -> Option<String> {
        let (talker, key) = (&end.declaration, EndKey::talker(end.declaration.id));
        let sync = self.clock.iter().flatten().next();
        let on = |interface: &ManagedInterface| {
            let (installed, assigned) = interface.serving(key, answers)?;
            let scheduled = sync.filter(|_| assigned.clock_error.is_some());
            let phase = |sync| degradation::check_phase(talker, sync, interface, installed);
            (scheduled.and_then(|sync| phase(sync).err()))
                .or_else(|| degradation::of_talker(talker, &assigned, interface, installed))
                .or_else(|| {
                    degradation::of_pacer(talker, &assigned)
                        .filter(|_| self.backend == Backend::Kernel)
                })
        };
        self.interfaces_of(end, key.answer(answers)).find_map(on)
    }

    /// Only a scheduled stream depends on the clock, and only it is told what error is allowed.
    fn clock_problem(&self, assigned: &Assignment) -> Option<String> {
        let allowed = Nanos::from(assigned.clock_error?);
        match self.clock.as_ref()? {
            Err(cause) => Some(cause.clone()),
            Ok(ptp::SyncState { error, .. }) => (*error > allowed).then(|| {
                format!(
                    "the clock is {error} from the grandmaster's, and the plan allows {allowed}"
                )
            }),
        }
    }
}

/// Carries degraded states over to the new station, so that only a real change of state is logged.
pub(super) fn keep_states(station: &mut Station, earlier: &Station) {
    fn keep<D: PartialEq>(ends: &mut [Endpoint<D>], earlier: &[Endpoint<D>]) {
        let is_degraded = |end: &&Endpoint<D>| matches!(end.state, State::Degraded(_));
        for was in earlier.iter().filter(is_degraded) {
            for end in (ends.iter_mut()).filter(|it| it.declaration == was.declaration) {
                end.state = was.state.clone();
            }
        }
    }
    keep(&mut station.talkers, &earlier.talkers);
    keep(&mut station.listeners, &earlier.listeners);
}

fn set(state: &mut State, new: State, station: &str, stream: &str) -> bool {
    let was_degraded = matches!(state, State::Degraded(_));
    if let State::Degraded(cause) = &new
        && !was_degraded
    {
        tracing::warn!(station, "{stream} is degraded: {cause}");
    } else if new == State::Ready && was_degraded {
        tracing::info!(station, "{stream} is ready again");
    }
    std::mem::replace(state, new) != *state
}

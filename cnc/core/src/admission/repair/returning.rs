//! Bringing streams home. No other stream moves for that.

use uni_model::{Reservation, StreamId};

use super::Obstacle;
use super::draft::{Draft, Ids};
use super::reach::{Ports, Way, touches};
use super::seek::Sought;
use super::settings::{Keep, has_same_settings};

impl Draft<'_> {
    /// For the streams whose homes have none of the `closed` ports.
    pub fn bring_home(mut self, closed: &Ports) -> Result<Self, String> {
        let links = self.network().links();
        let cables =
            Vec::from_iter(links.flat_map(|[a, b]| [(&a.name, &b.name), (&b.name, &a.name)]));
        let cables = std::collections::BTreeSet::from_iter(cables);
        let mut due = Ids::new();
        for (id, home) in self.before().homes() {
            let (home, place) = (&home.reservation, self.before().place(id));
            if !home
                .all_hops()
                .all(|hop| cables.contains(&(&hop.from, &hop.to)))
            {
                self.settled.extend(place.map(|_| id));
            } else if !touches(home, closed)
                && place.is_none_or(|it| !touches(it.reservation, &self.situation.doubtful))
            {
                due.insert(id);
            }
        }
        // A stream that is held away may be in another's home, which is then not lost for good.
        let is_final = due.len() + self.settled.len() == self.before().homes().count();
        // They may be in each other's homes, so all leave first. One that ends up nowhere must not leave.
        loop {
            let mut trial = self.clone();
            let lifted = trial.lift(due.iter().copied())?;
            let is_exact = |id: &StreamId| {
                (trial.home(*id)).is_some_and(|(_, home)| trial.may_have_settings_of(*id, &home))
            };
            let (exact, mut left): (Ids, Ids) = due.iter().copied().partition(is_exact);
            let homes = exact.iter().filter_map(|id| trial.home(*id));
            left.extend(trial.reinstate(homes.collect()).into_keys());
            let mut left = Vec::from_iter(left);
            left.sort_by_key(|id| self.importance.tier(*id));
            left.into_iter()
                .for_each(|id| trial.regain(id, closed, is_final));
            let stuck = trial.put_back(&lifted);
            if stuck.is_empty() {
                return Ok(trial);
            }
            for id in stuck {
                due.remove(&id);
                self.obstacles.extend(trial.obstacles.remove_entry(&id));
            }
        }
    }

    /// A return never stops a talker that is set by hand.
    pub fn may_have_settings_of(&self, id: StreamId, home: &Reservation) -> bool {
        (self.settings_at_home(id)).is_some_and(|it| has_same_settings(&it, home))
    }

    fn settings_at_home(&self, id: StreamId) -> Option<Reservation> {
        match self.before().bookings().get(&id)?.is_set_by_hand() {
            true => self.told(id).cloned(),
            false => self.home(id).map(|(_, home)| home),
        }
    }

    /// Its very windows are taken. It gets its route and its settings with others, or else its settings alone.
    fn regain(&mut self, id: StreamId, closed: &Ports, is_final: bool) {
        let Some(((_, home), told)) = self.home(id).zip(self.settings_at_home(id)) else {
            return;
        };
        let ends = self.network().links().flatten().map(|it| it.name.clone());
        let mut elsewhere = Ports::from_iter(ends);
        for hop in home.all_hops() {
            elsewhere.remove(&hop.from);
            elsewhere.remove(&hop.to);
        }
        if self.seek_unchanged(id, &told, elsewhere) {
            self.settled.extend(is_final.then_some(id));
            return;
        }
        let obstacle = self.obstacles.remove(&id).map(|it| Obstacle {
            reason: format!("its former place is taken: {}", it.reason),
            ..it
        });
        let has_them =
            (self.before().place(id)).is_some_and(|it| has_same_settings(it.reservation, &told));
        if !has_them {
            self.seek_unchanged(id, &told, closed.clone());
        }
        self.obstacles.extend(obstacle.map(|it| (id, it)));
    }

    fn seek_unchanged(&mut self, id: StreamId, told: &Reservation, closed: Ports) -> bool {
        let way = Way {
            closed,
            listeners: Default::default(),
        };
        let sought = Sought {
            id,
            way: &way,
            told,
            keep: Keep::ALL,
            is_helper: false,
        };
        !self.seek(vec![sought], &Ports::new()).is_empty()
    }
}

//! The order in which a repair or a drain tries ever more drastic steps, tier by tier.

use std::collections::BTreeMap;

use uni_model::{Reservation, StreamId};

use super::draft::{Draft, Ids};
use super::reach::{Goal, Way, reached, touches};
use super::seek::Sought;
use super::settings::{Keep, Ladder};

/// The streams that still need a place, and what each may use.
type Left = BTreeMap<StreamId, Way>;

impl<'a> Draft<'a> {
    /// Finds places for the streams that miss a listener.
    pub fn rescue(&mut self, goal: &Goal) -> Result<(), String> {
        for ids in self.importance.tiers().into_values() {
            let cut = Ids::from_iter(ids.into_iter().filter(|id| self.is_cut(*id)));
            self.go_home_if_whole(&cut, goal);
            let still_cut = Vec::from_iter(cut.iter().copied().filter(|id| self.is_cut(*id)));
            let mut left = self.ways(still_cut, goal);
            self.climb(&mut left, goal, Ladder::Unchanged);
            if !left.is_empty() {
                let running = self.now().places().filter(|it| !it.is_standby);
                let ids = running.map(|it| it.booking.id());
                let dead = Vec::from_iter(ids.filter(|id| self.serves(*id, &goal.bad).is_empty()));
                self.lift(dead)?;
                self.place_at_any_cost(left, goal)?;
            }
            self.note_missed_listeners(&cut, goal);
        }
        Ok(())
    }

    /// Takes the streams off drained ports. Those that a fault has cut are left to the repair.
    pub fn vacate(&mut self, goal: &Goal, ladder: Ladder) -> Result<(), String> {
        let is_on_them = |draft: &Self, id: StreamId| {
            let place = draft.now().get(id).filter(|_| !draft.is_cut(id));
            place.is_some_and(|(_, given)| touches(given, &goal.situation.drained))
        };
        for mut ids in self.importance.tiers().into_values() {
            ids.retain(|id| is_on_them(self, *id));
            let mut left = self.ways(ids.iter().copied(), goal);
            // Its bridges would have to be told that it leaves.
            let can_leave =
                |(_, given): (_, &Reservation)| !touches(given, &goal.situation.doubtful);
            match ladder {
                Ladder::Unchanged => {
                    left.retain(|id, _| self.now().get(*id).is_some_and(can_leave));
                    self.climb(&mut left, goal, ladder);
                }
                Ladder::Whole => self.place_at_any_cost(left, goal)?,
            }
            self.note_missed_listeners(&ids, goal);
        }
        Ok(())
    }

    /// It runs in this mode and misses a listener, or it has no place.
    fn is_cut(&self, id: StreamId) -> bool {
        self.now().place(id).is_none_or(|place| {
            let serves = reached(place.booking, place.reservation, &self.situation.broken);
            !place.is_standby
                && (place.booking.listeners.iter()).any(|it| !serves.contains(&*it.station))
        })
    }

    /// The settings that its stations have. A talker that is set by hand has its former ones until a person says otherwise.
    pub fn told(&self, id: StreamId) -> Option<&'a Reservation> {
        let is_set_by_hand = self.before().bookings().get(&id)?.is_set_by_hand();
        let former = self.before().formers().get(&id).filter(|_| is_set_by_hand);
        let former = former.and_then(|it| Some(it.place()?.reservation));
        former.or(self.last_place(id))
    }

    /// A stream whose detour has failed, or that has none, need not wait for the time to return.
    fn go_home_if_whole(&mut self, ids: &Ids, goal: &Goal) {
        let is_usable = |(booking, home): &super::draft::Placed| {
            reached(booking, home, &goal.closed).len() == booking.listeners.len()
                && !touches(home, &goal.situation.doubtful)
                && self.may_have_settings_of(booking.id(), home)
        };
        let homes = ids.iter().filter_map(|id| self.home(*id));
        self.reinstate(homes.filter(is_usable).collect());
    }

    fn ways(&mut self, ids: impl IntoIterator<Item = StreamId>, goal: &Goal) -> Left {
        let mut left = Left::new();
        for id in ids {
            match self.way(id, goal) {
                Some(Ok(way)) => drop(left.insert(id, way)),
                Some(Err(obstacle)) => drop(self.obstacles.insert(id, obstacle)),
                None => {}
            }
        }
        left
    }

    fn way(&self, id: StreamId, goal: &Goal) -> Option<Result<Way, super::Obstacle>> {
        let (booking, last) = self.before().bookings().get(&id).zip(self.last_place(id))?;
        Some(goal.way(self.network(), booking, last, &self.serves(id, &goal.bad)))
    }

    /// A stream that has moved for some of its listeners may still miss others.
    fn note_missed_listeners(&mut self, ids: &Ids, goal: &Goal) {
        for id in ids {
            let Some(booking) = self.before().bookings().get(id) else {
                continue;
            };
            let (serves, all) = (self.serves(*id, &goal.bad), booking.listeners.iter());
            let missed = all
                .map(|it| it.station.as_str())
                .filter(|it| !serves.contains(it));
            let missed = std::collections::BTreeSet::from_iter(missed);
            if !missed.is_empty() && !self.obstacles.contains_key(id) {
                let obstacle = goal.no_path(self.network(), booking, &missed);
                self.obstacles.insert(*id, obstacle);
            }
        }
    }

    /// A talker that is set by hand stops if its settings change. So lesser streams give way before they do.
    fn place_at_any_cost(&mut self, mut left: Left, goal: &Goal) -> Result<(), String> {
        self.climb(&mut left, goal, Ladder::Unchanged);
        let bookings = self.before().bookings();
        let is_set_by_hand =
            |id: &StreamId, _: &mut Way| bookings.get(id).is_some_and(|it| it.is_set_by_hand());
        let mut by_hand = Left::from_iter(left.extract_if(.., is_set_by_hand));
        self.have_others_give_way(&mut by_hand, goal, Ladder::Unchanged)?;
        left.append(&mut by_hand);
        self.climb(&mut left, goal, Ladder::Whole);
        self.have_others_give_way(&mut left, goal, Ladder::Whole)
    }

    /// Returns those that have got a place, which are no longer `left`.
    fn climb(&mut self, left: &mut Left, goal: &Goal, ladder: Ladder) -> Ids {
        let all = Ids::from_iter(left.keys().copied());
        for keep in ladder.rungs(self.network()) {
            let sought = self.sought(left, |_| keep);
            let placed = self.seek(sought, &goal.bad);
            left.retain(|id, _| !placed.contains(id));
        }
        if ladder == Ladder::Whole {
            self.move_loops(left, goal);
        }
        all.into_iter()
            .filter(|id| !left.contains_key(id))
            .collect()
    }

    fn sought<'w>(&self, ways: &'w Left, keep: impl Fn(StreamId) -> Keep) -> Vec<Sought<'w>>
    where
        'a: 'w,
    {
        let each = |(id, way): (&StreamId, &'w Way)| {
            Some(Sought {
                id: *id,
                way,
                told: self.told(*id)?,
                keep: keep(*id),
                is_helper: false,
            })
        };
        ways.iter().filter_map(each).collect()
    }

    /// A longer route makes a stream late for its followers. First those get other offsets, then the whole loop.
    fn move_loops(&mut self, left: &mut Left, goal: &Goal) {
        let importance = self.importance.clone();
        for is_whole in [false, true] {
            let mut stuck =
                Left::from_iter(left.extract_if(.., |id, _| importance.is_in_a_loop(*id)));
            let ids = Ids::from_iter(stuck.keys().copied());
            let members = match is_whole {
                true => importance.with_loops(&ids),
                false => importance.with_followers(&ids),
            };
            let place = |id: &StreamId| {
                let (booking, (_, given)) =
                    self.now().bookings().get(id).zip(self.now().get(*id))?;
                (!touches(given, &goal.situation.doubtful))
                    .then(|| (*id, (booking.clone(), given.clone())))
            };
            let former = BTreeMap::from_iter(members.difference(&ids).filter_map(place));
            let way = |id: &StreamId| Some((*id, self.way(*id, goal)?.ok()?));
            let helpers = Left::from_iter(former.keys().filter_map(way));
            let is_head = |id| {
                self.before()
                    .bookings()
                    .get(&id)
                    .is_some_and(|it| it.after.is_empty())
            };
            let mut sought = self.sought(&stuck, |id| match !is_whole && is_head(id) {
                true => Keep::ALL,
                false => Keep::ALL_BUT_OFFSET,
            });
            let others = self.sought(&helpers, |_| Keep::ALL_BUT_OFFSET).into_iter();
            sought.extend(others.map(|it| Sought {
                is_helper: true,
                ..it
            }));
            // Without helpers, this has been tried. And the reason for a stream alone is the clearer one.
            let obstacles = self.obstacles.clone();
            let placed = match helpers.is_empty() {
                true => Ids::new(),
                false => self.seek(sought, &goal.bad),
            };
            self.obstacles = obstacles;
            self.obstacles.retain(|id, _| !placed.contains(id));
            // Those that need not have moved go back.
            let moved = former
                .into_iter()
                .filter(|(id, it)| placed.contains(id) && !touches(&it.1, &goal.bad));
            self.reinstate(moved.map(|(_, place)| place).collect());
            stuck.retain(|id, _| !placed.contains(id));
            left.append(&mut stuck);
        }
    }

    /// Lifts the least important streams, and then more, until those `left` fit. All that still fit go back.
    fn have_others_give_way(
        &mut self,
        left: &mut Left,
        goal: &Goal,
        ladder: Ladder,
    ) -> Result<(), String> {
        let Some(own) = left.keys().next().map(|id| self.importance.tier(*id)) else {
            return Ok(());
        };
        let mut lesser = self.importance.tiers();
        lesser.retain(|tier, ids| {
            ids.retain(|id| self.now().get(*id).is_some());
            *tier > own && !ids.is_empty()
        });
        if lesser.len() > 1 {
            // Most of those that have come so far cannot be helped, which one trial shows.
            let mut trial = self.clone();
            trial.lift(lesser.values().flatten().copied())?;
            if trial.climb(&mut left.clone(), goal, ladder).is_empty() {
                return Ok(());
            }
        }
        let mut victims = Ids::new();
        for ids in lesser.into_values().rev() {
            victims.extend(ids);
            let (mut trial, mut rest) = (self.clone(), left.clone());
            let lifted = trial.lift(victims.iter().copied())?;
            let placed = trial.climb(&mut rest, goal, ladder);
            if placed.is_empty() {
                continue;
            }
            let unfit = trial.put_back(&lifted);
            if !goal.may_suspend {
                let mut displaced = trial.ways(unfit.iter().copied(), goal);
                if trial.climb(&mut displaced, goal, ladder) != unfit {
                    continue;
                }
            }
            (trial.gave_way).extend(unfit.into_iter().map(|id| (id, placed.clone())));
            (*self, *left) = (trial, rest);
            if left.is_empty() {
                break;
            }
        }
        Ok(())
    }
}

//! Whose requests are planned next, so that one CUC's hard problem starves no other.
//!
//! All are planned together while that is quick. A search that has had its slice while others wait is
//! given up. Its CUCs then take turns alone, with twice the slice each time, so each gets its answer.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use crate::intent::Owner;

const FIRST_SLICE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Turns {
    slow: VecDeque<(Owner, Duration)>,
    /// The last turn was that of all who are not slow.
    was_common: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Turn {
    pub owners: BTreeSet<Owner>,
    pub slice: Duration,
}

impl Turns {
    /// For the CUCs that are owed answers.
    pub fn next(&mut self, mut owners: BTreeSet<Owner>) -> Option<Turn> {
        self.slow.retain(|(owner, _)| owners.remove(owner));
        self.was_common = !owners.is_empty() && (!self.was_common || self.slow.is_empty());
        let (owners, slice) = match self.was_common {
            true => (owners, FIRST_SLICE),
            false => (self.slow.pop_front()).map(|(owner, slice)| ([owner].into(), slice))?,
        };
        Some(Turn { owners, slice })
    }

    pub fn give_up(&mut self, Turn { owners, slice }: Turn) {
        let slice = if owners.len() == 1 { slice * 2 } else { slice };
        self.slow.extend(owners.into_iter().map(|it| (it, slice)));
        // Those who have waited go first.
        self.was_common = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_cuc_gets_every_other_turn_and_ever_more_time() {
        let owners = |names: &str| names.split(' ').map(|it| Owner::new("d", it)).collect();
        let (mut turns, mut taken) = (Turns::default(), Vec::new());
        for _ in 0..7 {
            let turn = turns.next(owners("easy hard")).unwrap();
            let names = Vec::from_iter(turn.owners.iter().map(|it| it.cuc.as_str())).join(" ");
            taken.push(format!("{names} {:?}", turn.slice));
            if names.contains("hard") {
                turns.give_up(turn);
            }
        }
        assert_eq!(
            taken.join(", "),
            "easy hard 500ms, easy 500ms, easy 500ms, hard 500ms, easy 500ms, hard 1s, easy 500ms"
        );
        assert_eq!(turns.next(BTreeSet::new()), None);
    }
}

//! Engineers' edits on their way to a CUC, and its answers on their way back.
//!
//! Nothing here is stored. The engineer's request waits for the answer, and the CUC's registry is the record.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cnc_api::cuc::{Batch, EditedStream, HEARTBEAT, TakeEditsInput};
use cnc_core::intent::Owner;
use parking_lot::{Condvar, Mutex};
use tokio::sync::broadcast;
use tokio_util::sync::CancellationToken;

/// For a CUC to take a batch, and as long again to answer it.
const PATIENCE: Duration = HEARTBEAT.saturating_mul(2);
const LOOK_FOR_STOP: Duration = Duration::from_millis(200);
/// A subscriber that misses one still takes the edits with its next heartbeat.
const NOTIFICATIONS: usize = 64;

/// The streams that were edited, or the CUC's objection.
pub type Answer = Result<Vec<EditedStream>, String>;

/// The CUCs that take edits, and the batches that wait for them.
pub struct Relay {
    cucs: Mutex<BTreeMap<Owner, Cuc>>,
    progress: Condvar,
    waiting: broadcast::Sender<Owner>,
}

struct Cuc {
    report: Arc<TakeEditsInput>,
    seen: Instant,
    batches: Vec<(String, Stage)>,
}

enum Stage {
    Waiting(Batch),
    Taken,
    Answered(Answer),
}

/// What a CUC has last said of itself.
pub struct CucReport {
    /// Its agents and its added streams.
    pub said: Arc<TakeEditsInput>,
    /// Whether that was lately.
    pub is_current: bool,
}

/// Why a batch has no answer.
#[derive(Debug, PartialEq, Eq)]
pub enum Unanswered {
    /// The CUC has never asked for edits.
    Unwilling,
    /// It did not fetch the batch, and now never will.
    NotTaken,
    /// It may have made the edits.
    Taken,
}

impl Default for Relay {
    fn default() -> Self {
        Self {
            cucs: Mutex::default(),
            progress: Condvar::new(),
            waiting: broadcast::channel(NOTIFICATIONS).0,
        }
    }
}

impl Relay {
    /// Of each CUC that has asked for edits in this term.
    pub fn reports(&self) -> BTreeMap<Owner, CucReport> {
        let report = |cuc: &Cuc| CucReport {
            said: cuc.report.clone(),
            is_current: cuc.seen.elapsed() < HEARTBEAT + PATIENCE,
        };
        let cucs = self.cucs.lock();
        (cucs.iter().map(|(owner, cuc)| (owner.clone(), report(cuc)))).collect()
    }

    /// Names each CUC for which a batch starts to wait.
    pub(crate) fn subscribe(&self) -> broadcast::Receiver<Owner> {
        self.waiting.subscribe()
    }

    /// Blocks until the CUC has answered.
    pub(crate) fn pass(
        &self,
        owner: &Owner,
        batch: Batch,
        stop: &CancellationToken,
    ) -> Result<Answer, Unanswered> {
        let (mut cucs, id, started) = (self.cucs.lock(), batch.id.clone(), Instant::now());
        let cuc = cucs.get_mut(owner).ok_or(Unanswered::Unwilling)?;
        cuc.batches.push((id.clone(), Stage::Waiting(batch)));
        let _nobody_listens = self.waiting.send(owner.clone());
        let is_over = |(own, stage): &mut (String, Stage)| {
            let patience = match stage {
                Stage::Waiting(_) => PATIENCE,
                Stage::Taken => 2 * PATIENCE,
                Stage::Answered(_) => Duration::ZERO,
            };
            *own == id && (stop.is_cancelled() || started.elapsed() >= patience)
        };
        loop {
            let batches = &mut cucs.get_mut(owner).ok_or(Unanswered::Taken)?.batches;
            let ended = batches.extract_if(.., is_over).next();
            match ended.map(|(_, stage)| stage) {
                Some(Stage::Waiting(_)) => return Err(Unanswered::NotTaken),
                Some(Stage::Taken) => return Err(Unanswered::Taken),
                Some(Stage::Answered(answer)) => return Ok(answer),
                None => drop(self.progress.wait_for(&mut cucs, LOOK_FOR_STOP)),
            }
        }
    }

    /// Hands each batch out once. It forgets the idle CUCs that no longer exist.
    pub(crate) fn take(
        &self,
        report: TakeEditsInput,
        exists: impl Fn(&Owner) -> bool,
    ) -> Vec<Batch> {
        let owner = Owner::new(&report.domain_id, &report.cuc_id);
        let mut cucs = self.cucs.lock();
        let mut batches = cucs.remove(&owner).map_or_else(Vec::new, |it| it.batches);
        cucs.retain(|other, cuc| exists(other) || !cuc.batches.is_empty());
        let mut taken = Vec::new();
        for (_, stage) in &mut batches {
            if let Stage::Waiting(batch) = stage {
                taken.push(batch.clone());
                *stage = Stage::Taken;
            }
        }
        let (report, seen) = (Arc::new(report), Instant::now());
        let cuc = Cuc {
            report,
            seen,
            batches,
        };
        cucs.insert(owner, cuc);
        taken
    }

    /// Returns whether anybody waits for this answer.
    pub(crate) fn answer(&self, owner: &Owner, batch: &str, answer: Answer) -> bool {
        let mut cucs = self.cucs.lock();
        let mut batches = (cucs.get_mut(owner).into_iter()).flat_map(|it| &mut it.batches);
        let Some((_, stage @ Stage::Taken)) = batches.find(|(id, _)| id == batch) else {
            return false;
        };
        *stage = Stage::Answered(answer);
        self.progress.notify_all();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(relay: &Relay, cuc: &str) -> Vec<Batch> {
        let report = TakeEditsInput {
            domain_id: "d".into(),
            cuc_id: cuc.into(),
            ..TakeEditsInput::default()
        };
        relay.take(report, |_| true)
    }

    fn batch() -> Batch {
        Batch {
            id: "1".into(),
            user: "ann".into(),
            request: "r".into(),
            dry_run: false,
            edit: Vec::new(),
        }
    }

    #[test]
    fn a_batch_goes_once_to_its_own_cuc_and_only_that_can_answer() {
        let (relay, stop) = (Relay::default(), CancellationToken::new());
        let [own, other] = ["own", "other"].map(|cuc| Owner::new("d", cuc));
        assert_eq!(relay.pass(&own, batch(), &stop), Err(Unanswered::Unwilling));
        assert_eq!(take(&relay, "own"), []);
        let mut notifications = relay.subscribe();
        std::thread::scope(|scope| {
            let passing = scope.spawn(|| relay.pass(&own, batch(), &stop));
            assert_eq!(notifications.blocking_recv(), Ok(own.clone()));
            assert!(!relay.answer(&own, "1", Ok(Vec::new())));
            assert_eq!(take(&relay, "other"), []);
            assert_eq!(take(&relay, "own"), [batch()]);
            assert_eq!(take(&relay, "own"), []);
            assert!(!relay.answer(&other, "1", Ok(Vec::new())));
            assert!(relay.answer(&own, "1", Err("no".into())));
            assert_eq!(passing.join().unwrap(), Ok(Err("no".into())));
        });
    }

    #[test]
    fn a_batch_that_was_given_up_is_never_handed_out() {
        let (relay, stop) = (Relay::default(), CancellationToken::new());
        take(&relay, "own");
        stop.cancel();
        let outcome = relay.pass(&Owner::new("d", "own"), batch(), &stop);
        assert_eq!(outcome, Err(Unanswered::NotTaken));
        assert_eq!(take(&relay, "own"), []);
    }
}

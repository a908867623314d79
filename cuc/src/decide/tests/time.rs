//! What happens only after a while: graces, batches and retries.

use uni_model::Nanos;

use super::world::{A, B, C, World, id};
use crate::StreamState::{Degraded, Failed, Planning, Ready, Waiting};

const MOMENT: Nanos = Nanos::from_millis(1);

#[test]
fn a_vanished_talkers_reservation_is_freed_after_its_grace_even_across_a_restart() {
    for restarts in [false, true] {
        let mut world = World::running(&[B]);
        world.down.insert(A);
        if restarts {
            world.restart_cuc();
        }
        assert_eq!(world.pass(), "");
        world.wait(world.timing.silence_grace.checked_sub(MOMENT).unwrap());
        assert_eq!((&*world.pass(), world.states()), ("", vec![Waiting]));
        world.wait(MOMENT);
        assert_eq!(world.settle(), ["b", "remove 1"]);
        let reason = if restarts {
            "no station declares a talker"
        } else {
            "a does not answer"
        };
        assert_eq!(world.reports[0].reason, reason);

        world.down.clear();
        assert_eq!(world.settle(), ["a, put 1, compute [1]", "b +1", "a +1"]);
    }
}

#[test]
fn a_vanished_listener_is_dropped_and_the_others_run_on() {
    let mut world = World::running(&[B, C]);
    world.down.insert(C);
    world.pass();
    world.wait(world.timing.silence_grace);
    assert_eq!(
        (world.settle(), world.states()),
        (vec!["put 1, compute [1]".into()], vec![Ready])
    );
    assert_eq!(
        (world.held[&id(1)].listener.len(), &*world.reports[0].reason),
        (1, "c does not answer")
    );
}

#[test]
fn silence_does_not_count_while_the_cnc_is_silent_too() {
    let mut world = World::running(&[B]);
    world.down.extend([A, B]);
    world.pass();
    world.wait(world.timing.silence_grace);
    world.lifecycle.lost_cnc();
    assert_eq!(world.pass(), "");
}

#[test]
fn a_talker_that_was_given_up_does_not_return_with_the_cnc() {
    let mut world = World::running(&[B]);
    world.down.insert(A);
    world.pass();
    world.wait(world.timing.silence_grace);
    world.settle();
    world.lifecycle.lost_cnc();
    assert_eq!((world.pass(), world.held.len()), (String::new(), 0));
}

#[test]
fn a_talker_that_cannot_install_has_its_reservation_undone_and_is_tried_again() {
    let mut world = World::new();
    world.broken.insert(A);
    world.talk(A, 1);
    world.listen(B, 1);
    world.settle();
    assert_eq!((world.states(), world.held.len()), (vec![Failed], 1));
    world.wait(world.timing.apply_grace);
    assert_eq!(world.settle(), ["a !1, b +1 !1", "b !1", "remove 1"]);
    assert_eq!(
        (world.states(), &*world.reports[0].reason),
        (vec![Failed], "a: eth0: no taprio")
    );

    world.broken.clear();
    world.wait(world.timing.retry_interval);
    world.settle();
    assert_eq!(world.states(), [Ready]);
}

#[test]
fn a_listener_that_cannot_install_is_left_out_until_it_restarts() {
    let mut world = World::running(&[B]);
    world.broken.insert(C);
    world.listen(C, 1);
    world.settle();
    world.wait(world.timing.apply_grace);
    assert_eq!(world.settle(), ["c !1, put 1, compute [1]"]);
    assert_eq!(
        (world.states(), world.held[&id(1)].listener.len()),
        (vec![Degraded], 1)
    );

    world.broken.clear();
    world.down.insert(C);
    world.pass();
    world.down.clear();
    world.settle();
    assert_eq!(
        (world.states(), world.held[&id(1)].listener.len()),
        (vec![Ready], 2)
    );
}

#[test]
fn requests_that_arrive_close_together_go_as_one_batch() {
    let mut world = World::new();
    world.timing.gathering = Nanos::from_millis(2);
    world.restart_cuc();
    for stream in [1, 2] {
        world.talk(A, stream);
        world.listen(B, stream);
        assert_eq!((&*world.pass(), world.states()[0]), ("", Planning));
        world.wait(MOMENT);
    }
    assert_eq!(world.pass(), "put 1, put 2, compute [1, 2]");
}

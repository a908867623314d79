//! On virtual time, and with `CLOCK_TAI` equal to the system's clock, as it is after boot.

use std::thread;

use linux_tsn::frames::{SendOutcome, Sender, TxStatus};
use linux_tsn::{Interface, Outcome, Queuing, Schedule, clock};
use test_support::{Capture, Frame, shell};
use uni_model::{Nanos, TaiInstant};

use crate::qdiscs::{launched, shaped};
use crate::{clear, gated, monitored, schedule, veth_to_namespace};

const US: u64 = 1_000;
const MS: u64 = 1_000_000;
const CYCLE: u64 = 4 * MS;
const DELTA: u64 = 400 * US;

fn sender(interface: &str, priority: u8) -> Sender {
    Sender::open(
        interface,
        "03-00-00-00-00-01".parse().unwrap(),
        0x88b5,
        priority,
    )
    .unwrap()
}

fn launcher(interface: &str) -> Sender {
    sender(interface, 7).with_launch_times().unwrap()
}

fn instant(nanoseconds: u64) -> TaiInstant {
    TaiInstant::after_epoch(Nanos::new(nanoseconds))
}

fn now() -> u64 {
    clock::now().since_epoch().get()
}

/// Sends a frame in each of some cycles, 1 ms before `offset`, and returns when each was due.
fn send_cycles(interface: &str, count: u64, offset: u64, launch_after: Option<u64>) -> Vec<u64> {
    let sender = launch_after.map_or_else(|| sender(interface, 7), |_| launcher(interface));
    let talker = move || {
        let _real_time = clock::run_in_real_time().unwrap();
        let first = now() / CYCLE + 3;
        let send = |cycle: u64| {
            let due = cycle * CYCLE + offset;
            clock::sleep_until(instant(due - MS));
            let handed = sender.send(&[0; 100], launch_after.map(|it| instant(due + it)));
            assert_eq!(
                handed,
                Ok(SendOutcome::Queued),
                "in cycle {}",
                cycle - first
            );
            due
        };
        (first..first + count).map(send).collect()
    };
    thread::spawn(talker).join().unwrap()
}

/// How long after it was due each frame came, from the least.
fn lateness(frames: &[Frame], due: &[u64]) -> Vec<i64> {
    assert_eq!(frames.len(), due.len());
    let pairs = frames.iter().zip(due);
    let mut late: Vec<_> =
        (pairs.map(|(frame, due)| frame.time.cast_signed() - due.cast_signed())).collect();
    late.sort_unstable();
    late
}

/// The emulated kernel's own housekeeping holds up a frame now and then.
#[track_caller]
fn assert_on_time(what: &str, late: Vec<i64>) {
    let [least, median, most] = [0, late.len() / 2, late.len() - 1].map(|place| late[place]);
    println!("{what}: {least} to {most} ns after their time, with a median of {median}");
    assert!(least >= 0 && median <= 50_000 && most <= 400_000);
}

fn install(port: &mut Interface, queuing: &Queuing) -> Outcome {
    let report = port.set_queuing(queuing).unwrap();
    report.wait_for_takeover();
    report.outcome
}

fn window_at_start() -> Schedule {
    schedule(&[(0x80, MS), (0x7f, 3 * MS)])
}

pub fn cbs_holds_a_class_to_its_rate() {
    const FRAMES: u64 = 80;
    let mut port = veth_to_namespace("rate");
    install(&mut port, &shaped("2 Mbit/s", Queuing::default()));
    let capture = Capture::start("rate", "far");
    let senders = [4, 5].map(|priority| (priority, sender("rate", priority)));
    for (priority, sender) in &senders {
        for _ in 0..FRAMES {
            assert_eq!(
                sender.send(&[*priority; 986], None),
                Ok(SendOutcome::Queued)
            );
        }
    }
    let all = capture.stop();
    let rate_of = |priority| {
        let frames: Vec<_> = all.iter().filter(|it| it.payload[0] == priority).collect();
        assert_eq!(frames.len() as u64, FRAMES);
        // The kernel counts a frame's header, but neither checksum nor gap.
        (FRAMES - 1) * 8000 * 1_000_000_000 / (frames.last().unwrap().time - frames[0].time)
    };
    let (shaped, free) = (rate_of(5), rate_of(4));
    println!("cbs: {shaped} bit/s for 2 Mbit/s, beside {free} bit/s unshaped");
    assert!((1_980_000..=2_002_000).contains(&shaped) && free > 20 * shaped);
    clear(&mut port);
}

pub fn etf_releases_at_the_launch_time() {
    let mut port = veth_to_namespace("launch");
    install(&mut port, &launched(400, Queuing::default()));
    let capture = Capture::start("launch", "far");
    // In software, a frame goes `delta` before the time that it carries.
    let due = send_cycles("launch", 200, 1_234_567, Some(DELTA));
    assert_on_time("etf", lateness(&capture.stop(), &due));

    let sender = launcher("launch");
    assert_eq!(
        sender.send(&[0; 100], Some(instant(now() - 1))),
        Ok(SendOutcome::Dropped)
    );
    let launch = now() + MS;
    assert_eq!(
        sender.send(&[0; 100], Some(instant(launch))),
        Ok(SendOutcome::Queued)
    );
    clock::sleep_until(instant(launch));
    let Ok(Some(TxStatus::Sent(frame))) = sender.tx_status() else {
        panic!("no timestamp");
    };
    assert!((instant(launch - DELTA)..instant(launch)).contains(&frame.time));
    clear(&mut port);
}

pub fn launch_times_must_lie_in_their_window() {
    let mut port = veth_to_namespace("assist");
    install(&mut port, &launched(400, gated(&window_at_start())));
    let capture = Capture::start("assist", "far");
    let due = send_cycles("assist", 200, 900 * US, Some(DELTA));
    let outside = instant(now().next_multiple_of(CYCLE) + CYCLE + 2 * MS);
    assert_eq!(
        launcher("assist").send(&[0; 100], Some(outside)),
        Ok(SendOutcome::Dropped)
    );
    assert_on_time("txtime-assist", lateness(&capture.stop(), &due));

    // etf would refuse every frame until the clock had caught up with the last that it sent.
    shell("date -s '-10 seconds'");
    assert_eq!(
        install(&mut port, &launched(400, gated(&window_at_start()))),
        Outcome::Changed
    );
    send_cycles("assist", 5, 900 * US, Some(DELTA));
    clear(&mut port);
}

/// The window starts the cycle, where the kernel's own way of changing lists would open it early.
pub fn a_new_list_costs_no_frame_its_window() {
    let mut port = veth_to_namespace("change");
    install(&mut port, &gated(&window_at_start()));
    let capture = Capture::start("change", "far");
    let talker = thread::spawn(|| send_cycles("change", 500, 0, None));
    let more = [(0x80, MS), (0x7f, MS), (0x40, MS / 2), (0x7f, 3 * MS / 2)];
    let longer = [
        (0x80, MS),
        (0x7f, 3 * MS),
        (0x80, MS),
        (0x7f, 2 * MS),
        (0x40, MS),
    ];
    let lists = [schedule(&more), schedule(&longer), window_at_start()];
    for list in lists.iter().cycle().take(9) {
        assert_eq!(install(&mut port, &gated(list)), Outcome::Changed);
    }
    let (changed, due) = (now(), talker.join().unwrap());
    assert!(changed < *due.last().unwrap());
    assert_on_time("taprio, through 9 changes", lateness(&capture.stop(), &due));
    clear(&mut port);
}

pub fn stopped_gates_are_started_again() {
    let queuing = gated(&window_at_start());
    install(&mut veth_to_namespace("flap"), &queuing);
    assert_eq!(
        install(&mut monitored("flap"), &queuing),
        Outcome::Unchanged
    );
    let mishaps = [
        "ip -n flap link set far down; sleep 1.1; ip -n flap link set far up; sleep 1.1",
        "tc qdisc add dev flap clsact",
        "ip link set flap txqueuelen 500",
        "date -s '-10 seconds'",
        "tc qdisc del dev flap root",
    ];
    let mut capture = None;
    let due = mishaps.map(|mishap| {
        shell(mishap);
        // Each time in a new process, as it were.
        assert_eq!(install(&mut monitored("flap"), &queuing), Outcome::Changed);
        capture.get_or_insert_with(|| Capture::start("flap", "far"));
        send_cycles("flap", 20, 0, None)
    });
    let frames = capture.unwrap().stop();
    assert_eq!(frames.len(), 20 * mishaps.len());
    for ((mishap, frames), due) in mishaps.iter().zip(frames.chunks(20)).zip(due) {
        assert_on_time(mishap, lateness(frames, &due));
    }
}

//! One recovery, and frames with the numbers that the test chooses.

use std::collections::VecDeque;
use std::thread::sleep;
use std::time::Duration;

use linux_tsn::frames::{R_TAG_TYPE, Receiver};
use linux_tsn::{Frer, RecoveryCounters, VectorRecovery};
use uni_model::{Identification, IpFlow, Nanos, Protocol};

use super::{
    ADDRESS, OWN_TYPE, RECOVERY, STREAM, VLAN, bridge, config, counted, install, received,
    send_tagged, transmit,
};

fn numbered(number: u16) -> Vec<u16> {
    vec![R_TAG_TYPE, 0, number, OWN_TYPE, number]
}

/// The algorithm as 802.1CB writes it, with a history that shifts. It gives the numbers that pass.
fn by_the_book(numbers: &[u16], length: u16, counts: &mut RecoveryCounters) -> Vec<u16> {
    let (mut history, mut latest) = (VecDeque::from(vec![false; length.into()]), numbers[0]);
    let mut passed = vec![latest];
    history[0] = true;
    for &number in &numbers[1..] {
        let delta = number.wrapping_sub(latest).cast_signed();
        let distance = usize::from(delta.unsigned_abs());
        if distance >= history.len() {
            counts.rogue += 1;
        } else if delta <= 0 && history[distance] {
            counts.discarded += 1;
        } else {
            for _ in 0..delta {
                history.pop_back();
                history.push_front(false);
                latest = number;
            }
            history[if delta > 0 { 0 } else { distance }] = true;
            counts.out_of_order += u64::from(delta != 1);
            passed.push(number);
        }
    }
    (counts.passed, counts.resets) = (passed.len() as u64, 1);
    passed
}

pub fn each_number_is_judged_as_the_standard_says() {
    let frer = bridge("judge", &["j0", "j1"]);
    let receiver = Receiver::open("j1-p", ADDRESS, OWN_TYPE).unwrap();
    let wanted = config([(STREAM, transmit("j1", Some(RECOVERY), false))]);
    install(&frer, &wanted);
    send_tagged(
        "j0-p",
        [65_534, 65_534, 5, 65_535, 65_535, 65_533, 13, 12, 5].map(numbered),
    );
    // With no tag, and with half of one.
    send_tagged("j0-p", [vec![OWN_TYPE, 6], vec![R_TAG_TYPE, 0]]);
    assert_eq!(received(&receiver, 0), [65_534, 5, 65_535, 12]);
    let expected = RecoveryCounters {
        passed: 4,
        discarded: 5,
        rogue: 2,
        out_of_order: 3,
        tagless: 2,
        resets: 1,
    };
    assert_eq!(counted(&frer, &wanted), expected);

    // A walk with steps of about the history's length, both ways, which laps the ring and the numbers.
    for history in [2, 700, 1024, 32_768] {
        install(&frer, &config([]));
        let recovery = VectorRecovery {
            history,
            ..RECOVERY
        };
        let wanted = config([(STREAM, transmit("j1", Some(recovery), false))]);
        install(&frer, &wanted);
        let (mut random, mut numbers) = (u32::from(history), vec![60_000_u16]);
        let mut counts = RecoveryCounters::default();
        for _ in 0..40 {
            let passed = by_the_book(&numbers, history, &mut RecoveryCounters::default());
            let from = *passed.last().unwrap();
            numbers.extend((0..10).map(|_| {
                random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                let steps = [0, 1, 2, history / 2, history - 1, history];
                let step = steps[(random >> 16) as usize % steps.len()];
                match random >> 30 {
                    0 => from.wrapping_sub(step),
                    _ => from.wrapping_add(step),
                }
            }));
        }
        let expected = by_the_book(&numbers, history, &mut counts);
        let mut passed = Vec::new();
        for some in numbers.chunks(50) {
            send_tagged("j0-p", some.iter().copied().map(numbered));
            passed.extend(received(&receiver, 0));
        }
        assert_eq!((passed, counted(&frer, &wanted)), (expected, counts));
        println!("history {history}: {counts:?}");
    }
    install(&frer, &config([]));
}

pub fn any_number_is_taken_after_the_reset_timeout() {
    let frer = Frer::new(["j1"]);
    let receiver = Receiver::open("j1-p", ADDRESS, OWN_TYPE).unwrap();
    let recovery = VectorRecovery {
        reset: Nanos::from_millis(1000),
        ..RECOVERY
    };
    let wanted = config([(STREAM, transmit("j1", Some(recovery), false))]);
    install(&frer, &wanted);
    // Only a frame that passes puts the reset off, and a reset clears the history.
    for (pause, numbers, passed) in [
        (0, [6, 7, 7], &[6, 7][..]),
        (600, [7, 500, 6], &[]),
        (600, [7, 6, 6], &[7, 6]),
        (1200, [500, 7, 501], &[500, 501]),
    ] {
        sleep(Duration::from_millis(pause));
        send_tagged("j0-p", numbers.map(numbered));
        assert_eq!(received(&receiver, 0), passed);
    }
    assert_eq!(counted(&frer, &wanted).resets, 3);
    install(&frer, &config([]));
}

/// Each flow has a recovery of its own behind the R-TAG, and any other packet meets none.
pub fn flows_to_one_address_are_told_apart() {
    let frer = Frer::new(["j1"]);
    // From port 9 of the address that ends in 1, with DSCP 46. The IPv4 header has an option.
    let v4 = [
        0x46b8, 32, 0, 0, 0x0111, 0, 0xc000, 0x0201, 0xc000, 0x0202, 0x0101, 0x0101, 9, 7,
    ];
    let mut v6 = vec![0x6b80, 0, 8, 0x1101];
    v6.extend(
        [1, 2]
            .into_iter()
            .flat_map(|last| [0x2001, 0xdb8, 0, 0, 0, 0, 0, last]),
    );
    v6.extend([9, 7]);
    for (ether_type, packet, [source, destination], others) in [
        (
            0x0800,
            &v4[..],
            ["192.0.2.1", "192.0.2.2"],
            &[
                (0, 0x46b4),
                (3, 1),
                (4, 0x0106),
                (7, 0x0209),
                (9, 0x0209),
                (12, 1),
                (13, 1),
            ][..],
        ),
        (
            0x86dd,
            &v6,
            ["2001:db8::1", "2001:db8::2"],
            &[(0, 0x6b40), (3, 0x0601), (11, 9), (19, 9), (20, 1), (21, 1)],
        ),
    ] {
        let to_port = |port| {
            let flow = IpFlow {
                source: source.parse().ok(),
                dscp: Some(46),
                protocol: Some(Protocol::Udp),
                source_port: Some(9),
                destination_port: Some(port),
                ..IpFlow::to(destination.parse().unwrap())
            };
            let stream = Identification(ADDRESS, VLAN, Some(flow));
            (stream, transmit("j1", Some(RECOVERY), false))
        };
        install(&frer, &config([to_port(7), to_port(8)]));
        let frame = |&(place, word): &(usize, u16)| {
            let mut packet = packet.to_vec();
            packet[place] = word;
            [&[R_TAG_TYPE, 0, 1, ether_type], &packet[..]].concat()
        };
        let [plain, tagged] =
            [ether_type, R_TAG_TYPE].map(|it| Receiver::open("j1-p", ADDRESS, it).unwrap());
        let last = packet.len() - 1;
        send_tagged("j0-p", [7, 8, 7, 8].map(|port| frame(&(last, port))));
        send_tagged("j0-p", others.iter().map(frame));
        assert_eq!(received(&plain, last), [7, 8]);
        assert_eq!(received(&tagged, last).len(), others.len());
    }
}

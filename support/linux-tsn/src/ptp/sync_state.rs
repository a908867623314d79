//! Decides from ptp4l's state and the clocks whether the gates follow the network's time. No I/O.

use uni_model::{Nanos, TaiInstant};

use super::Clock;
use super::management::DataSets;

const SECOND: i128 = 1_000_000_000;
/// gPTP sends eight Sync messages a second, and no profile in use fewer than one.
const LONGEST_SILENCE: i128 = 3 * SECOND;
const STATES: [&str; 9] = [
    "initializing",
    "faulty",
    "disabled",
    "listening",
    "about to lead",
    "leading",
    "passive",
    "uncalibrated",
    "following",
];
/// A clock that is only measured, and never steered, stays uncalibrated.
const FOLLOWS: [u8; 2] = [8, 9];

/// A clock that has the network's time, as nearly as `error` says.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SyncState {
    /// The grandmaster's identity, as linuxptp writes it.
    pub grandmaster: String,
    /// Whether that is this node.
    pub leads: bool,
    /// How far `CLOCK_TAI` was from the grandmaster when last measured.
    pub error: Nanos,
}

pub(super) struct Reading {
    pub replies: DataSets,
    pub timestamping: Timestamping,
    pub now: TaiInstant,
}

/// Which clock ptp4l keeps, and how `CLOCK_TAI` stands to that.
#[derive(Clone, Copy)]
pub(super) enum Timestamping {
    /// The system's, which runs on UTC.
    Software { tai_offset: i32 },
    /// A NIC's, which runs on TAI.
    Hardware { distance: Nanos },
}

impl Reading {
    pub fn judge(&self, expected: &Clock) -> Result<SyncState, String> {
        let DataSets { identity, time, .. } = self.replies;
        let ports = &self.replies.ports;
        let leads = expected.grandmaster && time.grandmaster == identity;
        if !leads && !ports.iter().any(|port| FOLLOWS.contains(&port.state)) {
            let states = ports.iter().map(|port| {
                let state = STATES.get(usize::from(port.state).wrapping_sub(1));
                format!("{} is {}", port.interface, state.unwrap_or(&"unknown"))
            });
            let states = states.collect::<Vec<_>>().join(", ");
            return Err(format!("ptp4l follows no grandmaster: {states}"));
        }
        let (behind_tai, distance) = self.own_clock(expected)?;
        let silence = i128::from(self.now.since_epoch().get()) - behind_tai;
        if !leads && silence - i128::from(time.last_sync) > LONGEST_SILENCE {
            return Err("ptp4l gets no Sync messages from its grandmaster".to_owned());
        }
        let offset = if leads { 0 } else { time.offset.unsigned_abs() };
        let [a, b, c, d, e, f, g, h] = time.grandmaster;
        Ok(SyncState {
            grandmaster: format!("{a:02x}{b:02x}{c:02x}.{d:02x}{e:02x}.{f:02x}{g:02x}{h:02x}"),
            leads,
            error: Nanos::new(offset.saturating_add(distance.get())),
        })
    }

    /// How far ptp4l's clock is behind `CLOCK_TAI` by design, and how far it is off besides.
    fn own_clock(&self, expected: &Clock) -> Result<(i128, Nanos), String> {
        let wanted = (expected.tai_offset).unwrap_or(self.replies.utc_offset.into());
        match self.timestamping {
            Timestamping::Software { tai_offset } if tai_offset != wanted => Err(format!(
                "the kernel's TAI offset is {tai_offset} s, and the network's is {wanted} s \
                 (`tactus-agent clock set-tai-offset {wanted}` sets it)"
            )),
            Timestamping::Software { tai_offset } => {
                Ok((i128::from(tai_offset) * SECOND, Nanos::ZERO))
            }
            Timestamping::Hardware { distance } if i128::from(distance.get()) > SECOND / 2 => {
                Err(format!(
                    "CLOCK_TAI is {distance} from the NIC's clock: phc2sys must run, and the kernel's \
                     TAI offset must be {wanted} s"
                ))
            }
            Timestamping::Hardware { distance } => Ok((0, distance)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::management::{Port, TimeStatus};
    use super::*;

    const NOW: i64 = 1_000_000_000_000;

    fn follower() -> Reading {
        Reading {
            replies: DataSets {
                identity: [1; 8],
                utc_offset: 37,
                time: TimeStatus {
                    offset: -250,
                    last_sync: NOW - 37_100_000_000,
                    grandmaster: [2, 0, 0, 0xff, 0xfe, 0, 0, 9],
                },
                ports: vec![Port {
                    interface: "eth0".into(),
                    state: 9,
                    stamps_in_hardware: false,
                }],
            },
            timestamping: Timestamping::Software { tai_offset: 37 },
            now: TaiInstant::after_epoch(Nanos::new(NOW.unsigned_abs())),
        }
    }

    fn judged(change: impl FnOnce(&mut Reading, &mut Clock)) -> Result<SyncState, String> {
        let (mut reading, mut expected) = (follower(), Clock::default());
        change(&mut reading, &mut expected);
        reading.judge(&expected)
    }

    #[test]
    fn the_error_is_ptp4l_s_and_that_of_the_step_from_the_nic() {
        let sync = judged(|_, _| ()).unwrap();
        assert_eq!(sync.grandmaster, "020000.fffe.000009");
        assert_eq!(sync.error, Nanos::new(250));
        let behind_a_nic = judged(|reading, _| {
            reading.replies.time.last_sync = NOW;
            let distance = Nanos::new(100);
            reading.timestamping = Timestamping::Hardware { distance };
        });
        assert_eq!(behind_a_nic.unwrap().error, Nanos::new(350));
    }

    #[test]
    fn only_a_node_that_may_lead_is_in_sync_with_itself() {
        let alone = |reading: &mut Reading| {
            reading.replies.time.grandmaster = reading.replies.identity;
            reading.replies.time.last_sync = 0;
            reading.replies.ports[0].state = 6;
        };
        let cause = judged(|reading, _| alone(reading)).unwrap_err();
        assert_eq!(cause, "ptp4l follows no grandmaster: eth0 is leading");
        let sync = judged(|reading, expected| {
            alone(reading);
            expected.grandmaster = true;
        });
        assert!(sync.is_ok_and(|sync| sync.leads && sync.error == Nanos::ZERO));
    }

    #[test]
    fn silence_and_a_wrong_tai_offset_are_named() {
        let silent = judged(|reading, _| reading.replies.time.last_sync -= 3_000_000_000);
        assert!(silent.unwrap_err().contains("no Sync messages"));
        let unset =
            judged(|reading, _| reading.timestamping = Timestamping::Software { tai_offset: 0 });
        assert!(
            unset
                .unwrap_err()
                .contains("is 0 s, and the network's is 37 s")
        );
        let distance = Nanos::from_millis(37_000);
        let adrift =
            judged(|reading, _| reading.timestamping = Timestamping::Hardware { distance });
        assert!(adrift.unwrap_err().contains("37 s from the NIC's clock"));
    }
}

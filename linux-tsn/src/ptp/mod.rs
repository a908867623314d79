//! linuxptp, which keeps `CLOCK_TAI` on the network's time: its settings, and how it is doing.

mod management;
mod setup;
mod standing;

use std::path::Path;

pub use self::setup::Setup;
pub use self::standing::{Expected, Sync};
use self::standing::{Reading, Stamps};
use crate::{Interface, clock};

/// Where ptp4l listens unless it is told otherwise.
pub const DEFAULT_SOCKET: &str = "/var/run/ptp4l";

/// Asks the ptp4l behind that socket, and compares its clock with `CLOCK_TAI`. It takes a second at most.
/// The error says why the gates cannot be trusted to follow the network's time.
pub fn sync(socket: &Path, expected: &Expected) -> Result<Sync, String> {
    let answers = management::ask(socket, expected.domain)
        .map_err(|cause| format!("ptp4l does not answer at {}: {cause}", socket.display()))?;
    let stamps = match answers.ports.iter().find(|port| port.stamps_in_hardware) {
        None => Stamps::Software {
            tai_offset: clock::tai_offset(),
        },
        Some(port) => {
            let unreadable = |cause: &dyn ToString| {
                let (name, cause) = (&port.interface, cause.to_string());
                format!("the hardware clock of {name} cannot be read: {cause}")
            };
            let abilities = Interface::new(&port.interface).abilities();
            let number = abilities.map_err(|it| unreadable(&it))?.hardware_clock;
            let number = number.ok_or_else(|| unreadable(&"it has none"))?;
            let distance = clock::distance_from_hardware(number).map_err(|it| unreadable(&it))?;
            Stamps::Hardware { distance }
        }
    };
    let reading = Reading {
        answers,
        stamps,
        now: clock::now(),
    };
    reading.judge(expected)
}

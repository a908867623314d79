//! In which order taprio serves the queues whose gates are open, when it runs in software.
//!
//! Up to Linux 6.2 it serves queue 0 first, whatever its class, and under its timer it takes only
//! classes whose queues ascend. From 6.3 it serves the highest class first and takes queues in any
//! order, but keeps to queue 0 first for the drivers that ask for that, as their NICs do the same.

use crate::QueueOrder;

const FIRST_BY_CLASS: [u32; 2] = [6, 3];
/// Those that set `broken_mqprio`.
const DRIVERS_BY_QUEUE: [&str; 2] = ["igb", "igc"];

/// What is known of one interface. The default is nothing, and suits every kernel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ServiceOrder {
    /// Whether the release is known to serve the highest class first. An older one may too, with a maker's
    /// backport.
    pub kernel_ranks_classes: bool,
    nic_serves_first_queue: bool,
}

impl ServiceOrder {
    /// `release` is the kernel's, such as `6.1.0-42-amd64`.
    pub fn new(release: &str, driver: Option<&str>) -> Self {
        let numbers = (release.split(['.', '-'])).map_while(|it| it.parse::<u32>().ok());
        Self {
            kernel_ranks_classes: numbers.take(2).ge(FIRST_BY_CLASS),
            nic_serves_first_queue: driver.is_some_and(|it| DRIVERS_BY_QUEUE.contains(&it)),
        }
    }

    /// The order that puts higher classes first, and is the one that was asked for if that does.
    pub fn order(self, asked: QueueOrder, is_software_taprio: bool) -> QueueOrder {
        match self.nic_serves_first_queue || (is_software_taprio && !self.kernel_ranks_classes) {
            true => QueueOrder::HighestFirst,
            false => asked,
        }
    }
}

/// As `uname -r` prints it.
#[expect(unsafe_code, reason = "the standard library has no uname")]
pub(crate) fn kernel_release() -> String {
    // SAFETY: the structure holds only arrays of characters, which may be zero, and outlives the call.
    let names = unsafe {
        let mut names: libc::utsname = std::mem::zeroed();
        libc::uname(&raw mut names);
        names
    };
    let octets = names.release.iter().flat_map(|it| it.to_ne_bytes());
    (octets.take_while(|octet| *octet != 0).map(char::from)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::QueueOrder::{HighestFirst, LowestFirst};

    #[test]
    fn the_highest_class_gets_queue_0_wherever_that_is_served_first() {
        for (release, driver, in_software, in_the_nic) in [
            ("6.1.0-42-amd64", "veth", HighestFirst, LowestFirst),
            ("5.15.71-rt51", "st_gmac", HighestFirst, LowestFirst),
            ("", "veth", HighestFirst, LowestFirst),
            ("6.3-rc1", "veth", LowestFirst, LowestFirst),
            ("6.12.57+deb12-amd64", "veth", LowestFirst, LowestFirst),
            ("7.0.0", "veth", LowestFirst, LowestFirst),
            ("6.12.57+deb12-amd64", "igc", HighestFirst, HighestFirst),
            ("6.1.0-42-amd64", "igb", HighestFirst, HighestFirst),
        ] {
            let service = ServiceOrder::new(release, Some(driver));
            let orders = [true, false].map(|it| service.order(LowestFirst, it));
            assert_eq!(orders, [in_software, in_the_nic], "{release} {driver}");
            assert_eq!(service.order(HighestFirst, true), HighestFirst);
        }
    }
}

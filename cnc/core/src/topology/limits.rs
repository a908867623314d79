//! A node's limits, each only where it is stated.

use planner::Device;
use serde::{Deserialize, Serialize};
use uni_model::{Nanos, PolicingInstant, as_text};

macro_rules! limits {
    (times: $($time:ident)*; open: $($open:ident)*; $($plain:ident: $kind:ty,)*) => {
        /// The keys of a plant file's bridge or station.
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
        pub struct Limits {
            $(#[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
            $time: Option<Nanos>,)*
            $(#[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
            $open: Option<Nanos>,)*
            $(#[serde(skip_serializing_if = "Option::is_none")]
            $plain: Option<$kind>,)*
            #[serde(skip_serializing_if = "Option::is_none")]
            policing_instant: Option<PolicingInstant>,
        }

        impl Limits {
            /// What `device` has of its own.
            pub fn between(usual: &Device, device: &Device) -> Self {
                Self {
                    $($time: Some(device.$time).filter(|it| *it != usual.$time),)*
                    $($open: device.$open.filter(|it| Some(*it) != usual.$open),)*
                    $($plain: Some(device.$plain).filter(|it| *it != usual.$plain),)*
                    policing_instant: (device.policing_instant)
                        .filter(|it| Some(*it) != usual.policing_instant),
                }
            }

            /// `usual`, with each limit that is stated here.
            pub fn over(&self, usual: &Device) -> Device {
                let mut device = usual.clone();
                $(device.$time = self.$time.unwrap_or(usual.$time);)*
                $(device.$open = self.$open.or(usual.$open);)*
                $(device.$plain = self.$plain.unwrap_or(usual.$plain);)*
                device.policing_instant = self.policing_instant.or(usual.policing_instant);
                device
            }
        }
    };
}

limits! {
    times: delay clock_error tick gate_entry_min cycle_max;
    open: delay_min gate_entry_max;
    gate_list_max: u32,
    classes: u8,
    best_effort_max_frame: u16,
    guard_band: bool,
    staggered_gates: bool,
    gate_wrap: bool,
    queue_size: u32,
    shaping: bool,
    policing: bool,
    redundancy: bool,
    preemption: bool,
}

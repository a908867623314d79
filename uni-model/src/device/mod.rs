//! What a bridge or a station's interface can do.
//!
//! Each key is stated once, here. Plant files, spreadsheets, profiles and the CNC's topology all read
//! [`DEVICE_KEYS`]. A new key also needs a leaf in `yang/tactus-topology.yang`.

mod check;
mod class_map;
mod key;
mod stated;

pub use self::class_map::ClassMap;
pub use self::key::DeviceKey;
use self::key::device;
pub use self::stated::DeviceKeys;
use crate::stream::words;
use crate::{Form, GateList, KeyType, Kind, Nanos, PolicingInstant, Rate};

// A row gives the field with its type and default, and the key's name. A form may follow.
device! {
    /// The most that a bridge takes from the last bit in to the first bit out.
    delay: Nanos = Nanos::from_micros(3), "delay";
    /// The least that it takes, if that is less.
    delay_min: Option<Nanos> = None, "delay-min";
    /// How far its clock may be from the network's, either way.
    clock_error: Nanos = Nanos::new(100), "clock-error";
    /// The most entries in a gate list.
    gate_list_max: u32 = 256, "gate-list-max";
    /// The most entries in the lists of all its ports together.
    gate_list_shared: Option<u32> = None, "gate-list-shared";
    /// Every entry lasts a whole number of these.
    tick: Nanos = Nanos::new(1), "tick";
    /// The shortest entry.
    gate_entry_min: Nanos = Nanos::ZERO, "gate-entry-min";
    /// An entry also lasts at least as long as so many octets take on its link.
    gate_entry_octets: u16 = 0, "gate-entry-octets";
    /// The longest entry.
    gate_entry_max: Option<Nanos> = None, "gate-entry-max";
    /// The longest cycle.
    cycle_max: Nanos = Nanos::from_millis(1000), "cycle-max";
    /// The number of traffic classes.
    classes: u8 = 8, "classes";
    /// The class of each priority, if that cannot be configured.
    fixed_classes: Option<ClassMap> = None, "fixed-classes";
    /// The payload of the largest best-effort frame, in octets.
    best_effort_max_frame: u16 = 1500, "best-effort-max-frame", Form::Size;
    /// It starts frames that will overrun their gate, so the list itself must close early.
    guard_band: bool = false, "guard-band";
    /// No two of its ports may switch gates at one instant.
    staggered_gates: bool = false, "staggered-gates";
    /// No two of its ports may start an entry at one instant, whatever their gates do. So one port's
    /// cycle must divide the other's.
    staggered_entries: bool = false, "staggered-entries";
    /// Each class may be open in only one unbroken run of a list's entries.
    opens_once: bool = false, "opens-once";
    /// It drops a frame that does not fit, with this to spare, into the shortest opening of its class. It
    /// starts none unless the gate stays open for as long as that opening, or else a frame of its MTU, takes.
    opening_margin: Option<Nanos> = None, "opening-margin";
    /// What a new gate list does to the frames that are under way.
    list_change: ListChange = ListChange::InPlace, "list-change";
    /// Running streams may be put through such a reset without being asked.
    allow_reset: bool = false, "allow-reset";
    /// A window may run over the end of the cycle into the next.
    gate_wrap: bool = true, "gate-wrap";
    /// What the queue of each class holds, in octets from a frame's destination address to its checksum.
    queue_size: u32 = 65_536, "queue-size", Form::Size;
    /// A bridge takes static forwarding entries. Without them, a frame goes to every member of its VLAN.
    static_forwarding: bool = true, "static-forwarding";
    /// It has credit-based shapers (802.1Qav).
    shaping: bool = true, "shaping";
    /// Only so many classes have a shaper: those next below the highest, which is kept for scheduled streams.
    shaper_classes: Option<u8> = None, "shaper-classes";
    /// Its idle slopes are whole multiples of the link's speed divided by this.
    idle_slope_steps: Option<u32> = None, "idle-slope-steps";
    /// A bridge can filter and meter streams (802.1Qci).
    policing: bool = true, "policing";
    /// It can also police a stream that leaves it by several ports.
    multicast_policing: bool = true, "multicast-policing";
    /// When it checks a frame for that, if it is known.
    policing_instant: Option<PolicingInstant> = None, "policing-instant";
    /// A bridge can replicate and eliminate frames (802.1CB).
    redundancy: bool = true, "redundancy";
    /// It can interrupt frames, and put them together again (802.1Qbu).
    preemption: bool = false, "preemption";
    /// Its delay starts once so many octets of a frame are in, with the preamble, unless that leaves by a faster port.
    cut_through: Option<u16> = None, "cut-through", Form::Size;
    /// Its ports have gate lists (802.1Qbv). Without them, they send by strict priority.
    gates: bool = true, "gates";
    /// It is a station that also forwards between its ports, as a bridge does.
    bridged: bool = false, "bridged";
    /// The port of a bridged station's bridge that leads to the station itself.
    internal_port: Option<String> = None, "internal-port";
    /// It can tell streams apart by their IP addresses and ports (802.1CB).
    ip_identification: bool = false, "ip-identification";
    /// It can give one stream's frames a VLAN tag and take it off, by active stream identification (802.1CB).
    active_identification: bool = false, "active-identification";
    /// A station can send and receive frames with a VLAN id. If not, they are untagged or priority-tagged on its links.
    vlan_tag_capable: bool = true, "vlan-tag-capable";
}

/// What a device does when one of its ports gets another gate list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListChange {
    /// It loses no frame.
    InPlace,
    /// That port loses frames if the list has another cycle or base than the one before.
    NewCycleResetsPort,
    /// It loses them, in both directions, when it gets its first list or gives up its last.
    FirstListResetsPort,
    /// It does so at every change.
    ResetsPort,
    /// All of its ports do.
    ResetsDevice,
}

impl ListChange {
    /// Whether frames are lost on the way from one list, or none, to another.
    pub fn resets(self, from: Option<&GateList>, to: Option<&GateList>) -> bool {
        let timing = |list: &GateList| (list.cycle(), list.base());
        match self {
            Self::InPlace => false,
            Self::NewCycleResetsPort => from.zip(to).is_some_and(|(a, b)| timing(a) != timing(b)),
            Self::FirstListResetsPort => from.is_some() != to.is_some(),
            Self::ResetsPort | Self::ResetsDevice => from != to,
        }
    }
}

words!(ListChange: InPlace "in-place", NewCycleResetsPort "new-cycle-resets-port",
    FirstListResetsPort "first-list-resets-port", ResetsPort "resets-port", ResetsDevice "resets-device");
words!(PolicingInstant: FirstBit "first-bit", LastBit "last-bit", Any "any");

impl Device {
    /// The largest payload that it is taken to carry. A plant states jumbo frames by `best-effort-max-frame`.
    pub fn mtu(&self) -> u16 {
        self.best_effort_max_frame.max(1500)
    }

    /// The shortest entry on a port of this speed.
    pub fn shortest_entry(&self, speed: Rate) -> Nanos {
        (self.gate_entry_min).max(speed.time_for(self.gate_entry_octets.into()))
    }

    /// Whether a bridge can police a stream that goes to so many listeners over so many trees.
    pub fn can_police(&self, listeners: usize, trees: u8) -> bool {
        self.policing && (self.multicast_policing || listeners == 1 && trees == 1)
    }

    /// Why streams of these kinds, by class, cannot share one port under `shaper-classes`, if they cannot.
    pub fn shaper_conflict(&self, kinds: [Option<Kind>; 8]) -> Option<String> {
        let (count, highest) = (self.shaper_classes?, self.classes.saturating_sub(1));
        let kind = |class: u8| *kinds.get(usize::from(class))?;
        if kind(highest).is_some_and(|it| it != Kind::Scheduled) {
            return Some(format!(
                "by its shaper-classes, class {highest} is kept for scheduled streams"
            ));
        }
        let lowest = (0..highest).find(|class| kind(*class) == Some(Kind::Shaped))?;
        if lowest + count < highest {
            return Some(format!(
                "by its shaper-classes, class {lowest} has no shaper"
            ));
        }
        let is_other = |class: &u8| kind(*class).is_some_and(|it| it != Kind::Shaped);
        let above = (lowest..highest).find(is_other)?;
        Some(format!(
            "by its shaper-classes, class {lowest} can be shaped only while class {above} is shaped or empty"
        ))
    }

    /// The greatest idle slope up to this one that a port of this speed can have, in bit/s.
    pub fn idle_slope_at_most(&self, slope: u64, speed: Rate) -> u64 {
        let speed = u128::from(speed.bits_per_second());
        let on_a_step = self.idle_slope_steps.map(u128::from).and_then(|steps| {
            let whole = (u128::from(slope) * steps).checked_div(speed)?;
            (whole * speed).checked_div(steps)?.try_into().ok()
        });
        on_a_step.unwrap_or(slope)
    }

    /// The instant to plan for. Whoever configures a real bridge must not leave it unknown.
    pub fn policing_instant(&self) -> PolicingInstant {
        self.policing_instant.unwrap_or(PolicingInstant::LastBit)
    }

    /// For configuring a real bridge: a stream gate that is cut for the wrong instant drops every frame.
    /// Returns whether the instant was unknown.
    pub fn assume_no_policing_instant(&mut self) -> bool {
        let was_unknown = self.policing_instant.is_none();
        self.policing_instant.get_or_insert(PolicingInstant::Any);
        was_unknown
    }
}

//! What holds for the whole network.

use std::ops::RangeInclusive;

use uni_model::{Invalid, MacAddress, Pcp, Rate, VlanId};

/// How payloads occupy a link.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Framing {
    /// Tagged Ethernet frames, sharing each port with best-effort traffic.
    #[default]
    Ethernet,
    /// Payloads alone, with no gaps and no other traffic, as research tools model them.
    Bare,
}

/// Which streams are policed at their first bridge.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Policing {
    /// None.
    Off,
    /// Those whose first bridge can.
    #[default]
    Preferred,
    /// All. One whose first bridge cannot is refused.
    Required,
}

/// A limit on what a group of streams may reserve together.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Budget {
    /// What streams and other budgets call it.
    pub name: String,
    /// On the wire, with preambles and gaps.
    pub rate: Rate,
    /// The budget that its streams count towards too.
    pub within: Option<String>,
}

/// What the whole network sets aside for streams.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Policy {
    /// How payloads occupy a link.
    pub framing: Framing,
    /// The VLANs that streams are given.
    pub vlans: RangeInclusive<VlanId>,
    /// The group addresses that streams are sent to.
    pub destinations: RangeInclusive<MacAddress>,
    /// The priorities that scheduled streams are given, first choice first.
    pub scheduled_priorities: Vec<Pcp>,
    /// The most that a port's idle slopes may add up to, in per cent of its speed.
    pub idle_slope_max: u8,
    /// Which streams are policed.
    pub policing: Policing,
    pub(super) budgets: Vec<Budget>,
}

impl Default for Policy {
    fn default() -> Self {
        let vlan = |number| VlanId::new(number).unwrap_or(VlanId::MAX);
        Self {
            framing: Framing::Ethernet,
            vlans: vlan(3000)..=vlan(3063),
            // Locally administered, with "TS" after the first octet.
            destinations: MacAddress::new([0x03, 0x54, 0x53, 0, 0, 1])
                ..=MacAddress::new([0x03, 0x54, 0x53, 0xff, 0xff, 0xff]),
            scheduled_priorities: Pcp::all().rev().take(4).collect(),
            idle_slope_max: 75,
            policing: Policing::default(),
            budgets: Vec::new(),
        }
    }
}

impl Policy {
    /// Each comes after the one that it lies within.
    pub fn budgets(&self) -> &[Budget] {
        &self.budgets
    }

    /// Adds a budget, which can lie only within one that was added before.
    pub fn add_budget(&mut self, budget: Budget) -> Result<(), Invalid> {
        let Budget { name, within, .. } = &budget;
        Invalid::unless(!name.trim().is_empty(), "name", || {
            "it must not be empty".into()
        })?;
        Invalid::unless(self.budget(name).is_none(), "name", || {
            format!("there is already a budget called {name}")
        })?;
        if let Some(outer) = within {
            Invalid::unless(self.budget(outer).is_some(), "within", || {
                format!("no budget called {outer} comes before it")
            })?;
        }
        self.budgets.push(budget);
        Ok(())
    }

    pub(crate) fn budget(&self, name: &str) -> Option<&Budget> {
        self.budgets.iter().find(|it| it.name == name)
    }

    /// A stream's own budget, and then each that this lies within.
    pub(crate) fn budgets_from(&self, name: Option<&str>) -> impl Iterator<Item = &Budget> {
        std::iter::successors(name.and_then(|it| self.budget(it)), |budget| {
            self.budget(budget.within.as_ref()?)
        })
    }
}

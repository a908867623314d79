//! The one table of who may do what.

use serde::{Deserialize, Serialize};

/// What a certificate or a login entitles a client to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Role {
    /// Reads everything but the audit log, and changes nothing.
    #[default]
    #[serde(alias = "read-only")]
    Viewer,
    /// A program that has streams of its own, and sees no others.
    Cuc,
    /// Changes streams, plans and cabling.
    Engineer,
    /// Also decides which devices are trusted, and reads the audit log.
    Administrator,
}

macro_rules! actions {
    ($($action:ident: $($role:ident)|+ => $words:literal,)*) => {
        /// What a request needs the right to.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Action {
            $(#[doc = concat!("To ", $words, ".")] $action,)*
        }

        impl Action {
            /// Every action.
            pub const ALL: &[Self] = &[$(Self::$action),*];

            fn row(self) -> (&'static [Role], &'static str) {
                match self {
                    $(Self::$action => (&[$(Role::$role),+], $words),)*
                }
            }
        }
    };
}

actions! {
    ReadStreams:      Viewer | Cuc | Engineer | Administrator => "read streams, modes and events",
    ReadNetwork:      Viewer | Engineer | Administrator => "read the topology, plans and devices",
    EditStreams:      Cuc | Engineer | Administrator => "change streams",
    SwitchMode:       Cuc | Engineer | Administrator => "switch the mode",
    Replan:           Engineer | Administrator => "preview, move or restore plans",
    EditTopology:     Engineer | Administrator => "change the topology",
    WriteValues:      Engineer | Administrator => "write a station's published values",
    EditDomains:      Administrator => "change domains",
    TrustDevices:     Administrator => "choose which bridges and stations are trusted",
    ReadAudit:        Administrator => "read the audit log",
    ConfigureStation: Cuc => "configure a station",
}

impl Role {
    /// Whether the role has the right.
    pub fn may(self, action: Action) -> bool {
        action.row().0.contains(&self)
    }

    /// The same, with a message for a refusal, which is to follow the client's name.
    pub fn check(self, action: Action) -> Result<(), String> {
        let (roles, words) = action.row();
        if self.may(action) {
            return Ok(());
        }
        let roles = Vec::from_iter(roles.iter().map(Self::to_string)).join(" or ");
        Err(format!(
            "has the role {self}, and it takes {roles} to {words}"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_has_this_very_table() {
        let manual = include_str!("../../../docs/reference/security.md");
        let roles = [Role::Viewer, Role::Cuc, Role::Engineer, Role::Administrator];
        for &action in Action::ALL {
            let start = format!("| {}", action.row().1);
            let row = (manual.lines()).find(|it| it.to_lowercase().starts_with(&start));
            let cells = row.expect(&start).split('|').skip(2).take(roles.len());
            let stated = Vec::from_iter(cells.map(|it| it.trim() != "no"));
            assert_eq!(stated, roles.map(|it| it.may(action)), "{action:?}");
        }
    }
}

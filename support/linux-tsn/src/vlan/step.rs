//! From the VLAN links that exist to those that are wanted.

use std::collections::BTreeMap;

use uni_model::VlanId;

use super::{PriorityMap, Vlan};
use crate::Error;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Step {
    Create {
        id: VlanId,
        priorities: PriorityMap,
    },
    /// Raises the link, and gives it the priorities that it is shown with here.
    Update(Vlan),
    Delete(Vlan),
}

/// Removals come last. Someone else's link is used if it fits, and is never touched.
pub(crate) fn steps(
    installed: &[Vlan],
    wanted: &BTreeMap<VlanId, PriorityMap>,
) -> Result<Vec<Step>, Error> {
    let mut steps = Vec::new();
    for (&id, &priorities) in wanted {
        match installed.iter().find(|vlan| vlan.id == id) {
            None => steps.push(Step::Create { id, priorities }),
            Some(vlan) if vlan.is_up && vlan.priorities == priorities => {}
            Some(vlan) if vlan.is_ours => steps.push(Step::Update(Vlan {
                priorities,
                ..vlan.clone()
            })),
            Some(vlan) => {
                return Err(Error::ForeignVlan {
                    link: vlan.name.clone(),
                    id,
                    wanted: priorities.to_string(),
                });
            }
        }
    }
    let is_unwanted = |vlan: &&Vlan| vlan.is_ours && !wanted.contains_key(&vlan.id);
    let unwanted = installed.iter().filter(is_unwanted);
    steps.extend(unwanted.cloned().map(Step::Delete));
    Ok(steps)
}

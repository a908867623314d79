//! The FRER functions, and the programs that each needs on which links. No I/O.

use serde::{Deserialize, Serialize};
use uni_model::{Identification, Nanos};

use super::classifier::{Classifier, Stage};
use super::program::{self, CopyTo, Layer};
use crate::link::{self, Link};
use crate::{Error, vlan};

/// What is done to the frames of one stream. Ports go by their names.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum FrerFunction {
    /// A bridge numbers those that come in by a port. It replicates them as it does any multicast.
    Generate {
        /// That port.
        port: String,
    },
    /// A bridge sends them by a port.
    Transmit {
        /// That port.
        port: String,
        /// With this, only the first copy of each leaves.
        recovery: Option<VectorRecovery>,
        /// Whether they leave with an R-TAG.
        is_tagged: bool,
    },
    /// A talker numbers those that either port would send, and sends them by both.
    Split {
        /// Each must have a link for the stream's VLAN.
        ports: [String; 2],
        /// The socket priority that leads to the stream's class on each.
        priorities: [u8; 2],
        /// Whether those links have pacers for it.
        is_paced: bool,
    },
    /// A listener gets the first copy of each, with no R-TAG, on the first port's VLAN link.
    Merge {
        /// Where the copies come in.
        ports: [String; 2],
        /// How they are eliminated.
        recovery: VectorRecovery,
    },
}

/// The parameters of the vector recovery algorithm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct VectorRecovery {
    /// A frame whose number is this far from the highest so far, or further, is rogue.
    pub history: u16,
    /// After this long without a frame that passes, any number is taken.
    pub reset: Nanos,
}

/// What a recovery has counted, as 802.1CB defines it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecoveryCounters {
    /// The first copies.
    pub passed: u64,
    /// The later copies, and the frames with no number.
    pub discarded: u64,
    /// The frames that were dropped because their numbers lay outside the history.
    pub rogue: u64,
    /// Those that passed, and whose number was not the next.
    pub out_of_order: u64,
    /// Those with no number.
    pub tagless: u64,
    /// How often any number was taken, as it is at first.
    pub resets: u64,
}

impl FrerFunction {
    /// It keeps its state for as long as this stays the same.
    pub(super) fn name(&self, stream: Identification) -> String {
        match self {
            Self::Generate { port } => format!("number {stream} from {port}"),
            Self::Transmit { port, .. } => format!("send {stream} by {port}"),
            Self::Split { .. } => format!("split {stream}"),
            Self::Merge { .. } => format!("merge {stream}"),
        }
    }

    pub(super) fn recovery(&self) -> Option<VectorRecovery> {
        match *self {
            Self::Transmit { recovery, .. } => recovery,
            Self::Merge { recovery, .. } => Some(recovery),
            Self::Generate { .. } | Self::Split { .. } => None,
        }
    }

    /// They share one map.
    pub(super) fn classifiers<'a>(
        &self,
        stream: Identification,
        links: &'a [Link],
    ) -> Result<Vec<Classifier<'a>>, Error> {
        let missing = |link: String| Error::NoLink { link };
        let port = |name: &String| link::named(links, name).map_err(|_| missing(name.clone()));
        let vlan_link = |name: &String| {
            let (port, id) = (port(name)?, stream.1);
            let own = vlan::on(links, port.index)
                .into_iter()
                .find(|it| it.id == id);
            own.and_then(|it| link::named(links, &it.name).ok())
                .ok_or_else(|| missing(vlan::name(port, id)))
        };
        let on = |link, stage, program| Classifier {
            link,
            stage,
            program,
        };
        Ok(match self {
            Self::Generate { port: name } => {
                vec![on(port(name)?, Stage::Ingress, program::generate(stream))]
            }
            Self::Transmit {
                port: name,
                recovery,
                is_tagged,
            } => {
                let program = program::transmit(stream, *recovery, *is_tagged);
                vec![on(port(name)?, Stage::Egress, program)]
            }
            Self::Split {
                ports,
                priorities,
                is_paced,
            } => {
                let mut all = Vec::new();
                for (own, other) in [(0, 1), (1, 0)] {
                    let copy = |link: &Link, alternates_with| CopyTo {
                        link: link.index,
                        priority: priorities[other],
                        alternates_with,
                    };
                    // A VLAN link whose port has no carrier drops its frames before the port could see them.
                    let link = vlan_link(&ports[own])?;
                    let to = copy(vlan_link(&ports[other])?, is_paced.then_some(link.index));
                    all.push(on(
                        link,
                        Stage::Egress,
                        program::split(stream, Layer::VlanLink, to),
                    ));
                    let program =
                        program::split(stream, Layer::Port, copy(port(&ports[other])?, None));
                    all.push(on(port(&ports[own])?, Stage::MadeStream, program));
                }
                all
            }
            Self::Merge {
                ports: [first, second],
                recovery,
            } => {
                let merge = |link| program::merge(stream, *recovery, link);
                let handing_over = merge(Some(vlan_link(first)?.index));
                vec![
                    on(port(first)?, Stage::Ingress, merge(None)),
                    on(port(second)?, Stage::Ingress, handing_over),
                ]
            }
        })
    }
}

//! What the CUC knows, for people and programs to watch.

use std::sync::Arc;

use cnc_api::plan::Modes;
use serde::{Deserialize, Serialize};
use station_model::{Assignment, Schedule, Talker};
use strum::{Display, VariantArray};
use uni_model::uni::{InterfaceId, Policing, RouteHop};
use uni_model::{Failure, MacAddress, Nanos, PortName, StreamId};

/// Every station and stream at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    /// The listed stations in the order of the settings, then those that were found.
    pub stations: Vec<StationReport>,
    /// The streams in the order of their ids, once the CUC has first compared them with the CNC's.
    pub streams: Option<Vec<Arc<StreamReport>>>,
    /// Why the CNC does not answer. The streams then show as they last were.
    pub cnc_problem: Option<String>,
    /// The network's modes, as the CNC last told them.
    pub modes: Modes,
}

/// One station.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StationReport {
    /// Where it is dialled.
    pub url: String,
    /// Its name, once it has answered.
    pub name: Option<String>,
    /// Its state.
    pub state: StationState,
    /// Why it cannot be reached or configured.
    pub problem: Option<String>,
    /// Its address space, once that is known.
    pub kind: Option<StationKind>,
    /// `mDNS` or a discovery server's URL, unless the settings list it.
    pub found_by: Option<String>,
    /// The thumbprint of the certificate that it last presented.
    pub thumbprint: Option<String>,
    /// Its interfaces.
    pub interfaces: Vec<InterfaceId>,
    /// Whether a subscription reports its changes. If not, it is polled.
    pub is_subscribed: bool,
}

/// The state of the connection to a station.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum StationState {
    /// The CUC has a session with it, and has read it.
    Connected,
    /// There is no session with it.
    #[default]
    Disconnected,
    /// It waits for an engineer to accept its certificate.
    Untrusted,
}

/// How a station shows its streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "lowercase")]
pub enum StationKind {
    /// As `tactus-agent` does.
    Agent,
    /// By the PubSub configuration model of OPC UA Part 14.
    Part14,
    /// By OPC UA Part 22 alone.
    Part22,
    /// As the endpoints of the Universitat Politècnica de Catalunya do.
    Upc,
}

/// One stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamReport {
    /// Its id.
    pub id: StreamId,
    /// Its talker's name for it, else a listener's.
    pub name: String,
    /// Its state.
    pub state: StreamState,
    /// Why it is not ready, in words. Empty if all is well.
    pub reason: String,
    /// Whether an engineer added it at the CUC, and not its talker.
    pub is_added: bool,
    /// The station that sends it.
    pub talker: Option<String>,
    /// The interface that it leaves by.
    pub source: Option<InterfaceId>,
    /// What the talker asks for.
    pub needs: Option<Talker>,
    /// The stations that receive it.
    pub listeners: Vec<String>,
    /// The addresses of the listeners that stations declare.
    pub(crate) declared_listeners: Vec<MacAddress>,
    /// The links of its tree, from the talker on.
    pub route: Vec<RouteHop>,
    /// The links of its second tree, if it has one.
    pub second_route: Vec<RouteHop>,
    /// The ports whose links both trees need.
    pub shared_links: Vec<PortName>,
    /// Where it is policed, and what was counted there.
    pub policing: Policing,
    /// For a shaped or priority stream: the transit that is proved beside the present streams.
    pub bound: Option<Nanos>,
    /// The talker's interface configuration.
    pub assignment: Option<Assignment>,
    /// The gate control list and shapers of the talker's interface.
    pub schedule: Option<Schedule>,
    /// The promise from the talker's release to the last bit.
    pub transit: Option<Nanos>,
    /// What a person must set on each of its devices that the CUC cannot configure.
    pub by_hand: Vec<String>,
    /// Why its latest request was refused.
    pub refusal: Option<Failure>,
}

/// The state of a stream from end to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum StreamState {
    /// It lacks a talker or a listener, or one of its stations does not answer.
    Waiting,
    /// The CNC has not answered its request yet.
    Planning,
    /// The CNC's answer is on its way to the stations.
    Configuring,
    /// The bridges and all its stations hold its configuration, and have read it back.
    Ready,
    /// All hold its configuration, and a bridge does not show whether it runs it.
    Unconfirmed,
    /// It runs, but a clock or a link cannot keep its promises just now, or a listener is left out.
    Degraded,
    /// It is admitted for other modes than the present one, and is not sent.
    Standby,
    /// Its lease has run out, and its stations know.
    Expired,
    /// Its latest request was refused, and its stations know.
    Refused,
    /// The network admitted it, but a station could not install it.
    Failed,
    /// Its reservation is being given up.
    Removing,
}

impl Snapshot {
    /// Whether every listed station is connected, and no stream waits for a station or for the CNC.
    pub fn is_answered(&self) -> bool {
        use StreamState::{Degraded, Expired, Failed, Ready, Refused, Standby, Unconfirmed};
        let final_states = [
            Ready,
            Unconfirmed,
            Degraded,
            Standby,
            Expired,
            Refused,
            Failed,
        ];
        let answered = |stream: &Arc<StreamReport>| final_states.contains(&stream.state);
        self.cnc_problem.is_none()
            && (self.stations.iter()).all(|station| {
                station.state == StationState::Connected || station.found_by.is_some()
            })
            && (self.streams.as_ref()).is_some_and(|streams| streams.iter().all(answered))
    }

    /// Each interface, with its station.
    pub(crate) fn interfaces(&self) -> impl Iterator<Item = (&StationReport, &InterfaceId)> {
        (self.stations.iter())
            .flat_map(|station| station.interfaces.iter().map(move |it| (station, it)))
    }

    /// The stream with this id.
    pub fn stream(&self, id: StreamId) -> Option<&StreamReport> {
        let streams = self.streams.as_ref()?;
        Some(streams.get(streams.binary_search_by_key(&id, |it| it.id).ok()?)?)
    }
}

impl StationReport {
    pub(crate) fn is_agent(&self) -> bool {
        self.kind == Some(StationKind::Agent)
    }
}

impl StreamReport {
    /// A waiting stream of which nothing more is known.
    pub(crate) fn new(id: StreamId, name: &str) -> Self {
        Self {
            id,
            name: name.to_owned(),
            state: StreamState::Waiting,
            reason: String::new(),
            is_added: false,
            talker: None,
            source: None,
            needs: None,
            listeners: Vec::new(),
            declared_listeners: Vec::new(),
            route: Vec::new(),
            second_route: Vec::new(),
            shared_links: Vec::new(),
            policing: Policing::default(),
            bound: None,
            assignment: None,
            schedule: None,
            transit: None,
            by_hand: Vec::new(),
            refusal: None,
        }
    }
}

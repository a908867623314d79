//! The types in the CUC's address space.

use accounts::Action;
use opcua::types::DataTypeId::{self, Boolean, NodeId, UInt32, UInt64};
use opcua_support::nodes::{Field, Folder, Method, Model, ObjectType};
use station_model::nodes::{HEADER, IDENTITY, STATION_MODEL, STATUS, TALKER_INTERFACES, TRAFFIC};

const TEXT: DataTypeId = DataTypeId::String;
pub(super) const STREAMS: Folder = Folder::Own("Streams");
pub(super) const STATIONS: Folder = Folder::Own("Stations");

pub(super) static MODEL: Model = Model {
    base: Some(&STATION_MODEL),
    types: &[&CUC, &STATION, &STREAM],
    events: &[&STREAM_EVENT, &STATION_EVENT, &CNC_EVENT],
    folders: &["Streams", "Stations"],
    tick: 10,
};

const OBJECTION: Field = Field::own(
    "Objection",
    TEXT,
    "Why nothing was changed, if the status is Uncertain",
);
const WHICH: Field = Field::own("Stream", TEXT, "The stream's name, or its id");
const PLACE: &str =
    "A station's name, station:interface, or the MAC address of a device that has no OPC UA server";

#[rustfmt::skip]
pub(super) const METHODS: &[Method] = &[
    Method {
        name: "AddStream",
        needs: Action::EditStreams,
        description: "Asks for a stream. Its Status tells how that goes",
        inputs: &[
            Field::own("Name", TEXT, "What people call the stream"),
            Field::own("Talker", TEXT, PLACE),
            Field::own("Listeners", TEXT, "Those who receive it, each given like the talker").array(&[0]),
            Field::own("Interval", TEXT, "How often it sends, with a unit: 500 us, 60 Hz or 1/750 s"),
            Field::own("MaxFrameSize", UInt32, "The greatest payload, in octets"),
            Field::own("MaxTransit", TEXT, "The limit from the talker's release to the last bit at a listener, with a unit. Empty means the interval"),
            Field::own("Options", TEXT, "May be empty. More keys of an agent's [[talker]] table: frames = 2, jitter = \"1 us\""),
        ],
        outputs: &[
            Field::own("StreamId", TEXT, "The id that it was given"),
            Field::own("Stream", NodeId, "Its object in Streams"),
            OBJECTION,
        ],
    },
    Method {
        name: "ChangeStream",
        needs: Action::EditStreams,
        description: "Changes what a stream that was added here asks for. It runs as before unless the network admits the change",
        inputs: &[
            WHICH,
            Field::own("Interval", TEXT, "How often it sends, with a unit. Empty leaves it"),
            Field::own("MaxFrameSize", UInt32, "The greatest payload, in octets. 0 leaves it"),
            Field::own("MaxTransit", TEXT, "The limit from the talker's release to the last bit, with a unit. Empty leaves it"),
            Field::own("Options", TEXT, "May be empty. Other keys to set, or to clear: frames = 2, jitter = \"\""),
        ],
        outputs: &[OBJECTION],
    },
    Method {
        name: "RemoveStream",
        needs: Action::EditStreams,
        description: "Stops a stream that was added here, and frees its reservation",
        inputs: &[WHICH],
        outputs: &[OBJECTION],
    },
    Method {
        name: "AddListener",
        needs: Action::EditStreams,
        description: "Has one more station or device receive a stream",
        inputs: &[
            WHICH,
            Field::own("Listener", TEXT, PLACE),
            Field::own("MaxLatency", TEXT, "May be empty. Its limit from the start of the interval to the first bit of the last frame, with a unit"),
        ],
        outputs: &[OBJECTION],
    },
    Method {
        name: "DropListener",
        needs: Action::EditStreams,
        description: "Takes a listener that was added here off a stream",
        inputs: &[WHICH, Field::own("Listener", TEXT, PLACE)],
        outputs: &[OBJECTION],
    },
    Method {
        name: "Publish",
        needs: Action::EditStreams,
        description: "Has the talker's agent publish values in a stream that was added here, and its listeners' agents subscribe",
        inputs: &[
            WHICH,
            Field::own("Fields", TEXT, "Each as a name and a type: speed: Double. None ends the publishing").array(&[0]),
            Field::own("Udp", TEXT, "An address and a port to send datagrams to: 239.0.0.1:4840. Empty means plain Ethernet"),
        ],
        outputs: &[OBJECTION],
    },
    Method {
        name: "SwitchMode",
        needs: Action::SwitchMode,
        description: "Switches the whole network to another mode, or changes nothing. It returns once the bridges have; the stations follow",
        inputs: &[Field::own("Mode", TEXT, "One of Modes. Empty means none, so that all streams run together")],
        outputs: &[OBJECTION],
    },
    Method {
        name: "TrustStation",
        needs: Action::TrustDevices,
        description: "Accepts the certificate of a station that waits for trust",
        inputs: &[Field::own("Thumbprint", TEXT, "The station's whole Thumbprint. Compare it with what the device itself shows")],
        outputs: &[OBJECTION],
    },
];

#[rustfmt::skip]
pub(super) static CUC: ObjectType = ObjectType {
    name: "CucType",
    description: "A centralized user configuration. Its methods are for users with the role of an engineer",
    interfaces: &[],
    fields: &[&[
        Field::own("CncProblem", TEXT, "Why the CNC does not answer; empty if it does"),
        Field::own("Mode", TEXT, "The network's present mode; empty if all streams run together"),
        Field::own("Modes", TEXT, "The modes that any stream names").array(&[0]),
        Field::own("LastObjection", TEXT, "The Objection of the latest call, for clients that hide the outputs of an Uncertain one"),
    ]],
    methods: METHODS,
};

#[rustfmt::skip]
pub(super) static STATION: ObjectType = ObjectType {
    name: "CucStationType",
    description: "A station, as its CUC knows it",
    interfaces: &[],
    fields: &[&[
        Field::own("Url", TEXT, "Where the station is dialled"),
        Field::own("Status", TEXT, "connected, disconnected or untrusted"),
        Field::own("Problem", TEXT, "Why it cannot be reached or configured"),
        Field::own("Kind", TEXT, "agent, part14, part22 or upc"),
        Field::own("FoundBy", TEXT, "mDNS, or a discovery server's URL; empty if the CUC's settings list it"),
        Field::own("Thumbprint", TEXT, "That of its certificate"),
        Field::own("Interfaces", TEXT, "Each as its name and its MAC address").array(&[0]),
        Field::own("Subscribed", Boolean, "Whether it tells of its changes. If not, it is polled"),
    ]],
    methods: &[],
};

#[rustfmt::skip]
pub(super) static STREAM: ObjectType = ObjectType {
    name: "CucStreamType",
    description: "A stream from end to end. What Part 22 gives to one end is the talker's",
    interfaces: TALKER_INTERFACES,
    fields: &[IDENTITY, STATUS, HEADER, TRAFFIC, &[
        Field::own("Status", TEXT, "waiting, planning, configuring, ready, unconfirmed, degraded, standby, expired, refused, failed or removing"),
        Field::own("Reason", TEXT, "Why it is not ready"),
        Field::own("Added", Boolean, "Whether it was added here, and so can be changed and removed here"),
        Field::own("Talker", TEXT, "The station that sends it"),
        Field::own("Listeners", TEXT, "The stations that receive it").array(&[0]),
        Field::own("Route", TEXT, "The links of its tree, each as from -> to").array(&[0]),
        Field::own("SecondRoute", TEXT, "The links of its second tree, if it has one").array(&[0]),
        Field::own("SharedLinks", TEXT, "The ports whose links both trees need").array(&[0]),
        Field::own("Policing", TEXT, "The port that has its filter, or why none has"),
        Field::own("DroppedFrames", UInt64, "How many frames that filter has dropped"),
        Field::own("Bound", UInt32, "For a shaped or priority stream: the transit that is proved beside the present streams, in ns"),
        Field::own("Transit", UInt32, "The promise from the talker's release to the last bit, in ns"),
        Field::own("MaxTransit", UInt32, "The limit that the talker has set for that, in ns"),
        Field::own("GateList", TEXT, "The gates of the talker's interface from the TAI epoch on, each as its open classes and its time").array(&[0]),
        Field::own("SetByHand", TEXT, "What to set on each of its devices that the CUC cannot configure").array(&[0]),
        Field::own("DataSetFields", TEXT, "What the talker's agent publishes in it").array(&[0]),
    ]],
    methods: &[],
};

#[rustfmt::skip]
const CHANGE: &[Field] = &[
    Field::own("Status", TEXT, "How it stands now; removed if it is gone"),
    Field::own("PreviousStatus", TEXT, "How it stood; empty if it is new"),
    Field::own("Reason", TEXT, "Why, if all is not well"),
];

pub(super) static STREAM_EVENT: ObjectType = ObjectType {
    name: "StreamEventType",
    description: "A stream has come, gone or changed its Status",
    interfaces: &[],
    fields: &[CHANGE, &[Field::own("StreamId", TEXT, "The stream's id")]],
    methods: &[],
};

pub(super) static STATION_EVENT: ObjectType = ObjectType {
    name: "StationEventType",
    description: "A station has been found, is gone or has changed its Status",
    interfaces: &[],
    fields: &[CHANGE],
    methods: &[],
};

pub(super) static CNC_EVENT: ObjectType = ObjectType {
    name: "CncEventType",
    description: "The CNC has stopped answering, or answers again",
    interfaces: &[],
    fields: &[CHANGE],
    methods: &[],
};

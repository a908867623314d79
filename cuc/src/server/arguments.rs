//! Parses a method's arguments, as generic OPC UA clients send them. No I/O.

use opcua::types::Variant;
use opcua_support::nodes::{Method, Values};

use crate::registry::{Edit, Needs};

const MAX_CALL_SIZE: usize = 64 << 10;

pub(super) enum Request {
    Edit(Edit),
    Trust(String),
    Mode(String),
}

/// An argument that is null or left out counts as empty.
pub(super) fn parse(method: &Method, arguments: &[Variant]) -> Result<Request, String> {
    if arguments.iter().map(size).sum::<usize>() > MAX_CALL_SIZE {
        return Err(format!(
            "the arguments may have {MAX_CALL_SIZE} octets of text"
        ));
    }
    let names = method.inputs.iter().map(|it| it.name.to_owned());
    let given = Values {
        object: method.name.to_owned(),
        variables: names.zip(arguments.iter().cloned()).collect(),
    };
    let text = |name| Ok::<_, String>(given.or_default::<String>(name)?.trim().to_owned());
    let needs = || {
        Ok::<_, String>(Needs {
            interval: text("Interval")?,
            max_frame_size: given.or_default("MaxFrameSize")?,
            max_transit: text("MaxTransit")?,
            options: text("Options")?,
        })
    };
    // Some clients make it hard to enter an array, so one text with commas will do.
    let list = |name| {
        let split = |it: String| it.split(',').map(str::to_owned).collect();
        let all: Vec<String> = (given.or_default(name)).or_else(|_| text(name).map(split))?;
        let items = all.iter().map(|it| it.trim().to_owned());
        Ok::<_, String>(items.filter(|it| !it.is_empty()).collect())
    };
    let stream = text("Stream")?;
    Ok(Request::Edit(match method.name {
        "AddStream" => Edit::Add {
            name: text("Name")?,
            talker: text("Talker")?,
            listeners: list("Listeners")?,
            needs: needs()?,
        },
        "ChangeStream" => Edit::Change(stream, needs()?),
        "RemoveStream" => Edit::Remove(stream),
        "AddListener" => Edit::AddListener {
            stream,
            listener: text("Listener")?,
            max_latency: text("MaxLatency")?,
        },
        "DropListener" => Edit::DropListener {
            stream,
            listener: text("Listener")?,
        },
        "Publish" => Edit::Publish {
            stream,
            fields: list("Fields")?,
            udp: text("Udp")?,
        },
        "SwitchMode" => return text("Mode").map(Request::Mode),
        "TrustStation" => return text("Thumbprint").map(Request::Trust),
        other => return Err(format!("there is no method {other}")),
    }))
}

fn size(argument: &Variant) -> usize {
    match argument {
        Variant::String(text) => text.as_ref().len(),
        Variant::Array(array) => array.values.iter().map(size).sum(),
        _ => 0,
    }
}

//! What a device's `<rpc-reply>` says.

use yang_tree::xml::Element;

use crate::error::Cause;
use crate::namespace::NETCONF;
use crate::rpc_error::RpcError;

/// The message, if it is the reply to ours.
pub(crate) fn to(id: &str, message: Element) -> Result<Element, Cause> {
    let is_ours = match message.attribute("", "message-id") {
        Some(found) => found == id,
        // A device that cannot parse a request cannot repeat its id either.
        None => message.child("rpc-error").is_some(),
    };
    if message.is(NETCONF, "rpc-reply") && is_ours {
        return Ok(message);
    }
    let name = message.name();
    let cause = format!("its <{name}> is not the reply to message {id}");
    Err(Cause::Malformed(cause))
}

/// The element called `want` in a reply, unless that holds errors.
pub(crate) fn answer(mut reply: Element, want: &str) -> Result<Element, Cause> {
    let (warnings, errors): (Vec<_>, Vec<_>) =
        (reply.list("rpc-error")).partition(|each| each.leaf("error-severity") == Some("warning"));
    if !errors.is_empty() {
        let errors = errors.into_iter().map(RpcError::read);
        return Err(Cause::Refused(errors.collect()));
    }
    for warning in &warnings {
        tracing::warn!("the device warns: {}", RpcError::read(warning));
    }
    if want == "ok" && !warnings.is_empty() {
        return Ok(reply);
    }
    let mut children = std::mem::take(reply.children_mut()).into_iter();
    (children.find(|child| child.name() == want))
        .ok_or_else(|| Cause::Malformed(format!("its reply has no <{want}>")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reply(attributes: &str, content: &str) -> Element {
        let text = format!("<rpc-reply xmlns='{NETCONF}' {attributes}>{content}</rpc-reply>");
        text.parse().unwrap()
    }

    #[test]
    fn only_the_reply_to_our_message_counts() {
        assert!(to("7", reply("message-id='7'", "<ok/>")).is_ok());
        assert!(to("7", reply("message-id='6'", "<ok/>")).is_err());
        assert!(to("7", reply("", "<ok/>")).is_err());
        assert!(to("7", reply("", "<rpc-error/>")).is_ok());
    }

    #[test]
    fn errors_outweigh_an_ok_and_warnings_do_not() {
        let error = |severity| {
            format!(
                "<rpc-error><error-tag>in-use</error-tag><error-severity>{severity}\
                 </error-severity><error-path> /a </error-path><error-message>Busy</error-message>\
                 </rpc-error><ok/>"
            )
        };
        let refusal = answer(reply("", &error("error")), "ok").unwrap_err();
        assert_eq!(
            refusal.to_string(),
            "the device refused: Busy (in-use) at /a"
        );
        assert!(answer(reply("", &error("warning")), "ok").is_ok());
        assert!(answer(reply("", ""), "ok").is_err());
    }
}

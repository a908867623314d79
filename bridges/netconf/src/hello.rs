//! The capabilities exchange that opens a session (RFC 6241, section 8.1).

use yang_tree::xml::Element;

use crate::framing::Framing;
use crate::namespace::NETCONF;

const BASE_1_0: &str = "urn:ietf:params:netconf:base:1.0";
const BASE_1_1: &str = "urn:ietf:params:netconf:base:1.1";

pub(crate) struct Hello {
    pub capabilities: Vec<String>,
    /// Only a server sends one.
    pub session: Option<String>,
}

impl Hello {
    /// Our hello: the versions of NETCONF that allow up to this framing, and `more`.
    pub fn write(newest: Framing, more: &[String], session: Option<u32>) -> Element {
        let all = [BASE_1_0].into_iter();
        let all = all.chain((newest == Framing::Chunked).then_some(BASE_1_1));
        let all = all.chain(more.iter().map(String::as_str));
        Element::new(NETCONF, "hello")
            .with(Element::new(NETCONF, "capabilities").with_leaves("capability", all))
            .with_leaves("session-id", session)
    }

    pub fn read(message: &Element) -> Result<Self, String> {
        if !message.is(NETCONF, "hello") {
            return Err(format!("<{}> came in place of <hello>", message.name()));
        }
        let listed = message.list("capabilities");
        let listed = listed.flat_map(|list| list.list("capability"));
        Ok(Self {
            capabilities: listed.map(|each| each.text().to_owned()).collect(),
            session: message.leaf("session-id").map(str::to_owned),
        })
    }

    /// The framing of the newest version that the peer shares with us.
    pub fn framing(&self) -> Result<Framing, String> {
        if self.lists(BASE_1_1) {
            Ok(Framing::Chunked)
        } else if self.lists(BASE_1_0) {
            Ok(Framing::EndMarker)
        } else {
            Err("the peer offers neither NETCONF 1.0 nor 1.1".into())
        }
    }

    pub fn version(&self) -> &'static str {
        if self.lists(BASE_1_1) { "1.1" } else { "1.0" }
    }

    /// Whether it has a standard capability, such as `startup:1.0`.
    pub fn offers(&self, capability: &str) -> bool {
        self.lists(&format!("urn:ietf:params:netconf:capability:{capability}"))
    }

    pub fn has_candidate(&self) -> bool {
        self.offers("candidate:1.0")
    }

    pub fn lists(&self, uri: &str) -> bool {
        (self.capabilities.iter()).any(|each| each.split('?').next() == Some(uri))
    }
}

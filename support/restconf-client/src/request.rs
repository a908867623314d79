//! One request, and how its reply is decoded. No I/O.

use std::collections::BTreeMap;

use cnc_api::DRY_RUN;
use cnc_api::change::Report;
use reqwest::Method;
use serde::Serialize;
use serde::de::{DeserializeOwned, Error as _};
use serde_json::{Value, json};
use uni_model::uni::drop_foreign_members;

use crate::error::Error;

/// From a reply's body, and the qualified name of the node that it should hold.
pub(crate) type Decoder<Reply> = fn(&[u8], &str) -> serde_json::Result<Reply>;

/// A request whose reply is a `Reply`.
#[must_use = "a request does nothing until a client sends it"]
pub struct Request<Reply> {
    pub(crate) method: Method,
    /// Under the RESTCONF root, with its keys encoded and with its query.
    pub(crate) path: String,
    pub(crate) body: Option<String>,
    pub(crate) reply_node: String,
    pub(crate) decoder: Decoder<Reply>,
}

impl Request<()> {
    /// One whose reply says nothing but that it succeeded.
    pub(crate) fn new(method: Method, path: String) -> Self {
        Self {
            method,
            path,
            body: None,
            reply_node: String::new(),
            decoder: |_, _| Ok(()),
        }
    }
}

impl<Reply> Request<Reply> {
    pub(crate) fn with_body(mut self, node: &str, value: impl Serialize) -> Self {
        self.body = Some(json!({ node: value }).to_string());
        self
    }

    pub(crate) fn with_query(mut self, parameter: &str) -> Self {
        self.path
            .push(if self.path.contains('?') { '&' } else { '?' });
        self.path += parameter;
        self
    }

    pub(crate) fn with_reply<T>(self, node: &str, decoder: Decoder<T>) -> Request<T> {
        Request {
            method: self.method,
            path: self.path,
            body: self.body,
            reply_node: node.to_owned(),
            decoder,
        }
    }

    /// Reads only these descendants (RFC 8040, section 4.8.3). Another maker's CNC may refuse that.
    pub fn fields(self, fields: &str) -> Self {
        self.with_query(&format!("fields={fields}"))
    }

    /// The same edit or operation as a dry run, which changes nothing and reports what it would do.
    pub fn dry_run(self) -> Request<Report> {
        (self.with_query(DRY_RUN)).with_reply("tactus-plan:output", node)
    }

    /// Decodes what [`Client::fetch`](crate::Client::fetch) gave.
    pub fn decode(&self, body: &[u8]) -> Result<Reply, Error> {
        (self.decoder)(body, &self.reply_node).map_err(|cause| {
            Error::BadReply(format!("its {} cannot be read: {cause}", self.reply_node))
        })
    }
}

/// A container or a leaf. What another maker's modules have added to it is dropped.
pub(crate) fn node<T: DeserializeOwned>(body: &[u8], name: &str) -> serde_json::Result<T> {
    // Most replies have nothing to drop, and a large one takes far less memory without a tree of values.
    if let Ok(members) = serde_json::from_slice(body) {
        return member(members, name);
    }
    let mut value: Value = member(serde_json::from_slice(body)?, name)?;
    drop_foreign_members(&mut value);
    serde_json::from_value(value)
}

/// One entry of a list, which RFC 7951 wraps in an array.
pub(crate) fn entry<T: DeserializeOwned>(body: &[u8], name: &str) -> serde_json::Result<T> {
    node(body, name).map(|[only]: [T; 1]| only)
}

/// A server that qualifies the name in another way is still understood.
fn member<T>(mut members: BTreeMap<String, T>, name: &str) -> serde_json::Result<T> {
    let named = members.remove(name);
    let mut others = members.into_iter().filter(|(key, _)| !key.starts_with('@'));
    (named.or_else(|| Some(others.next()?.1)))
        .ok_or_else(|| serde_json::Error::custom("the reply is empty"))
}

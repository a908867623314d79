//! The nodes of the CNC's datastore, each with its path and its type. No I/O.

use cnc_api::device::Devices;
use cnc_api::plan::{History, Modes, Plan, PlannedStream};
use cnc_api::topology::Cabling;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::Method;
use serde::Serialize;
use serde::de::DeserializeOwned;
use uni_model::StreamId;
use uni_model::uni::{CncConfig, Cuc, Domain, MODULE, Stream};

use crate::request::{self, Request};

/// A data resource (RFC 8040, section 3.5) that holds a `T`.
pub struct Resource<T> {
    parent: String,
    pub(crate) path: String,
    module: &'static str,
    name: &'static str,
    is_list_entry: bool,
    decoder: request::Decoder<T>,
}

/// The state of each bridge.
pub fn devices() -> Resource<Devices> {
    top_level("tactus-device", "devices")
}

/// The topology's stations and links.
pub fn cabling() -> Resource<Cabling> {
    top_level("tactus-topology", "topology")
}

/// The committed plan.
pub fn plan() -> Resource<Plan> {
    top_level("tactus-plan", "plan")
}

/// The operating modes.
pub fn modes() -> Resource<Modes> {
    top_level("tactus-plan", "modes")
}

/// The plans that have been committed.
pub fn history() -> Resource<History> {
    top_level("tactus-plan", "history")
}

pub(crate) fn domain(id: &str) -> Resource<Domain> {
    top_level::<CncConfig>(MODULE, "cnc-config").entry("domain", id)
}

pub(crate) fn top_level<T: DeserializeOwned>(
    module: &'static str,
    name: &'static str,
) -> Resource<T> {
    Resource {
        parent: "data".to_owned(),
        path: format!("data/{module}:{name}"),
        module,
        name,
        is_list_entry: false,
        decoder: request::node,
    }
}

impl Resource<Domain> {
    /// The key alone, to learn whether the domain exists.
    pub fn id(&self) -> Resource<String> {
        self.child("domain-id")
    }

    /// The entry of one CUC.
    pub fn cuc(&self, id: &str) -> Resource<Cuc> {
        self.entry("cuc", id)
    }
}

impl Resource<Cuc> {
    /// The key alone, to learn whether a client may read this CUC.
    pub fn id(&self) -> Resource<String> {
        self.child("cuc-id")
    }

    /// One of its streams.
    pub fn stream(&self, id: StreamId) -> Resource<Stream> {
        self.entry("stream", &id.to_string())
    }
}

impl Resource<Plan> {
    /// Its number.
    pub fn number(&self) -> Resource<u32> {
        self.child("number")
    }

    /// Why the CNC cannot store changes. It exists only while that is so.
    pub fn store_fault(&self) -> Resource<String> {
        self.child("store-fault")
    }

    /// One stream's placement. It exists as long as the bridges hold the reservation.
    pub fn stream(&self, id: StreamId) -> Resource<PlannedStream> {
        self.entry("stream", &id.to_string())
    }
}

impl<T> Resource<T> {
    pub(crate) fn child<Child: DeserializeOwned>(&self, name: &'static str) -> Resource<Child> {
        Resource {
            parent: self.path.clone(),
            path: format!("{}/{name}", self.path),
            module: self.module,
            name,
            is_list_entry: false,
            decoder: request::node,
        }
    }

    fn entry<Entry: DeserializeOwned>(&self, list: &'static str, key: &str) -> Resource<Entry> {
        let list = self.child::<Entry>(list);
        let key = utf8_percent_encode(key, NON_ALPHANUMERIC);
        Resource {
            path: format!("{}={key}", list.path),
            is_list_entry: true,
            decoder: request::entry,
            ..list
        }
    }

    fn qualified_name(&self) -> String {
        format!("{}:{}", self.module, self.name)
    }

    /// Reads it.
    pub fn get(&self) -> Request<T> {
        Request::new(Method::GET, self.path.clone())
            .with_reply(&self.qualified_name(), self.decoder)
    }

    /// Removes it.
    pub fn delete(&self) -> Request<()> {
        Request::new(Method::DELETE, self.path.clone())
    }
}

impl<T: Serialize> Resource<T> {
    /// Makes it, and fails if it exists.
    pub fn create(&self, value: &T) -> Request<()> {
        self.write(Method::POST, &self.parent, value)
    }

    /// Makes or replaces it.
    pub fn replace(&self, value: &T) -> Request<()> {
        self.write(Method::PUT, &self.path, value)
    }

    /// Merges `value` into it. It must exist.
    pub fn merge(&self, value: &T) -> Request<()> {
        self.write(Method::PATCH, &self.path, value)
    }

    fn write(&self, method: Method, path: &str, value: &T) -> Request<()> {
        let request = Request::new(method, path.to_owned());
        match self.is_list_entry {
            true => request.with_body(&self.qualified_name(), [value]),
            false => request.with_body(&self.qualified_name(), value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CUCS: &str = "data/ieee802-dot1q-cnc-config:cnc-config/domain=cell%201%2Fa";

    fn line() -> Cuc {
        Cuc {
            cuc_id: "line".into(),
            stream: Vec::new(),
        }
    }

    #[test]
    fn an_entry_is_created_at_its_parent_and_edited_at_its_encoded_key() {
        let resource = domain("cell 1/a").cuc("line");
        let body = r#"{"ieee802-dot1q-cnc-config:cuc":[{"cuc-id":"line"}]}"#;
        let created = resource.create(&line());
        assert_eq!((created.method, &*created.path), (Method::POST, CUCS));
        assert_eq!(created.body.unwrap(), body);
        let tried = resource.merge(&line()).dry_run();
        assert_eq!(tried.path, format!("{CUCS}/cuc=line?tactus-dry-run"));
        assert_eq!((tried.method, &*tried.body.unwrap()), (Method::PATCH, body));
    }

    #[test]
    fn another_makers_augments_annotations_and_names_are_tolerated() {
        let request = domain("d").cuc("line").get();
        for body in [
            r#"{"ieee802-dot1q-cnc-config:cuc": [{"cuc-id": "line"}]}"#,
            r#"{"cuc": [{"cuc-id": "line"}]}"#,
            r#"{"@cuc": {"acme:etag": 1}, "cuc": [{"cuc-id": "line"}]}"#,
            r#"{"acme:a": 1, "ieee802-dot1q-cnc-config:cuc": [{"cuc-id": "line", "acme:b": 2, "@": {}}]}"#,
        ] {
            assert_eq!(request.decode(body.as_bytes()).unwrap(), line(), "{body}");
        }
    }

    #[test]
    fn state_that_a_later_cnc_adds_to_the_augment_is_skipped() {
        let id = StreamId::from_octets([2, 0, 0, 0, 0, 1, 0, 1]);
        let body = r#"{"stream": [{"stream-id": "02-00-00-00-00-01:00-01", "tactus-uni:outcome": {
            "later": 1, "refusal": {"reason": "full", "later": [1]},
            "reservation": {"transit": 5, "later": {}, "policing": {"later": 1},
              "hop": [{"index": 0, "from": "a:1", "to": "b:1", "class": 7, "later": 1}],
              "talker-port": {"port": "a:1", "later": 1, "gate-entry": [{"index": 0, "duration": 9, "later": 1}]}}}}]}"#;
        let request = domain("d").cuc("line").stream(id).get();
        let outcome = request.decode(body.as_bytes()).unwrap().outcome;
        assert_eq!(outcome.reservation.unwrap().transit, Some(5));
    }

    #[test]
    fn a_reply_that_is_not_the_node_is_an_error_that_names_it() {
        let request = domain("d").cuc("line").get();
        for body in [
            "",
            "{}",
            r#"{"cuc": []}"#,
            r#"{"cuc": [{"cuc-id": "line", "typo": 1}]}"#,
        ] {
            let error = request.decode(body.as_bytes()).unwrap_err().to_string();
            let start =
                "cannot work with the CNC: its ieee802-dot1q-cnc-config:cuc cannot be read: ";
            assert!(error.starts_with(start), "{body}: {error}");
        }
    }
}

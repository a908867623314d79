//! Finding, adding, computing and removing one stream, with the waits that these take.

use std::time::Duration;

use cnc_api::StreamState;
use cnc_api::change::Report;
use itertools::Itertools;
use tokio::time::{sleep, timeout};
use uni_model::MacAddress;
use uni_model::uni::{Cuc, Domain, InterfaceId, Stream};

use crate::client::Client;
use crate::error::Error;
use crate::request::Request;
use crate::resource::Resource;
use crate::{operation, resource};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const REMOVAL_DEADLINE: Duration = Duration::from_secs(30);

/// A stream with the id of the CUC that holds it.
#[derive(Clone, Debug)]
pub struct CucStream {
    /// The CUC's id.
    pub cuc: String,
    /// The request, and the CNC's answer to it.
    pub stream: Stream,
}

/// What came of adding a stream.
#[derive(Debug)]
pub struct Added {
    /// The stream with the CNC's answer.
    pub answered: CucStream,
    /// Why its request is still stored, if it was refused and was to be deleted.
    pub deletion: Result<(), Error>,
}

impl CucStream {
    /// The name in its request, or else its id.
    pub fn name(&self) -> String {
        (self.stream.request.name.clone()).unwrap_or_else(|| self.stream.stream_id.to_string())
    }

    /// With the reason, if it is refused, expired, degraded, unconfirmed or waiting.
    pub fn state(&self) -> (StreamState, Option<String>) {
        StreamState::of(&self.stream)
    }

    /// Whether its latest request was not met.
    pub fn is_refused(&self) -> bool {
        self.stream.outcome.refusal.is_some()
    }
}

impl Client {
    /// Every stream of the domain that this client may read.
    pub async fn streams(&self) -> Result<Vec<CucStream>, Error> {
        let domain = self.send(&self.domain().get()).await?;
        let streams = domain.cuc.into_iter().flat_map(|Cuc { cuc_id, stream }| {
            stream.into_iter().map(move |stream| CucStream {
                cuc: cuc_id.clone(),
                stream,
            })
        });
        Ok(streams.collect())
    }

    /// The one stream that has this name or this id.
    pub async fn stream_named(&self, wanted: &str) -> Result<CucStream, Error> {
        select(self.streams().await?, wanted).map_err(Error::Name)
    }

    /// The interface that each text stands for: a MAC address, or a station's name with an optional
    /// `:port`. The topology is read only if there is a name among them.
    pub async fn interfaces(&self, texts: &[&str]) -> Result<Vec<InterfaceId>, Error> {
        let stations = match texts.iter().all(|text| text.parse::<MacAddress>().is_ok()) {
            true => Vec::new(),
            false => {
                let request = resource::cabling().get().fields("station/mac-address");
                self.send(&request).await?.station
            }
        };
        let interface = |text: &&str| {
            let (name, port) = text.split_once(':').unwrap_or((text, ""));
            let named = stations.iter().find(|station| station.name == name);
            let (mac_address, port) = match (text.parse(), named) {
                (Ok(address), _) => (address, ""),
                (Err(_), Some(station)) => (station.mac_address, port),
                (Err(_), None) => {
                    let hint = suggestion(name, stations.iter().map(|station| &station.name));
                    return Err(Error::Name(format!("the CNC has no station {name}{hint}")));
                }
            };
            Ok(InterfaceId {
                mac_address,
                interface_name: port.to_owned(),
            })
        };
        texts.iter().map(interface).collect()
    }

    /// Stores the request under an id that the CNC gives out, and waits for the answer. The CUC's
    /// entry is made if it is missing. A request that is refused is deleted, unless it is to be kept.
    pub async fn add_stream(&self, mut new: CucStream, keep_refused: bool) -> Result<Added, Error> {
        if !self.check_name(&new).await? {
            self.send(&self.merge_into_cuc(&new.cuc, Vec::new()))
                .await?;
        }
        let free_id = operation::request_free_stream_id(self.domain_id(), &new.cuc);
        new.stream.stream_id = self.send(&free_id).await?;
        self.send(&self.resource_of(&new).create(&new.stream))
            .await?;
        let answered = self.compute(&new).await;
        let deletion = match keep_refused || answered.as_ref().is_ok_and(|it| !it.is_refused()) {
            true => Ok(()),
            false => self.send(&self.resource_of(&new).delete()).await,
        };
        answered.map(|answered| Added { answered, deletion })
    }

    /// What adding the stream would do. No id is drawn for it, so it keeps its own.
    pub async fn try_stream(&self, new: CucStream) -> Result<Report, Error> {
        self.check_name(&new).await?;
        let request = self.merge_into_cuc(&new.cuc, vec![new.stream]);
        self.send(&request.dry_run()).await
    }

    /// Has a stored stream computed, and waits for the answer.
    pub async fn compute(&self, asked: &CucStream) -> Result<CucStream, Error> {
        let (cuc, id) = (asked.cuc.clone(), asked.stream.stream_id);
        self.send(&operation::compute_streams(self.domain_id(), &cuc, &[id]))
            .await?;
        loop {
            let stream = self.send(&self.resource_of(asked).get()).await?;
            if !stream.outcome.computing {
                return Ok(CucStream { cuc, stream });
            }
            sleep(POLL_INTERVAL).await;
        }
    }

    /// Deletes the stream, and tells whether its reservation left the bridges within the deadline.
    pub async fn remove_stream(&self, stream: &CucStream) -> Result<bool, Error> {
        self.send(&self.resource_of(stream).delete()).await?;
        let placement = resource::plan().stream(stream.stream.stream_id).get();
        let freed = async {
            // A CUC may not read the plan, and another maker's CNC has none. Then there is no wait.
            while self.fetch(&placement).await.is_ok() {
                sleep(POLL_INTERVAL).await;
            }
        };
        Ok(timeout(REMOVAL_DEADLINE, freed).await.is_ok())
    }

    /// Where the stream is stored.
    pub fn resource_of(&self, stream: &CucStream) -> Resource<Stream> {
        (self.domain().cuc(&stream.cuc)).stream(stream.stream.stream_id)
    }

    /// Fails if its CUC has a stream of this name. Tells whether the CUC has an entry at all.
    async fn check_name(&self, new: &CucStream) -> Result<bool, Error> {
        let request = self.domain().cuc(&new.cuc).get();
        let names = request.fields("stream/tactus-uni:request/name");
        let cuc = self.find(&names).await?;
        let mut streams = cuc.iter().flat_map(|cuc| &cuc.stream);
        match &new.stream.request.name {
            Some(name) if streams.any(|other| other.request.name.as_ref() == Some(name)) => Err(
                Error::Name(format!("CUC {} has a stream {name} already", new.cuc)),
            ),
            _ => Ok(cuc.is_some()),
        }
    }

    /// It goes through the domain, so that the CUC's entry need not exist.
    fn merge_into_cuc(&self, cuc: &str, stream: Vec<Stream>) -> Request<()> {
        let cuc_id = cuc.to_owned();
        self.domain().merge(&Domain {
            domain_id: self.domain_id().to_owned(),
            cnc_enabled: None,
            cuc: vec![Cuc { cuc_id, stream }],
        })
    }
}

fn select(mut streams: Vec<CucStream>, wanted: &str) -> Result<CucStream, String> {
    let id = wanted.parse().ok();
    let is_wanted = |it: &mut CucStream| it.name() == wanted || Some(it.stream.stream_id) == id;
    let mut found = Vec::from_iter(streams.extract_if(.., is_wanted));
    if found.len() > 1 {
        let describe = |it: &CucStream| format!("{} of {}", it.stream.stream_id, it.cuc);
        let ids = found.iter().map(describe).join(", ");
        return Err(format!(
            "several streams are called {wanted}; give an id: {ids}"
        ));
    }
    found.pop().ok_or_else(|| {
        let names = Vec::from_iter(streams.iter().map(CucStream::name));
        format!("there is no stream {wanted}{}", suggestion(wanted, &names))
    })
}

fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a String>) -> String {
    let near = settings::closest(name, known.into_iter().map(String::as_str));
    near.map_or(String::new(), |near| format!("; did you mean {near}?"))
}

#[cfg(test)]
mod tests {
    use uni_model::StreamId;

    use super::*;

    #[test]
    fn a_stream_is_selected_by_its_id_or_by_a_name_that_only_it_has() {
        let streams =
            [(1, "a", "alarm"), (2, "b", "alarm"), (3, "b", "camera")].map(|(last, cuc, name)| {
                let id = StreamId::from_octets([2, 0, 0, 0, 0, 1, 0, last]);
                let mut stream = Stream::new(id, Default::default(), Vec::new());
                stream.request.name = Some(name.into());
                CucStream {
                    cuc: cuc.into(),
                    stream,
                }
            });
        let number = |wanted| select(streams.to_vec(), wanted).map(|it| it.stream.stream_id.unique);
        assert_eq!(number("camera"), Ok(3));
        assert_eq!(number("02-00-00-00-00-01:00-02"), Ok(2));
        assert_eq!(
            number("alarm").unwrap_err(),
            "several streams are called alarm; give an id: 02-00-00-00-00-01:00-01 of a, 02-00-00-00-00-01:00-02 of b"
        );
        assert_eq!(
            number("camrea").unwrap_err(),
            "there is no stream camrea; did you mean camera?"
        );
    }
}

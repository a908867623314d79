//! The state file. It holds only what differs from the factory's configuration, so that ports and
//! limits follow the settings when those change.

use std::path::Path;

use netconf::namespace::NETCONF;
use settings::{Error, Source};
use tokio::task::{JoinHandle, spawn_blocking};
use yang_tree::xml::Element;
use yang_tree::{Operation, Tree};

use crate::model::Model;

const NAMESPACE: &str = "urn:tactus:bridge-state";
const ROOT: &str = "bridge-state";
const FORMAT: &str = "1";

/// The saved configuration, or the factory's if there is no file yet.
pub(crate) fn load(path: &Path, model: &Model) -> Result<Tree, Error> {
    if matches!(path.try_exists(), Ok(false)) {
        return Ok(model.factory.clone());
    }
    let source = Source::read(path)?;
    read(source.text(), model).map_err(|cause| Error::about(source.name(), cause))
}

/// The text for a configuration, which is made off the async threads from this call on.
pub(crate) struct Serialized(JoinHandle<String>);

impl Serialized {
    pub fn of(running: &Tree, model: &Model) -> Self {
        let (running, factory) = (running.clone(), model.factory.clone());
        Self(spawn_blocking(move || {
            let state = Element::new(NAMESPACE, ROOT).with_leaf("format", FORMAT);
            format!("{:#}\n", state.with(running.without(&factory).to_xml(None)))
        }))
    }

    pub async fn store(self, path: &Path) -> Result<(), String> {
        let file = path.to_owned();
        let written = async {
            let text = self.0.await?;
            spawn_blocking(move || settings::write_atomically(&file, text)).await?
        };
        (written.await).map_err(|cause| format!("cannot write {}: {cause}", path.display()))
    }
}

fn read(text: &str, model: &Model) -> Result<Tree, String> {
    let state = text.parse::<Element>().map_err(|cause| cause.to_string())?;
    let data = match (state.leaf("format"), state.find(NETCONF, "data")) {
        (Some(FORMAT), Some(data)) if state.is(NAMESPACE, ROOT) => data,
        (Some(other), _) if other != FORMAT => {
            return Err(format!(
                "its format is {other}, and this version reads {FORMAT}"
            ));
        }
        _ => return Err("this is not the state file of a bridge".into()),
    };
    let tree = model.edited(&model.factory, data, Operation::Merge);
    let tree = tree.and_then(|tree| model.check_complete(&tree, &model.factory).map(|()| tree));
    tree.map_err(|cause| format!("the saved configuration does not fit this bridge: {cause}"))
}

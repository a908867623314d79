//! Which YANG modules the CNC implements (RFC 7895 and RFC 8525).

use serde::Deserialize;

use crate::client::Client;
use crate::error::Error;
use crate::resource::top_level;

/// Either container: `modules-state` lists modules itself, and `yang-library` in its sets.
#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
struct Library {
    module: Vec<Module>,
    module_set: Vec<Library>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Module {
    name: String,
    revision: String,
}

impl Library {
    fn revision_of(&self, name: &str) -> Option<String> {
        let own = self
            .module
            .iter()
            .filter(|module| module.name == name)
            .map(|module| module.revision.clone());
        own.chain(
            self.module_set
                .iter()
                .filter_map(|set| set.revision_of(name)),
        )
        .max()
    }
}

impl Client {
    /// The revision of a module that the CNC lists. One that serves no YANG library lists none.
    pub async fn revision_of(&self, name: &str) -> Result<Option<String>, Error> {
        for container in ["modules-state", "yang-library"] {
            let request = top_level::<Library>("ietf-yang-library", container).get();
            let body = match self.fetch(&request).await {
                Err(Error::Refused {
                    status: 400 | 403..=406 | 501,
                    ..
                }) => continue,
                reply => reply?,
            };
            if let Some(revision) = request
                .decode(&body)
                .ok()
                .and_then(|it| it.revision_of(name))
            {
                return Ok(Some(revision));
            }
        }
        Ok(None)
    }
}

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
}

impl Library {
    fn lists(&self, name: &str) -> bool {
        self.module.iter().any(|module| module.name == name)
            || self.module_set.iter().any(|set| set.lists(name))
    }
}

impl Client {
    /// Whether the CNC lists this module. One that serves no YANG library lists none.
    pub async fn has_module(&self, name: &str) -> Result<bool, Error> {
        for container in ["modules-state", "yang-library"] {
            let request = top_level::<Library>("ietf-yang-library", container).get();
            let body = match self.fetch(&request).await {
                Err(Error::Refused {
                    status: 400 | 403..=406 | 501,
                    ..
                }) => continue,
                reply => reply?,
            };
            if request.decode(&body).is_ok_and(|it| it.lists(name)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

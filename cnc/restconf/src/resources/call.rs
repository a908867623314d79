//! The input and the output of an RPC or an action.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::data::body::{self, Body};
use crate::data::path::Path;
use crate::error::Error;

/// One invocation of an RPC or action.
pub struct Call<'a> {
    pub operation: Path,
    pub body: &'a Body<'a>,
}

impl Call<'_> {
    /// The input and its path. No body is an empty input.
    pub fn input<T: DeserializeOwned>(&self) -> Result<(T, Path), Error> {
        // RFC 8040 has error paths start at the input, whatever the operation.
        let path = self.operation.child("input").alone();
        let json = match self.body.bytes {
            [] => json!({}),
            _ => self.body.payload()?.value_for(&path)?,
        };
        body::check(&path, &json)?;
        Ok((body::decode(&path, &json)?, path))
    }
}

/// The output of each of the UNI's operations.
pub fn result(text: &str) -> Value {
    json!({ "result": text })
}

//! Reading the audit log, page by page.

use cnc_api::audit::{Entry, LONGEST_PAGE, Page};
use reqwest::Method;

use crate::client::Client;
use crate::error::Error;
use crate::request::Request;

impl Client {
    /// The latest `count` entries whose numbers are below `before`, oldest first.
    pub async fn audit_log(&self, count: usize, before: Option<u64>) -> Result<Vec<Entry>, Error> {
        let mut entries = Vec::<Entry>::new();
        while entries.len() < count {
            let oldest = entries.last().map(|entry| entry.number);
            let before = oldest.or(before).unwrap_or(u64::MAX);
            let limit = (count - entries.len()).min(LONGEST_PAGE as usize);
            // The log is not YANG data, so it lies beside the RESTCONF root.
            let path = format!("../audit?before={before}&limit={limit}");
            let request = Request::new(Method::GET, path)
                .with_reply("audit log", |body, _| serde_json::from_slice::<Page>(body));
            let page = self.send(&request).await?;
            if page.entries.is_empty() {
                break;
            }
            entries.extend(page.entries);
        }
        entries.reverse();
        Ok(entries)
    }
}

//! Receiving a body, within the limits on size, time and memory.

use axum::body::{Body, HttpBody};
use futures::StreamExt;
use tokio::time::{Instant, timeout_at};

use crate::auth::Quota;
use crate::error::Error;
use crate::limits::{BODY, BODY_DEADLINE, LOGIN_BODY, SMALL};

/// A large body waits unread until its client's quota allows it, and comes with the permit for that.
pub async fn body(body: Body, quota: &Quota) -> Result<(Vec<u8>, impl Send + use<>), Error> {
    let mut reader = Reader::of(body, BODY)?;
    if reader.is_whole_within(SMALL).await? {
        return Ok((reader.bytes, None));
    }
    let waiting = Instant::now();
    let permit = quota.large_body().await?;
    reader.deadline += waiting.elapsed();
    Ok((reader.rest().await?, Some(permit)))
}

/// What somebody who has not logged in may send.
pub async fn login(body: Body) -> Result<Vec<u8>, Error> {
    Reader::of(body, LOGIN_BODY)?.rest().await
}

struct Reader {
    chunks: axum::body::BodyDataStream,
    bytes: Vec<u8>,
    most: usize,
    deadline: Instant,
}

impl Reader {
    fn of(body: Body, most: usize) -> Result<Self, Error> {
        if body.size_hint().lower() > most as u64 {
            return Err(too_big(most));
        }
        Ok(Self {
            chunks: body.into_data_stream(),
            bytes: Vec::new(),
            most,
            deadline: Instant::now() + BODY_DEADLINE,
        })
    }

    async fn rest(mut self) -> Result<Vec<u8>, Error> {
        match self.is_whole_within(self.most).await? {
            true => Ok(self.bytes),
            false => Err(too_big(self.most)),
        }
    }

    /// Reads until the end, or until it has more than `size` octets.
    async fn is_whole_within(&mut self, size: usize) -> Result<bool, Error> {
        let late = || Error::late(format!("the body did not arrive within {BODY_DEADLINE:?}"));
        while self.bytes.len() <= size {
            // A chunk that is ready would win against any deadline.
            let next = timeout_at(self.deadline, self.chunks.next()).await.ok();
            match (next.filter(|_| Instant::now() < self.deadline)).ok_or_else(late)? {
                Some(Ok(chunk)) => self.bytes.extend_from_slice(&chunk),
                Some(Err(error)) => {
                    return Err(Error::malformed(format!("the body is broken: {error}")));
                }
                None => return Ok(true),
            }
        }
        Ok(false)
    }
}

fn too_big(most: usize) -> Error {
    Error::too_big(format!("a body may have {most} octets"))
}

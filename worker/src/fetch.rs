//! Getting a task's instance file, from the cache or else from the coordinator.

use std::sync::Once;
use std::time::Duration;

use regret_proto::v1::GetInstanceRequest;
use regret_proto::{Backoff, Connection, Download, is_transient};
use tokio::task::spawn_blocking;
use tonic::{Code, Status};

use crate::cache::{Cache, Claim};

const MAX_PAUSE: Duration = Duration::from_secs(4);
/// Reading such a file takes less time than handing that to another thread.
const SMALL_BYTES: u64 = 256 << 10;

/// Tries until it has the file, or is refused it.
pub(crate) async fn fetch(
    connection: &Connection,
    cache: &Cache,
    hash: &str,
) -> Result<String, Status> {
    if let Some(content) = cache.read(hash, SMALL_BYTES) {
        return Ok(content);
    }
    let (own_cache, own_hash) = (cache.clone(), hash.to_owned());
    let looking = spawn_blocking(move || {
        let read = || own_cache.read(&own_hash, u64::MAX);
        // Whoever had the claim may have brought the file.
        read().ok_or(()).or_else(|()| {
            let claim = own_cache.claim(&own_hash);
            read().ok_or(claim)
        })
    });
    let claim = match looking.await.unwrap_or(Err(None)) {
        Ok(content) => return Ok(content),
        Err(claim) => claim,
    };
    let content = download(connection, hash, claim.as_ref()).await?;
    let (cache, hash) = (cache.clone(), hash.to_owned());
    let storing = spawn_blocking(move || {
        static TOLD: Once = Once::new();
        if let (1.., Err(error)) = (cache.bytes, cache.write(&hash, &content)) {
            TOLD.call_once(|| tracing::warn!("cannot keep instance files on disk: {error}"));
        }
        drop(claim);
        content
    });
    storing.await.map_err(|error| Status::internal(error.to_string()))
}

async fn download(
    connection: &Connection,
    hash: &str,
    claim: Option<&Claim>,
) -> Result<String, Status> {
    let (mut download, mut backoff) = (Download::default(), Backoff::default());
    loop {
        let outcome = match download
            .resume(connection, hash, || claim.into_iter().for_each(Claim::renew))
            .await
        {
            // A coordinator before 0.3 sends files whole.
            Err(status) if status.code() == Code::Unimplemented => {
                let whole =
                    connection.tasks().get_instance(GetInstanceRequest { hash: hash.into() }).await;
                whole.map(|response| response.into_inner().json)
            }
            outcome => outcome,
        };
        match outcome {
            Err(status) if is_transient(&status) => {
                tokio::time::sleep(backoff.next_pause(MAX_PAUSE)).await
            }
            outcome => return outcome,
        }
    }
}

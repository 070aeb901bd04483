//! The calls by which instance files come and go.

use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::{BoxStream, try_unfold};
use regret_proto::PART_BYTES;
use regret_proto::v1::files_server::Files;
use regret_proto::v1::{
    FilePart, FindMissingRequest, FindMissingResponse, GetRequest, PutRequest, PutResponse,
};
use tokio::sync::oneshot;
use tonic::{Request, Response, Status};

use super::{Service, check_hash, to_status};

/// A reader that has not taken a part by then keeps no other waiting.
const SLOW_READER: Duration = Duration::from_secs(5);

#[tonic::async_trait]
impl Files for Service {
    async fn find_missing(
        &self,
        request: Request<FindMissingRequest>,
    ) -> Result<Response<FindMissingResponse>, Status> {
        let hashes =
            self.store.missing_files(&request.get_ref().hashes).await.map_err(to_status)?;
        Ok(Response::new(FindMissingResponse { hashes }))
    }

    async fn put(&self, request: Request<PutRequest>) -> Result<Response<PutResponse>, Status> {
        let parts = request.into_inner().parts;
        for part in &parts {
            check_hash(&part.hash)?;
            if !(1..=PART_BYTES).contains(&part.content.len()) || part.content.contains('\0') {
                return Err(Status::invalid_argument(
                    "a part holds from 1 byte to 1 MiB, and no NUL",
                ));
            }
        }
        let _turn = self.uploads.acquire().await;
        self.store.put(parts).await.map_err(to_status)?;
        Ok(Response::new(PutResponse {}))
    }

    type GetStream = BoxStream<'static, Result<FilePart, Status>>;

    async fn get(&self, request: Request<GetRequest>) -> Result<Response<Self::GetStream>, Status> {
        let GetRequest { hash, start } = request.into_inner();
        let service = self.clone();
        // The stream is asked for more once the last part is on its way.
        let next = move |(index, last_turn): (Option<u32>, Option<Turn>)| {
            drop(last_turn);
            let (service, hash) = (service.clone(), hash.clone());
            async move {
                let Some(index) = index else { return Ok(None) };
                let turn = service.take_turn().await;
                let part = service.store.file_part(&hash, index).await.map_err(to_status)?;
                let part =
                    part.ok_or_else(|| Status::not_found("no instance file has this hash"))?;
                let following = index.checked_add(1).filter(|_| !part.is_last);
                Ok(Some((part, (following, Some(turn)))))
            }
        };
        Ok(Response::new(try_unfold((Some(start), None), next).boxed()))
    }
}

/// The right to hold a part, until it is dropped.
type Turn = oneshot::Sender<()>;

impl Service {
    async fn take_turn(&self) -> Turn {
        let (permit, (turn, ended)) =
            (self.parts.clone().acquire_owned().await, oneshot::channel());
        tokio::spawn(async move {
            let _ = tokio::time::timeout(SLOW_READER, ended).await;
            drop(permit);
        });
        turn
    }
}

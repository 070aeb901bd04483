//! The calls of workers.

use regret_proto::v1::report::Event;
use regret_proto::v1::tasks_server::Tasks;
use regret_proto::v1::{
    AwaitChangeRequest, AwaitChangeResponse, GetInstanceRequest, GetInstanceResponse,
    RegisterRequest, RegisterResponse, Report, SyncRequest, SyncResponse,
};
use regret_shared::experiment::{check_name, check_outside_method};
use tonic::{Request, Response, Status};

use super::{MAX_INLINE_BYTES, Service, to_status};

#[tonic::async_trait]
impl Tasks for Service {
    async fn register(
        &self,
        request: Request<RegisterRequest>,
    ) -> Result<Response<RegisterResponse>, Status> {
        let request = request.into_inner();
        let info = request.info.clone().unwrap_or_default();
        check_name(&info.name).map_err(Status::invalid_argument)?;
        for method in &info.outside_methods {
            check_outside_method(method).map_err(Status::invalid_argument)?;
        }
        let worker_id = self.scheduler.register(request).await?.0;
        tracing::info!("worker {} joined on cores {:?}", info.name, info.cores);
        Ok(Response::new(RegisterResponse { worker_id }))
    }

    async fn sync(&self, request: Request<SyncRequest>) -> Result<Response<SyncResponse>, Status> {
        let request = request.into_inner();
        request.reports.iter().try_for_each(check_report)?;
        self.scheduler.sync(request).await.map(Response::new)
    }

    async fn await_change(
        &self,
        request: Request<AwaitChangeRequest>,
    ) -> Result<Response<AwaitChangeResponse>, Status> {
        let seen = request.into_inner().queue_version;
        let mut queue = self.scheduler.signals.queue.subscribe();
        tokio::select! {
            _ = queue.wait_for(|&version| version != seen) => {}
            () = tokio::time::sleep(self.lease) => {}
            () = self.stopping.cancelled() => {}
        }
        Ok(Response::new(AwaitChangeResponse {}))
    }

    async fn get_instance(
        &self,
        request: Request<GetInstanceRequest>,
    ) -> Result<Response<GetInstanceResponse>, Status> {
        let stored = self.store.whole_file(&request.get_ref().hash, MAX_INLINE_BYTES).await;
        match stored.map_err(to_status)? {
            Some(json) if json.len() > MAX_INLINE_BYTES => {
                Err(Status::out_of_range("a file of this size needs a newer worker"))
            }
            Some(json) => Ok(Response::new(GetInstanceResponse { json })),
            None => Err(Status::not_found("no instance file has this hash")),
        }
    }
}

/// Keeps out of the database what could not be read back.
fn check_report(report: &Report) -> Result<(), Status> {
    let count = match &report.event {
        Some(Event::Finished(outcome) | Event::Crashed(outcome)) => {
            let status = outcome.status.parse::<regret_solver::Status>();
            status.map_err(|error| Status::invalid_argument(error.to_string()))?;
            outcome.cuts
        }
        Some(Event::Cut(cut)) => cut.iteration,
        Some(Event::Returned(_)) | None => 0,
    };
    match i64::try_from(count) {
        Ok(_) => Ok(()),
        Err(_) => Err(Status::invalid_argument("a count of cuts is out of range")),
    }
}

//! The calls of solves that have workers run their errands.

use std::collections::HashMap;
use std::time::Instant;

use regret_proto::v1::plans_server::Plans;
use regret_proto::v1::{RunErrandsRequest, RunErrandsResponse};
use regret_shared::experiment::{check_memory_limit, check_name};
use regret_solver::Errand;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status};

use super::{Service, Updates, check_stored, rest_after, to_status};
use crate::store::scenario_name;

/// About how many numbers of plans go into one message.
const VALUES_PER_MESSAGE: u32 = 1 << 18;

#[tonic::async_trait]
impl Plans for Service {
    type RunErrandsStream = ReceiverStream<Result<RunErrandsResponse, Status>>;

    async fn run_errands(
        &self,
        request: Request<RunErrandsRequest>,
    ) -> Result<Response<Self::RunErrandsStream>, Status> {
        let request = request.into_inner();
        check(&request)?;
        let ids = self.store.queue_errands(&request).await.map_err(to_status)?;
        self.scheduler.signals.queue_changed();
        let items =
            request.errands.iter().flat_map(|errand| &errand.file).map(|file| file.items).max();
        let page = (VALUES_PER_MESSAGE / items.unwrap_or_default().max(256)).max(1) as usize;
        Ok(Response::new(
            self.stream(move |service, updates| service.send_outcomes(ids, page, updates)),
        ))
    }
}

impl Service {
    async fn send_outcomes(
        self,
        ids: Vec<i64>,
        page: usize,
        updates: Updates<RunErrandsResponse>,
    ) -> Result<(), Status> {
        // Scenarios that are alike share a task.
        let mut places: HashMap<i64, Vec<u32>> = HashMap::new();
        ids.into_iter().zip(0..).for_each(|(id, place)| places.entry(id).or_default().push(place));
        let mut drained = self.scheduler.signals.drained.subscribe();
        loop {
            let started = Instant::now();
            let standing = self
                .store
                .standing(&Vec::from_iter(places.keys().copied()))
                .await
                .map_err(to_status)?;
            let (look, running, is_cancelled) =
                (started.elapsed(), standing.running, standing.is_withdrawn);
            for done in standing.done.chunks(page) {
                let mut outcomes = HashMap::new();
                for (id, outcome) in self.store.findings(done).await.map_err(to_status)? {
                    outcomes.extend(
                        places
                            .remove(&id)
                            .into_iter()
                            .flatten()
                            .map(|place| (place, outcome.clone())),
                    );
                }
                let _ = updates
                    .send(Ok(RunErrandsResponse { outcomes, running, is_cancelled: false }))
                    .await;
            }
            if places.is_empty() {
                return Ok(());
            }
            let _ = updates
                .send(Ok(RunErrandsResponse { outcomes: HashMap::new(), running, is_cancelled }))
                .await;
            if is_cancelled {
                return Ok(());
            }
            let _ = tokio::time::timeout(rest_after(look), drained.changed()).await;
        }
    }
}

fn check(request: &RunErrandsRequest) -> Result<(), Status> {
    let refuse =
        |field: &str, reason: String| Status::invalid_argument(format!("{field}: {reason}"));
    check_name(&request.experiment).map_err(|reason| refuse("experiment", reason))?;
    let memory_limit = request.memory_limit_mib.map_or(Ok(()), check_memory_limit);
    memory_limit.map_err(|reason| refuse("memory_limit_mib", reason))?;
    if !request.plan.iter().all(|value| value.is_finite()) {
        return Err(refuse("plan", "takes finite numbers".into()));
    }
    for errand in &request.errands {
        let file = errand.file.as_ref().ok_or_else(|| refuse("file", "is missing".into()))?;
        check_stored(file)?;
        check_name(&scenario_name(file)).map_err(|reason| refuse("name", reason))?;
        if !(1..=Errand::MAX_EFFORT).contains(&errand.effort) {
            return Err(refuse("effort", format!("must be from 1 to {}", Errand::MAX_EFFORT)));
        }
        if !errand.is_hindsight
            && (request.plan.is_empty() || request.plan.len() != file.items as usize)
        {
            return Err(refuse("plan", "takes a number for each decision".into()));
        }
    }
    Ok(())
}

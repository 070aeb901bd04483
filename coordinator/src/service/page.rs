//! The live report, and the tasks that it links to.

use std::sync::Arc;

use anyhow::Result;
use axum::extract::{Query, State};
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use regret_shared::InputError;
use serde::Deserialize;
use tokio::sync::Mutex;

use crate::{PageRenderer, Store};

#[derive(Clone)]
pub(crate) struct Pages {
    pub(crate) store: Store,
    pub(crate) render: PageRenderer,
    /// A page holds its experiments in memory, so only one is made at a time.
    pub(crate) turn: Arc<Mutex<()>>,
}

/// `/?experiment=NAME`, repeated to compare several, or `/` for the latest.
pub(crate) async fn serve(
    State(pages): State<Pages>,
    Query(query): Query<Vec<(String, String)>>,
) -> Response {
    let mut names = Vec::new();
    for (key, name) in query {
        if key == "experiment" && !names.contains(&name) {
            names.push(name);
        }
    }
    respond(pages.page(names).await.map(Html))
}

#[derive(Deserialize)]
pub(crate) struct TaskQuery {
    experiment: String,
    instance: String,
    method: String,
    repeat: Option<u32>,
}

/// `/task?experiment=E&instance=I&method=M` is `regret show` as plain text, which no browser runs.
pub(crate) async fn serve_task(
    State(pages): State<Pages>,
    Query(task): Query<TaskQuery>,
) -> Response {
    let repeat = task.repeat.unwrap_or(1);
    let history = pages.store.history(&task.experiment, &task.instance, &task.method, repeat).await;
    respond(history.map(|history| history.to_string()))
}

fn respond(content: Result<impl IntoResponse>) -> Response {
    let headers =
        [(header::CACHE_CONTROL, "no-store"), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")];
    match content {
        Ok(content) => (headers, content).into_response(),
        Err(error) if error.is::<InputError>() => {
            (StatusCode::NOT_FOUND, headers, error.to_string()).into_response()
        }
        Err(error) => {
            (StatusCode::SERVICE_UNAVAILABLE, headers, crate::describe(&error)).into_response()
        }
    }
}

impl Pages {
    async fn page(self, mut names: Vec<String>) -> Result<String> {
        let turn = self.turn.lock_owned().await;
        let status = self.store.status(None).await?;
        let mut submitted = self.store.submitted_experiments().await?;
        // Errands have only their progress to show.
        names.retain(|name| {
            submitted.contains(name) || status.experiments.iter().all(|it| it.name != *name)
        });
        if names.is_empty() {
            names.extend(submitted.pop());
        }
        let mut experiments = Vec::new();
        for name in &names {
            experiments.push(self.store.records(name).await?);
        }
        let rendering = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            (self.render)(&experiments, &status)
        });
        rendering.await?
    }
}

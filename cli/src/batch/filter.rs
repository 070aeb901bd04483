//! The options that choose tasks.

use regret_shared::selection::TaskFilter;

#[derive(clap::Args)]
pub(super) struct FilterArgs {
    /// Only this method or variant; may repeat
    #[arg(long = "method", value_name = "METHOD")]
    methods: Vec<String>,
    /// Only instances whose names match this pattern, such as "*-30-*"; may repeat
    #[arg(long = "instance", value_name = "GLOB")]
    instances: Vec<String>,
    /// Only results from the worker or host of this name; may repeat
    #[arg(long = "worker", value_name = "WORKER")]
    workers: Vec<String>,
    /// Only tasks with this status, which may also be `cancelled`, `any` or `running`; may repeat
    #[arg(long = "status", value_name = "STATUS")]
    statuses: Vec<String>,
}

impl From<FilterArgs> for TaskFilter {
    fn from(FilterArgs { methods, instances, workers, statuses }: FilterArgs) -> Self {
        Self { methods, instances, workers, statuses }
    }
}

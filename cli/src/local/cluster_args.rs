//! The flags that have a cluster's workers solve single scenarios.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use regret_proto::Cluster;
use regret_shared::InputError;
use regret_shared::any_instance::AnyInstance;
use regret_solver::Crew;

#[derive(clap::Args)]
#[command(next_help_heading = "On a cluster")]
pub(super) struct ClusterArgs {
    // Not from the environment: that would move the solves of whoever has set it for `submit`.
    /// Have this coordinator's workers solve the scenarios; the same command resumes
    #[arg(long, value_name = "URL")]
    coordinator: Option<String>,
    /// Where the tasks are kept. Solves that name the same one share its results [default: plans]
    #[arg(long, value_name = "NAME", requires = "coordinator")]
    experiment: Option<String>,
    /// The resident memory that each task may take
    #[arg(long, value_name = "MIB", requires = "coordinator")]
    memory_limit: Option<u64>,
    // These two are no paths, since an empty variable must not fail a solve that has no use for it.
    /// A file that holds the access token, in place of REGRET_TOKEN
    #[arg(long, env = "REGRET_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<OsString>,
    /// The certificate to trust for https, in place of the system's
    #[arg(long, env = "REGRET_TLS_CA", value_name = "PEM")]
    tls_ca: Option<OsString>,
}

impl ClusterArgs {
    pub(super) fn crew(&self, instance: &AnyInstance) -> Result<Option<Arc<dyn Crew>>, InputError> {
        let Some(url) = &self.coordinator else { return Ok(None) };
        let files = [&self.token_file, &self.tls_ca].map(|name| name.as_deref().map(Path::new));
        let cluster =
            Cluster::new(instance, url, files, self.experiment.as_deref(), self.memory_limit)?;
        Ok(Some(Arc::new(cluster)))
    }
}

//! Workers coming and going.

use anyhow::Result;
use regret_proto::v1::{RegisterRequest, WorkerInfo};

use super::Store;
use super::database::{Access, Transaction, json, values};
use crate::lease::WorkerId;

impl Store {
    /// The worker counts as connected from its first `sync`.
    pub(crate) async fn register(
        &self,
        request: &RegisterRequest,
        info: &WorkerInfo,
    ) -> Result<WorkerId> {
        // Random, so that another database at the same address does not take the worker for its
        // own. 53 bits, so that the id survives clients that read every number as a double.
        let id = (getrandom::u64()? >> 11).cast_signed();
        let mut transaction = self.writers.begin(Access::Write).await?;
        let now = transaction.now().await?;
        let target =
            "workers (id, name, host, process_id, cpu_model, version, highs_version, cores,
                      outside_methods, only_experiment, allow_mixed_versions, seen_at)";
        let row = values![
            id,
            &*info.name,
            &*info.host,
            request.process_id,
            &*info.cpu_model,
            &*info.version,
            &*info.highs_version,
            json(&info.cores),
            json(&info.outside_methods),
            Some(&*request.experiment).filter(|name| !name.is_empty()),
            i64::from(request.allow_mixed_versions),
            now,
        ];
        transaction.insert::<()>(target, vec![row], "").await?;
        transaction.commit().await?;
        Ok(WorkerId(id))
    }

    /// Gives up the workers whose leases have run out. Gives their names.
    pub(crate) async fn expire_workers(&self) -> Result<Vec<String>> {
        let mut transaction = self.writers.begin(Access::Write).await?;
        let now = transaction.now().await?;
        let lock = transaction.locking("FOR NO KEY UPDATE SKIP LOCKED");
        let sql = format!("SELECT id, name FROM workers WHERE expires_at < $1 {lock}");
        let expired: Vec<(i64, String)> = transaction.all(&sql, values![now]).await?;
        for (id, _) in &expired {
            give_up(&mut transaction, *id).await?;
        }
        transaction.commit().await?;
        Ok(expired.into_iter().map(|(_, name)| name).collect())
    }

    /// Gives up the workers on `host` whose process is gone, without waiting for their leases to
    /// run out. A mistake costs nothing: a worker that calls again keeps what nobody has taken.
    pub async fn give_up_dead_workers(&self, host: &str, is_alive: fn(u32) -> bool) -> Result<()> {
        let mut transaction = self.writers.begin(Access::Exclusive).await?;
        let sql = "SELECT id, process_id FROM workers WHERE expires_at IS NOT NULL AND host = $1";
        for (id, process) in transaction.all::<(i64, i64)>(sql, values![host]).await? {
            if !is_alive(process.try_into()?) {
                give_up(&mut transaction, id).await?;
            }
        }
        transaction.commit().await
    }
}

async fn give_up(transaction: &mut Transaction, worker: i64) -> Result<()> {
    let sql = "UPDATE workers SET expires_at = NULL WHERE id = $1";
    transaction.execute(sql, values![worker]).await?;
    let sql = "UPDATE tasks SET state = 'queued', worker_id = NULL WHERE worker_id = $1";
    transaction.execute(sql, values![worker]).await?;
    Ok(())
}

//! Reading a database that lacks the latest migrations as if it had them, without changing it.

use anyhow::Result;
use sqlx::Executor;

use super::Store;
use super::database::{Access, Pool, Transaction, values};

/// The migration that adds `upper_bound`.
const UPPER_BOUND: i64 = 2;
/// The one that adds `streaks`.
const STREAKS: i64 = 3;

/// The file itself is open for reading only, whatever the pragma says.
const SQLITE_VIEWS: &str = "
    PRAGMA query_only = OFF;
    CREATE TEMP VIEW IF NOT EXISTS results AS SELECT *, regret AS upper_bound FROM main.results;
    PRAGMA query_only = ON";

const POSTGRES_VIEWS: &str = "
    SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ WRITE;
    CREATE TEMP VIEW results AS SELECT *, regret AS upper_bound FROM results;
    SET TRANSACTION READ ONLY";

/// The last migration applied, for a Postgres role that may not read the list of them.
pub(super) async fn version_by_catalog(transaction: &mut Transaction) -> Result<i64> {
    let sql = "SELECT 1 + count(*) FROM pg_attribute
               WHERE (attrelid, attname) IN ((to_regclass('outcomes'), 'upper_bound'),
                                             (to_regclass('streaks'), 'method'))";
    Ok(transaction.one::<(i64,)>(sql, values![]).await?.0)
}

impl Store {
    pub(super) fn has_streaks(&self) -> bool {
        self.schema >= STREAKS
    }

    /// The expression for the upper bound of a row `o` of `outcomes`.
    pub(super) fn upper_bound_sql(&self) -> &'static str {
        if self.schema < UPPER_BOUND { "o.regret" } else { "coalesce(o.upper_bound, o.regret)" }
    }

    /// A read-only transaction in which the public views have all their columns. Older ones are
    /// hidden behind temporary views, which end with the transaction.
    pub(super) async fn begin_with_current_views(&self) -> Result<Transaction> {
        match &self.readers {
            _ if self.schema >= UPPER_BOUND => {}
            Pool::Sqlite(pool) => {
                let mut transaction = pool.begin().await?;
                transaction.execute(SQLITE_VIEWS).await?;
                return Ok(Transaction::Sqlite(transaction));
            }
            Pool::Postgres(pool) => {
                let mut transaction = pool.begin().await?;
                // A standby, or a role that may make nothing temporary, gets the views as they are.
                if transaction.execute(POSTGRES_VIEWS).await.is_ok() {
                    return Ok(Transaction::Postgres(transaction));
                }
            }
        }
        self.readers.begin(Access::Read).await
    }
}

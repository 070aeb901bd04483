-- The ids of the workers on which the task has crashed or given an error.
ALTER TABLE tasks ADD COLUMN failed_on TEXT NOT NULL DEFAULT '[]';
-- How many workers vanished while they held it.
ALTER TABLE tasks ADD COLUMN losses BIGINT NOT NULL DEFAULT 0;
CREATE INDEX tasks_troubled ON tasks (experiment_id, id)
    WHERE state = 'queued' AND (crashes > 0 OR losses > 1);
CREATE INDEX outcomes_failed ON outcomes (worker_id) WHERE status = 'error';

-- What holds the worker's outside programs. Null if it has none, or does not say.
ALTER TABLE workers ADD COLUMN containment TEXT;
ALTER TABLE workers ADD COLUMN is_out_of_room BIGINT NOT NULL DEFAULT 0;

-- The tasks of a method that a worker has failed since it last finished one.
CREATE TABLE streaks (
    worker_id        BIGINT NOT NULL REFERENCES workers,
    method           TEXT NOT NULL,
    failures         BIGINT NOT NULL,
    solved_elsewhere BIGINT NOT NULL DEFAULT 0,
    -- How many workers that joined later were given some of its errors.
    checks           BIGINT NOT NULL DEFAULT 0,
    -- Of the latest failure.
    cause            TEXT NOT NULL,
    failed_at        DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (worker_id, method)
);

-- Roles that may read or write the queue keep working after the upgrade.
DO $$
DECLARE granted RECORD;
BEGIN
    FOR granted IN
        SELECT privilege_type,
               CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS TEXT) END AS role
        FROM pg_class, aclexplode(relacl) WHERE pg_class.oid = CAST('tasks' AS regclass)
    LOOP
        EXECUTE format('GRANT %s ON streaks TO %s', granted.privilege_type, granted.role);
        IF granted.privilege_type = 'UPDATE' THEN
            EXECUTE format('GRANT DELETE ON streaks TO %s', granted.role);
        END IF;
    END LOOP;
END $$;

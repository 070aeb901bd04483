-- These change nothing, but lock the views before their tables as queries do, so that none deadlocks.
ALTER VIEW results ALTER COLUMN regret DROP DEFAULT;
ALTER VIEW cuts ALTER COLUMN iteration DROP DEFAULT;

ALTER TABLE tasks
    ADD COLUMN repeat BIGINT NOT NULL DEFAULT 1,
    -- Those of every attempt that may still report. Without a time limit here, they are the experiment's.
    ADD COLUMN time_limit DOUBLE PRECISION,
    ADD COLUMN memory_limit BIGINT,
    DROP CONSTRAINT tasks_instance_id_method_key,
    ADD UNIQUE (instance_id, method, repeat);

ALTER TABLE outcomes ADD COLUMN peak_memory_mib DOUBLE PRECISION;
ALTER TABLE outcomes ADD COLUMN method_version TEXT;
-- A JSON object of numbers.
ALTER TABLE outcomes ADD COLUMN metrics TEXT;
-- The start and the end of what an outside program printed.
ALTER TABLE outcomes ADD COLUMN stdout TEXT;
ALTER TABLE outcomes ADD COLUMN stderr TEXT;

CREATE INDEX instances_by_file ON instances (file_hash) WHERE file_hash IS NOT NULL;

-- A variant's tasks have its name as their method, and need the method that it varies.
CREATE TABLE variants (
    experiment_id BIGINT NOT NULL REFERENCES experiments,
    name          TEXT NOT NULL,
    method        TEXT NOT NULL,
    -- A JSON object of texts.
    parameters    TEXT NOT NULL,
    PRIMARY KEY (experiment_id, name)
);

-- How the attempts ended that are not a task's result. The columns up to `fate` are those of `outcomes`.
CREATE TABLE past_outcomes (
    task_id         BIGINT NOT NULL REFERENCES tasks,
    attempt         BIGINT NOT NULL,
    worker_id       BIGINT NOT NULL REFERENCES workers,
    core            BIGINT NOT NULL,
    finished_at     DOUBLE PRECISION NOT NULL,
    status          TEXT NOT NULL,
    regret          DOUBLE PRECISION,
    lower_bound     DOUBLE PRECISION NOT NULL,
    cuts            BIGINT NOT NULL,
    seconds         DOUBLE PRECISION NOT NULL,
    cpu_seconds     DOUBLE PRECISION NOT NULL,
    master_seconds  DOUBLE PRECISION NOT NULL,
    sub_seconds     DOUBLE PRECISION NOT NULL,
    message         TEXT,
    instance_hash   TEXT,
    solution        TEXT,
    worst_solution  TEXT,
    worst_costs     TEXT,
    upper_bound     DOUBLE PRECISION,
    peak_memory_mib DOUBLE PRECISION,
    method_version  TEXT,
    metrics         TEXT,
    stdout          TEXT,
    stderr          TEXT,
    -- superseded, failed or lost.
    fate            TEXT NOT NULL,
    -- Those of a superseded result.
    time_limit      DOUBLE PRECISION,
    memory_limit    BIGINT,
    PRIMARY KEY (task_id, worker_id, attempt, fate, finished_at)
);

CREATE OR REPLACE VIEW results AS
SELECT e.name AS experiment, i.name AS instance, i.problem, i.size, i.density, i.deviation,
       t.method, o.status, o.regret, o.lower_bound, o.cuts, o.seconds, o.cpu_seconds,
       o.master_seconds, o.sub_seconds, w.name AS worker, o.core, o.attempt,
       o.message, o.solution, o.worst_solution, o.worst_costs, o.instance_hash,
       e.seed, coalesce(t.time_limit, e.time_limit) AS time_limit,
       w.host, w.cpu_model, w.version, w.highs_version, o.finished_at,
       coalesce(o.upper_bound, o.regret) AS upper_bound,
       t.repeat, o.peak_memory_mib, o.method_version,
       CASE WHEN t.time_limit IS NULL THEN e.memory_limit ELSE t.memory_limit END AS memory_limit
FROM outcomes o
JOIN tasks t ON t.id = o.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = t.experiment_id
JOIN workers w ON w.id = o.worker_id;

CREATE VIEW superseded_results AS
SELECT e.name AS experiment, i.name AS instance, i.problem, i.size, i.density, i.deviation,
       t.method, o.status, o.regret, o.lower_bound, o.cuts, o.seconds, o.cpu_seconds,
       o.master_seconds, o.sub_seconds, w.name AS worker, o.core, o.attempt,
       o.message, o.solution, o.worst_solution, o.worst_costs, o.instance_hash,
       e.seed, coalesce(o.time_limit, e.time_limit) AS time_limit,
       w.host, w.cpu_model, w.version, w.highs_version, o.finished_at,
       coalesce(o.upper_bound, o.regret) AS upper_bound,
       t.repeat, o.peak_memory_mib, o.method_version,
       CASE WHEN o.time_limit IS NULL THEN e.memory_limit ELSE o.memory_limit END AS memory_limit
FROM past_outcomes o
JOIN tasks t ON t.id = o.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = t.experiment_id
JOIN workers w ON w.id = o.worker_id
WHERE o.fate = 'superseded';

-- The cuts of the attempt that gave the result, or else of the latest, unless that was superseded.
CREATE OR REPLACE VIEW cuts AS
SELECT e.name AS experiment, i.name AS instance, t.method, c.iteration, c.lower_bound,
       c.upper_bound, c.master_seconds, c.sub_seconds, c.adversary, t.repeat
FROM iterations c
JOIN tasks t ON t.id = c.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = i.experiment_id
LEFT JOIN outcomes o ON o.task_id = t.id
WHERE c.attempt = coalesce(o.attempt, CASE WHEN t.attempt >= t.first_attempt THEN t.attempt END);

CREATE VIEW metrics AS
SELECT e.name AS experiment, i.name AS instance, t.method, t.repeat, m.key AS name,
       CAST(m.value AS DOUBLE PRECISION) AS value
FROM outcomes o
JOIN tasks t ON t.id = o.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = t.experiment_id,
json_each_text(CAST(o.metrics AS JSON)) m;

-- New tables get the grants of `outcomes`, and new views those of `results`.
DO $$
DECLARE granted RECORD;
BEGIN
    FOR granted IN
        SELECT privilege_type, heirs,
               CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS TEXT) END AS role
        FROM (VALUES ('outcomes', 'past_outcomes, variants'),
                     ('results', 'superseded_results, metrics')) AS models (model, heirs)
        JOIN pg_class ON pg_class.oid = CAST(model AS regclass), aclexplode(relacl)
    LOOP
        EXECUTE format('GRANT %s ON %s TO %s', granted.privilege_type, granted.heirs, granted.role);
    END LOOP;
END $$;

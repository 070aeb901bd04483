-- SQLite cannot drop a constraint, so `tasks` is made anew. Its rows are back before the commit.
PRAGMA defer_foreign_keys = ON;
CREATE TEMP TABLE old_tasks AS SELECT * FROM tasks;
DROP VIEW results;
DROP VIEW cuts;
DROP TABLE tasks;
CREATE TABLE tasks (
    -- No id is used twice, so that a late report cannot reach the heir of a deleted task.
    id               INTEGER PRIMARY KEY AUTOINCREMENT,
    experiment_id    BIGINT NOT NULL REFERENCES experiments,
    instance_id      BIGINT NOT NULL REFERENCES instances,
    method           TEXT NOT NULL,
    needs            TEXT NOT NULL,
    expected_seconds DOUBLE PRECISION NOT NULL,
    state            TEXT NOT NULL DEFAULT 'queued',
    worker_id        BIGINT REFERENCES workers,
    attempt          BIGINT NOT NULL DEFAULT 0,
    first_attempt    BIGINT NOT NULL DEFAULT 1,
    crashes          BIGINT NOT NULL DEFAULT 0,
    failed_on        TEXT NOT NULL DEFAULT '[]',
    losses           BIGINT NOT NULL DEFAULT 0,
    repeat           BIGINT NOT NULL DEFAULT 1,
    -- Those of every attempt that may still report. Without a time limit here, they are the experiment's.
    time_limit       DOUBLE PRECISION,
    memory_limit     BIGINT,
    UNIQUE (instance_id, method, repeat)
);
INSERT INTO tasks SELECT *, 1, NULL, NULL FROM old_tasks;
DROP TABLE old_tasks;
CREATE INDEX tasks_by_experiment ON tasks (experiment_id);
CREATE INDEX tasks_queued ON tasks (experiment_id, needs, expected_seconds DESC, id)
    WHERE state = 'queued';
CREATE INDEX tasks_leased ON tasks (worker_id, experiment_id) WHERE worker_id IS NOT NULL;
CREATE INDEX tasks_troubled ON tasks (experiment_id, id)
    WHERE state = 'queued' AND (crashes > 0 OR losses > 1);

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

CREATE VIEW results AS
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
CREATE VIEW cuts AS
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
json_each(o.metrics) m;

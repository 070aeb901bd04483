-- A released migration never changes. Times are seconds since 1970, and lists are JSON arrays.

CREATE TABLE experiments (
    id             BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name           TEXT NOT NULL UNIQUE,
    seed           BIGINT NOT NULL,
    time_limit     DOUBLE PRECISION NOT NULL,
    memory_limit   BIGINT,
    -- That of the first worker to take a task.
    solver_version TEXT
);

-- Each version of an experiment's file, as the user wrote it.
CREATE TABLE specs (
    id            BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    experiment_id BIGINT NOT NULL REFERENCES experiments,
    spec          TEXT NOT NULL,
    submitted_at  DOUBLE PRECISION NOT NULL
);

CREATE TABLE instance_files (
    hash    TEXT PRIMARY KEY,
    content TEXT NOT NULL
);

CREATE TABLE instances (
    id            BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    experiment_id BIGINT NOT NULL REFERENCES experiments,
    name          TEXT NOT NULL,
    problem       TEXT NOT NULL,
    size          BIGINT NOT NULL,
    -- A generated instance has the next three, and a file has the last.
    density       DOUBLE PRECISION,
    deviation     TEXT,
    grid_index    BIGINT,
    file_hash     TEXT REFERENCES instance_files,
    UNIQUE (experiment_id, name)
);

-- One row for each start of a worker.
CREATE TABLE workers (
    id                   BIGINT PRIMARY KEY,
    name                 TEXT NOT NULL,
    host                 TEXT NOT NULL,
    process_id           BIGINT NOT NULL,
    cpu_model            TEXT NOT NULL,
    version              TEXT NOT NULL,
    highs_version        TEXT NOT NULL,
    cores                TEXT NOT NULL,
    outside_methods      TEXT NOT NULL,
    only_experiment      TEXT,
    allow_mixed_versions BIGINT NOT NULL,
    last_sequence        BIGINT NOT NULL DEFAULT 0,
    results              BIGINT NOT NULL DEFAULT 0,
    refusal              TEXT,
    seen_at              DOUBLE PRECISION NOT NULL,
    -- When its leases end. Null once it has left or was given up.
    expires_at           DOUBLE PRECISION
);
CREATE INDEX workers_connected ON workers (expires_at) WHERE expires_at IS NOT NULL;

-- Rows are never deleted, so that a late report cannot reach another task of the same id.
CREATE TABLE tasks (
    id               BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    experiment_id    BIGINT NOT NULL REFERENCES experiments,
    instance_id      BIGINT NOT NULL REFERENCES instances,
    method           TEXT NOT NULL,
    -- The method again if only some workers offer it, else empty.
    needs            TEXT NOT NULL,
    expected_seconds DOUBLE PRECISION NOT NULL,
    -- queued, leased, done, cancelled, or dropped from the spec before it was done.
    state            TEXT NOT NULL DEFAULT 'queued',
    -- Set while leased.
    worker_id        BIGINT REFERENCES workers,
    attempt          BIGINT NOT NULL DEFAULT 0,
    -- Reports from attempts before this one were discarded by `retry`.
    first_attempt    BIGINT NOT NULL DEFAULT 1,
    crashes          BIGINT NOT NULL DEFAULT 0,
    UNIQUE (instance_id, method)
);
CREATE INDEX tasks_by_experiment ON tasks (experiment_id);
CREATE INDEX tasks_queued ON tasks (experiment_id, needs, expected_seconds DESC, id)
    WHERE state = 'queued';
CREATE INDEX tasks_leased ON tasks (worker_id, experiment_id) WHERE worker_id IS NOT NULL;

-- The key is what makes a second result for one task impossible.
CREATE TABLE outcomes (
    task_id        BIGINT PRIMARY KEY REFERENCES tasks,
    attempt        BIGINT NOT NULL,
    worker_id      BIGINT NOT NULL REFERENCES workers,
    core           BIGINT NOT NULL,
    finished_at    DOUBLE PRECISION NOT NULL,
    status         TEXT NOT NULL,
    regret         DOUBLE PRECISION,
    lower_bound    DOUBLE PRECISION NOT NULL,
    cuts           BIGINT NOT NULL,
    seconds        DOUBLE PRECISION NOT NULL,
    cpu_seconds    DOUBLE PRECISION NOT NULL,
    master_seconds DOUBLE PRECISION NOT NULL,
    sub_seconds    DOUBLE PRECISION NOT NULL,
    message        TEXT,
    instance_hash  TEXT,
    solution       TEXT,
    worst_solution TEXT,
    worst_costs    TEXT
);

CREATE TABLE iterations (
    task_id        BIGINT NOT NULL REFERENCES tasks,
    attempt        BIGINT NOT NULL,
    iteration      BIGINT NOT NULL,
    lower_bound    DOUBLE PRECISION NOT NULL,
    upper_bound    DOUBLE PRECISION,
    master_seconds DOUBLE PRECISION NOT NULL,
    sub_seconds    DOUBLE PRECISION NOT NULL,
    adversary      TEXT NOT NULL,
    PRIMARY KEY (task_id, attempt, iteration)
);

CREATE VIEW results AS
SELECT e.name AS experiment, i.name AS instance, i.problem, i.size, i.density, i.deviation,
       t.method, o.status, o.regret, o.lower_bound, o.cuts, o.seconds, o.cpu_seconds,
       o.master_seconds, o.sub_seconds, w.name AS worker, o.core, o.attempt,
       o.message, o.solution, o.worst_solution, o.worst_costs, o.instance_hash,
       e.seed, e.time_limit, w.host, w.cpu_model, w.version, w.highs_version, o.finished_at
FROM outcomes o
JOIN tasks t ON t.id = o.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = t.experiment_id
JOIN workers w ON w.id = o.worker_id;

-- The cuts of the attempt that gave the result, or else of the latest attempt.
CREATE VIEW cuts AS
SELECT e.name AS experiment, i.name AS instance, t.method, c.iteration, c.lower_bound,
       c.upper_bound, c.master_seconds, c.sub_seconds, c.adversary
FROM iterations c
JOIN tasks t ON t.id = c.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = i.experiment_id
LEFT JOIN outcomes o ON o.task_id = t.id
WHERE c.attempt = coalesce(o.attempt, t.attempt);

-- These change nothing, but lock the views before their tables as queries do, so that none deadlocks.
ALTER VIEW results ALTER COLUMN regret DROP DEFAULT;
ALTER VIEW superseded_results ALTER COLUMN regret DROP DEFAULT;
ALTER VIEW cuts ALTER COLUMN iteration DROP DEFAULT;
ALTER VIEW metrics ALTER COLUMN value DROP DEFAULT;

-- New columns in `experiments` would break the prepared statements of a running older coordinator.
CREATE TABLE work_limits (
    experiment_id BIGINT PRIMARY KEY REFERENCES experiments ON DELETE CASCADE,
    work_limit    DOUBLE PRECISION,
    gap_limit     DOUBLE PRECISION
);

ALTER TABLE tasks ADD COLUMN work_limit DOUBLE PRECISION;
ALTER TABLE outcomes ADD COLUMN work DOUBLE PRECISION;
ALTER TABLE past_outcomes ADD COLUMN work DOUBLE PRECISION;
ALTER TABLE past_outcomes ADD COLUMN work_limit DOUBLE PRECISION;

ALTER TABLE outcomes ADD COLUMN solution_values TEXT;
ALTER TABLE outcomes ADD COLUMN worst_values TEXT;
ALTER TABLE outcomes ADD COLUMN worst_scenario BIGINT;
ALTER TABLE past_outcomes ADD COLUMN solution_values TEXT;
ALTER TABLE past_outcomes ADD COLUMN worst_values TEXT;
ALTER TABLE past_outcomes ADD COLUMN worst_scenario BIGINT;

CREATE OR REPLACE VIEW results AS
SELECT e.name AS experiment, i.name AS instance, i.problem, i.size, i.density, i.deviation,
       t.method, o.status, o.regret, o.lower_bound, o.cuts, o.seconds, o.cpu_seconds,
       o.master_seconds, o.sub_seconds, w.name AS worker, o.core, o.attempt,
       o.message, o.solution, o.worst_solution, o.worst_costs, o.instance_hash,
       e.seed, coalesce(t.time_limit, e.time_limit) AS time_limit,
       w.host, w.cpu_model, w.version, w.highs_version, o.finished_at,
       coalesce(o.upper_bound, o.regret) AS upper_bound,
       t.repeat, o.peak_memory_mib, o.method_version,
       CASE WHEN t.time_limit IS NULL THEN e.memory_limit ELSE t.memory_limit END AS memory_limit,
       o.work,
       CASE WHEN t.time_limit IS NULL THEN l.work_limit ELSE t.work_limit END AS work_limit,
       l.gap_limit, o.solution_values, o.worst_values, o.worst_scenario
FROM outcomes o
JOIN tasks t ON t.id = o.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = t.experiment_id
LEFT JOIN work_limits l ON l.experiment_id = e.id
JOIN workers w ON w.id = o.worker_id;

CREATE OR REPLACE VIEW superseded_results AS
SELECT e.name AS experiment, i.name AS instance, i.problem, i.size, i.density, i.deviation,
       t.method, o.status, o.regret, o.lower_bound, o.cuts, o.seconds, o.cpu_seconds,
       o.master_seconds, o.sub_seconds, w.name AS worker, o.core, o.attempt,
       o.message, o.solution, o.worst_solution, o.worst_costs, o.instance_hash,
       e.seed, coalesce(o.time_limit, e.time_limit) AS time_limit,
       w.host, w.cpu_model, w.version, w.highs_version, o.finished_at,
       coalesce(o.upper_bound, o.regret) AS upper_bound,
       t.repeat, o.peak_memory_mib, o.method_version,
       CASE WHEN o.time_limit IS NULL THEN e.memory_limit ELSE o.memory_limit END AS memory_limit,
       o.work,
       CASE WHEN o.time_limit IS NULL THEN l.work_limit ELSE o.work_limit END AS work_limit,
       l.gap_limit, o.solution_values, o.worst_values, o.worst_scenario
FROM past_outcomes o
JOIN tasks t ON t.id = o.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = t.experiment_id
LEFT JOIN work_limits l ON l.experiment_id = e.id
JOIN workers w ON w.id = o.worker_id
WHERE o.fate = 'superseded';

-- The new table gets the grants of `outcomes`.
DO $$
DECLARE granted RECORD;
BEGIN
    FOR granted IN
        SELECT privilege_type,
               CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS TEXT) END AS role
        FROM pg_class, aclexplode(relacl) WHERE pg_class.oid = CAST('outcomes' AS regclass)
    LOOP
        EXECUTE format('GRANT %s ON work_limits TO %s', granted.privilege_type, granted.role);
    END LOOP;
END $$;

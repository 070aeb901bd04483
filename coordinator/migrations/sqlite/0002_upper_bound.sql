-- Null in the rows of a worker or coordinator that knows no upper bound, even one that is still
-- running. Readers then take the regret.
ALTER TABLE outcomes ADD COLUMN upper_bound DOUBLE PRECISION;

DROP VIEW results;
CREATE VIEW results AS
SELECT e.name AS experiment, i.name AS instance, i.problem, i.size, i.density, i.deviation,
       t.method, o.status, o.regret, o.lower_bound, o.cuts, o.seconds, o.cpu_seconds,
       o.master_seconds, o.sub_seconds, w.name AS worker, o.core, o.attempt,
       o.message, o.solution, o.worst_solution, o.worst_costs, o.instance_hash,
       e.seed, e.time_limit, w.host, w.cpu_model, w.version, w.highs_version, o.finished_at,
       coalesce(o.upper_bound, o.regret) AS upper_bound
FROM outcomes o
JOIN tasks t ON t.id = o.task_id
JOIN instances i ON i.id = t.instance_id
JOIN experiments e ON e.id = t.experiment_id
JOIN workers w ON w.id = o.worker_id;

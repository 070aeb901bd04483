//! `regret sql`, and the queries that the manual offers.

use serde_json::json;

use crate::support::{Run, Sandbox, spec};

on_both_databases!(prints_every_format_and_changes_nothing, the_manuals_queries_run);

fn prints_every_format_and_changes_nothing(sandbox: &Sandbox) {
    sandbox.regret("sql SELECT(1)").fails(2, &["database"]);
    assert!(!sandbox.path("regret.db").exists());
    sandbox.write("e.toml", &spec("=a,\"b", "'native'", "4, 5", 1));
    sandbox.regret("run e.toml").succeeds();

    let query =
        "-- a comment\nSELECT experiment, count(*) AS n, avg(size) AS n, max(message) AS note
                 FROM results GROUP BY experiment;";
    let print =
        |format: &str, query: &str| sandbox.regret("sql --format").args([format, query]).succeeds();
    assert_eq!(print("table", query), "experiment  n    n  note\n=a,\"b       2  4.5\n");
    assert_eq!(print("csv", query), "experiment,n,n,note\n\"'=a,\"\"b\",2,4.5,\n");
    let object = json!({ "experiment": "=a,\"b", "n": 2, "n_2": 4.5, "note": null });
    assert_eq!(sandbox.query(query), [object]);
    let nothing = "SELECT method FROM results WHERE size < 0";
    assert_eq!((print("csv", nothing), print("json", nothing)), ("method\n".into(), "[]\n".into()));
    assert!(sandbox.query("SELECT current_timestamp AS now")[0]["now"].is_string());

    let math = "SELECT round(exp(avg(ln(size)) * 2)) = 20 AND power(2, sqrt(9)) = 8 AND ln(max(density)) < 0
                AND ceil(log10(50)) = 2 AND floor(-0.5) = -1 AND sqrt(max(regret) + NULL) IS NULL";
    assert_eq!(sandbox.count(&format!("({math} AS ok FROM results) AS m WHERE ok")), 1);

    let values =
        "FROM (SELECT 1 AS x UNION SELECT 2 UNION SELECT 4 UNION SELECT 9 UNION SELECT NULL) AS t";
    let on_postgres = sandbox.database.starts_with("postgres");
    let ordered = |sqlite: &str, postgres: &str| {
        if on_postgres { format!("{postgres} WITHIN GROUP (ORDER BY x)") } else { sqlite.into() }
    };
    for (statistic, expected) in [
        (ordered("median(x)", "percentile_cont(0.5)"), 3.0),
        (ordered("percentile(x, 75)", "percentile_cont(0.75)"), 5.25),
        (ordered("percentile_cont(x, 1)", "percentile_cont(1)"), 9.0),
        (ordered("percentile_disc(x, 0.5)", "percentile_disc(0.5)"), 2.0),
        ("stddev(x)".into(), (38.0_f64 / 3.0).sqrt()),
        ("stddev_pop(x)".into(), 9.5_f64.sqrt()),
    ] {
        let value: f64 = sandbox.lines(&format!("SELECT {statistic} {values}"))[0].parse().unwrap();
        assert!((value - expected).abs() < 1e-12, "{statistic}: {value}");
        assert_eq!(
            sandbox.lines(&format!("SELECT {statistic} {values} WHERE x IS NULL")),
            ["null"]
        );
    }

    for refused in [
        "SELECT percentile(size, 101) FROM results",
        "DELETE FROM outcomes",
        "DROP VIEW results",
        "COMMIT; DELETE FROM outcomes",
        "WITH gone AS (DELETE FROM outcomes RETURNING 1) SELECT * FROM gone",
        "VACUUM INTO 'copy.db'",
        "SELECT absent FROM results",
    ] {
        sandbox.regret("sql").arg(refused).fails(2, &["SQL: "]);
    }
    assert_eq!(sandbox.count("results"), 2);
}

fn the_manuals_queries_run(sandbox: &Sandbox) {
    for (name, limit) in [("demo", "600"), ("rerun", "500")] {
        let text = spec(name, "'c1-b', 'c2-b', 'native', 'midpoint'", "6", 2).replace("600", limit);
        sandbox.write("e.toml", &text);
        sandbox.regret("run e.toml").succeeds();
    }
    // The queries that look for trouble need some to find.
    sandbox.tamper(
        "UPDATE outcomes SET regret = 2 * regret + 1 WHERE task_id = 1;
         UPDATE outcomes SET status = 'time_limit', lower_bound = 0 WHERE task_id = 5",
    );
    let blocks = include_str!("../../../docs/sql.md").split("```sql\n").skip(1);
    let queries: Vec<_> = blocks.map(|block| block.split_once("```").unwrap().0).collect();
    assert_eq!(queries.len(), 10);
    for query in queries {
        let query =
            query.replace("unconstrained-20-0.15-medium-0", "unconstrained-6-0.15-medium-0");
        assert!(!sandbox.query(&query).is_empty(), "no rows from: {query}");
    }
}

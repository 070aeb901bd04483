//! A file past a limit is refused in little more memory than its text takes.

use regret_solver::{MAX_ENTRIES, MAX_ITEMS};

use crate::support::{REGRET, Run, Sandbox};

/// Runs the command with an address space that holds a file of this size twice, and 200 MiB more.
fn check_refusal(file: &str, text: &str, command: &str, expected: &str) {
    let sandbox = Sandbox::sqlite();
    sandbox.write(file, text);
    let kibibytes = (2 * text.len() + (200 << 20)) >> 10;
    let line = format!("ulimit -v {kibibytes}; exec '{REGRET}' {command} {file}");
    sandbox.command("sh", "-c").arg(line).fails(2, &[file, expected]);
}

#[test]
fn every_list_of_an_instance_is_counted_before_it_is_held() {
    let long = 20 * MAX_ITEMS;
    let wide =
        |element: &str| format!("[{element}{}]", format!(",{element}").repeat(MAX_ITEMS - 1));
    let rows = MAX_ENTRIES / MAX_ITEMS;
    let terms = format!(r#"{{"terms":{}}}"#, wide("[0,1]"));
    #[rustfmt::skip]
    let cases = [
        (r#""item_names":["#, r#""""#, long, "item_names: has more than the limit of 1000000 names"),
        (r#""problem":{"arcs":["#, "[]", long, "problem.arcs: has more than the limit of 1000000 arcs"),
        (r#""problem":{"arcs":[["#, r#""""#, long, "1000000 ends"),
        (r#""problem":{"rows":["#, r#"{"terms":[]}"#, long / 4, "1000000 rows"),
        (r#""problem":{"rows":["#, "[[],0,1]", long / 4, "in place of an object"),
        (r#""problem":{"rows":["#, &terms, rows, "problem.rows.terms: has more than the limit of 50000000"),
        (r#""uncertainty":{"center":["#, "1", 2 * long, "1000000 numbers"),
        (r#""uncertainty":{"scenarios":["#, "[1]", MAX_ENTRIES, "50000000 numbers"),
        (r#""uncertainty":{"scenarios":[["#, "1", 2 * long, "1000000 numbers"),
        (r#""uncertainty":{"factor":["#, "[]", long, "1000000 rows"),
        (r#""uncertainty":{"factor":["#, &wide("1"), rows, "50000000 nonzero entries"),
        (r#""uncertainty":{"sparse_factor":{"rows":[["#, "[0,1]", long, "1000000 entries"),
    ];
    for (start, element, count, expected) in cases {
        // It is cut short too, which must not make it the parser's turn first.
        let text = format!("{{{start}{}{element}]", format!("{element},").repeat(count));
        check_refusal("i.json", &text, "solve", expected);
    }
}

#[test]
fn a_huge_experiment_file_is_not_parsed() {
    let text = format!("[[grid]]\nsizes = [{}]", "1,".repeat(20 * MAX_ITEMS));
    check_refusal("e.toml", &text, "run", "limit of 8 MiB");
}

#[test]
fn a_program_s_endless_solution_is_an_error() {
    let sandbox = Sandbox::sqlite();
    sandbox.declare("own", r#"echo '{"solution": ['; yes 0, | head -c 30000000; echo '0]}'"#);
    sandbox.write_outside_spec("5", 1, "time_limit = 600");
    sandbox.regret("run e.toml --config own/worker.toml").succeeds();
    let result = sandbox.lines("SELECT status, message FROM results").remove(0);
    assert!(result.starts_with("error") && result.contains("limit of 1000000 items"), "{result}");
}

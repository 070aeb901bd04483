//! The audit and `verify` find each kind of fault, and none where there is none.

use regret_shared::answer::WorstCaseRecord;
use regret_shared::experiment::instance_hash;
use regret_shared::instance_file::NamedInstance;
use regret_shared::record::{StoredAnswer, StoredInstance, WorkerRecord};
use regret_solver::Status::{Error, Optimal, TimeLimit};

use crate::fixture::{Written, busy, finish, one_cell, planned};

#[test]
fn sound_results_have_no_findings() {
    assert!(!Written::new(&[busy("sound")]).path("tables/audit.csv").exists());
}

#[test]
fn the_audit_lists_each_kind_of_doubt() {
    let mut records = planned("doubtful", &["a", "b"], &one_cell(4));
    let (cpu_model, version) = ("Other".into(), "9".into());
    records.workers.push(WorkerRecord { cpu_model, version, ..WorkerRecord::default() });
    for instance in 0..4 {
        finish(&mut records, (instance, 0), Optimal, 1.0);
    }
    let wrong = finish(&mut records, (0, 1), Optimal, 1.0);
    (wrong.regret, wrong.lower_bound, wrong.upper_bound) = (Some(10.01), 10.01, Some(10.01));
    let low = finish(&mut records, (1, 1), TimeLimit, 100.0);
    (low.regret, low.upper_bound) = (None, Some(9.0));
    finish(&mut records, (2, 1), Error, 1.0).message = Some("it crashed".into());
    let slow = finish(&mut records, (3, 1), Optimal, 8.0);
    (slow.cpu_seconds, slow.worker) = (2.0, 1);
    assert_eq!(
        Written::new(&[records]).table("audit", &["Check", "Method", "Finding"]),
        [
            "Optima that disagree,b,optimal at 10.01, but a is optimal at 10",
            "Bounds that cross,a,its lower bound is 10, but b has the upper bound 9",
            "Failed tasks,b,error: it crashed",
            "Mixed CPU models,,: 7 results",
            "Mixed CPU models,,Other: 1 result",
            "Mixed versions,,regret  with HiGHS : 7 results",
            "Mixed versions,,regret 9 with HiGHS : 1 result",
            "Wall time far above CPU time,b,8 s of wall time, 2 s of CPU time",
        ]
    );
}

#[test]
fn verify_finds_any_change_to_a_stored_answer() {
    let json = r#"{"problem": {"kind": "unconstrained", "items": 2},
        "uncertainty": {"kind": "interval", "lower": [-3, -1], "upper": [1, 4]}}"#;
    let named = NamedInstance::from_json("test", json).unwrap();
    let sound = StoredAnswer {
        method: "native".into(),
        status: Optimal,
        regret: Some(2.0),
        lower_bound: 2.0,
        upper_bound: Some(2.0),
        solution: Some(vec![0]),
        values: None,
        worst_case: Some(WorstCaseRecord {
            solution: vec![1],
            costs: vec![1.0, -1.0],
            ..Default::default()
        }),
        instance_hash: Some(instance_hash(&named)),
        damage: None,
    };
    type Change = fn(&mut StoredAnswer);
    fn unproven(answer: &mut StoredAnswer) -> &mut StoredAnswer {
        (answer.status, answer.regret, answer.worst_case) = (TimeLimit, None, None);
        answer
    }
    let cases: [(Change, &str); 13] = [
        (|_| {}, ""),
        (
            |it| (it.regret, it.lower_bound, it.upper_bound) = (Some(1.9), 1.9, Some(1.9)),
            "native: regret",
        ),
        (|it| it.upper_bound = Some(3.0), "native: its upper bound 3 is not its regret 2"),
        (|it| unproven(it).upper_bound = Some(3.0), ""),
        (|it| unproven(it).upper_bound = None, ""),
        (|it| unproven(it).solution = Some(vec![7]), "native: solution"),
        (|it| unproven(it).solution = None, "native: an upper bound is stored without"),
        (|it| it.lower_bound = 1.0, "native: optimal at 2, but its lower bound is 1"),
        (|it| it.solution = Some(vec![7]), "native: solution"),
        (|it| it.worst_case.as_mut().unwrap().costs = vec![2.0, 0.0], "native: worst_case.costs"),
        (|it| it.worst_case = None, "native: a regret is stored without"),
        (|it| it.instance_hash = Some("0".into()), "native: the worker solved another instance"),
        (|it| it.damage = Some("not JSON".into()), "native: not JSON"),
    ];
    for (change, expected) in cases {
        let mut answer = sound.clone();
        change(&mut answer);
        let stored = StoredInstance {
            name: "test".into(),
            instance: Ok(named.clone()),
            answers: vec![answer],
        };
        let faults = regret_report::faults(&stored);
        assert_eq!(faults.len(), usize::from(!expected.is_empty()), "{faults:?}");
        assert!(faults.concat().starts_with(expected), "{faults:?}");
    }
}

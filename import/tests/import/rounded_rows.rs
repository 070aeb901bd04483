//! Rows whose fractions a writer has rounded.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use regret_import::Imported;
use regret_solver::Problem;

use crate::imported;

fn with_row(row: &str) -> Imported {
    let model = format!("Maximize\n a + b + c\nSubject To\n share: {row}\nBinary\n a b c\nEnd\n");
    imported(&[("model.lp", &model)]).unwrap()
}

fn thrice(number: &str, side: &str) -> Imported {
    with_row(&format!("{number} a + {number} b + {number} c {side}"))
}

#[test]
fn a_row_that_only_rounding_would_miss_gets_its_fractions_back() {
    for (number, side, fraction) in [
        ("0.333333333333", ">= 1", "1/3"),
        ("2.333333333333", "= 7", "7/3"),
        ("0.666666666666667", "<= 2", "2/3"),
        ("-0.6666666666", "<= -2", "-2/3"),
        ("0.142857142857", ">= 0.428571428571429", "1/7"),
        ("0.00902777777778", "<= 0.0270833333333", "13/1440"),
        ("6.66666666667e-07", "= 2e-06", "1/1500000"),
        ("0.10000000149011612", "<= 0.3", "0.1"),
        ("0.3333333432674408", "<= 1", "1/3"),
    ] {
        let read = thrice(number, side);
        read.named.instance.of_items().unwrap().check_solution(&[0, 1, 2]).unwrap();
        assert!(
            read.notes[0].contains("row \"share\"") && read.notes[0].contains(fraction),
            "{:?}",
            read.notes
        );
    }
}

#[test]
fn any_other_stays_as_it_is_written() {
    for (number, side, holds) in [
        ("0.333333333333", "<= 1", true),
        ("0.333333333333", ">= 0.5", true),
        ("0.33", ">= 1", false),
        ("1", "<= 2.999999999999", false),
        ("1000000", "<= 2999999.99", false),
        ("1000000.01", "<= 3000000", false),
        ("100", ">= 300.000001", false),
        ("333333333333", ">= 1000000000000", false),
    ] {
        let read = thrice(number, side);
        let Problem::BinaryProgram(program) = read.named.instance.of_items().unwrap().problem()
        else {
            panic!()
        };
        assert_eq!(program.rows[0].terms[0].1, number.parse::<f64>().unwrap());
        assert_eq!(
            read.named.instance.of_items().unwrap().check_solution(&[0, 1, 2]).is_ok(),
            holds
        );
        assert_eq!([read.notes, read.warnings].concat(), [""; 0], "{number} {side}");
    }
    for (number, side) in [("0.333333", ">= 1"), ("66.667", "<= 200"), ("666666666.667", "= 2e9")] {
        let short = thrice(number, side);
        assert!(short.named.instance.of_items().unwrap().check_solution(&[0, 1, 2]).is_err());
        assert!(short.warnings[0].contains(&format!("{number} for ")), "{:?}", short.warnings);
    }
}

#[test]
fn arbitrary_numbers_pass_for_no_fractions() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let names = String::from_iter((0..2_000).map(|item| format!(" x{item}")));
    for digits in [2, 4, 6, 9, 12, 15, 17] {
        let mut term =
            |item| format!(" + {:.digits$} x{item}", f64::from(random.next_u32()) / 4.3e8);
        let row = |_| format!("{} <= 100\n", String::from_iter((0..2_000).map(&mut term)));
        let model = format!(
            "Maximize\n x0\nSubject To\n{}Binary\n{names}\nEnd\n",
            String::from_iter((0..10).map(row))
        );
        let read = imported(&[("model.lp", &model)]).unwrap();
        assert_eq!([read.notes, read.warnings].concat(), [""; 0], "{digits}");
    }
}

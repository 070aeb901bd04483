//! A mean and a covariance matrix.

use regret_import::Hints;
use regret_solver::{Factor, Uncertainty};

use crate::{MODEL, check_refusal, imported};

const MEAN: &str = "name,mean\nA1,1\nB9,2.5\nA3,-3\n";
/// Singular: A3 moves as A1 does.
const COVARIANCE: &str = ",A1,B9,A3\nA1,4,0,2\nB9,0,9,0\nA3,2,0,1\n";

#[test]
fn means_and_covariances_are_matched_by_name_in_any_form() {
    let factor = Factor::dense(&[vec![4.0, 0.0], vec![0.0, 6.0], vec![2.0, 0.0]]).unwrap();
    let expected = Uncertainty::Ellipsoid { center: vec![1.0, 2.5, -3.0], factor };
    for mean in [
        MEAN,
        "Ticker,0\nA1,1\nB9,2.5\nA3,-3\n",
        ",0\nA1,1\nB9,2.5\nA3,-3\n",
        "A1,1\nB9,2.5\nA3,-3\n",
        "A1,B9,A3\n1,2.5,-3\n",
        "x,sd,mu\nA1,2,1\nB9,3,2.5\nA3,1,-3\n",
    ] {
        for covariance in [
            COVARIANCE,
            "ticker,B9,A3,A1\nA3,0,1,2\nA1,0,2,4\nB9,9,0,0\n",
            "A1,B9,A3,name,remark\n0,9,0,B9,\n4,0,2,A1,new\n2,0,1,A3,\n",
            "A3,A1,B9\n1,2,0\n2,4,0\n0,0,9\n",
            ",A1,B9,A3\nA1,4\nB9,0,9\nA3,2,0,1\n",
        ] {
            let files = [("mean.csv", mean), ("covariance.csv", covariance), ("model.lp", MODEL)];
            for files in [&files[..2], &files] {
                let read = imported(files).unwrap_or_else(|error| panic!("{files:?}: {error}"));
                assert_eq!(
                    *read.named.instance.of_items().unwrap().uncertainty(),
                    expected,
                    "{files:?}"
                );
            }
        }
    }
}

#[test]
fn a_matrix_that_is_no_covariance_of_these_items_is_refused() {
    for (covariance, expected) in [
        (
            ",A1,B9,A3\nA1,1,.9,-.9\nB9,.9,1,.9\nA3,-.9,.9,1\n",
            "covariance.csv: the matrix is indefinite",
        ),
        (
            &COVARIANCE.replace("A3,2", "A3,1"),
            "row \"A3\", column \"A1\": the matrix is not symmetric",
        ),
        (&COVARIANCE.replace(",A3\n", ",A4\n"), "\"A4\" names no item of mean.csv"),
        (&COVARIANCE.replace("B9,0,9,0\n", ""), "the row for item \"B9\""),
        ("A1,B9,A3\n1,0,0\n0,1,0\n", "has 2 rows"),
    ] {
        check_refusal(
            &[("mean.csv", MEAN), ("covariance.csv", covariance)],
            &Hints::default(),
            expected,
        );
    }
    let read =
        |covariance| imported(&[("mean.csv", MEAN), ("covariance.csv", covariance)]).unwrap();
    assert!(
        read(",A1,B9,A3\nA1,4,0,2\nB9,0,9,0\nA3,2,0,0.99\n").notes[0]
            .contains("slightly indefinite")
    );
    assert!(read("A1,B9,A3\n1,0,0\n0,1,.5\n0,.5,1\n").warnings[0].contains("correlation matrix"));
}

//! An instance's rules, in and out.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use regret_import::{Hints, Imported};
use regret_shared::instance_file::NamedInstance;
use regret_solver::Row;

use crate::convert::invalid;
use crate::instance::Instance;

/// Its name, which may be empty, its terms and its sides.
type Rule = (String, Vec<(usize, f64)>, f64, f64);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Rules {
    rows: Vec<Rule>,
    files: Vec<PathBuf>,
    require: Vec<usize>,
    forbid: Vec<usize>,
    /// In ascending order.
    current: Option<Vec<usize>>,
    max_changes: Option<usize>,
}

/// The items must be the instance's. Also gives the warnings.
#[pyfunction]
pub(crate) fn add_rules(instance: &Instance, given: Rules) -> PyResult<(Instance, Vec<String>)> {
    let files = regret_import::Rules { files: given.files, ..Default::default() };
    let imported = Imported::from(NamedInstance::clone(&instance.0));
    let Imported { mut named, notes, warnings, .. } =
        imported.with_rules(&files, &Hints::default()).map_err(invalid)?;
    named.current = given.current.or(named.current);
    let own = |(name, terms, lower, upper): Rule| {
        let row = Row { terms, lower, upper };
        (if name.is_empty() { named.row_in_words(&row) } else { name }, row)
    };
    let mut rules = Vec::from_iter(given.rows.into_iter().map(own));
    for item in given.require {
        rules.push(named.requirement(item).map_err(|it| invalid(format!("require: {it}")))?);
    }
    rules.extend(given.forbid.into_iter().map(|item| named.ban(item)));
    let cap = given.max_changes.map(|most| named.cap(most)).transpose();
    rules.extend(cap.map_err(|it| invalid(format!("max_changes: {it}")))?);
    let named = named.with_rules(rules).map_err(invalid)?;
    Ok((Instance(Arc::new(named)), [notes, warnings].concat()))
}

/// With the current solution.
#[pyfunction]
pub(crate) fn rules_of(instance: &Instance) -> (Vec<Rule>, Option<Vec<usize>>) {
    let named = &instance.0;
    let rule =
        |(at, it): (usize, &Row)| (named.rule_name(at), it.terms.clone(), it.lower, it.upper);
    (named.instance.rules().iter().enumerate().map(rule).collect(), named.current.clone())
}

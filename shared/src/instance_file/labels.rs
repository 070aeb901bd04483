//! Checking that a file's labels fit its instance.

use std::collections::HashMap;

use super::NamedInstance;

/// A field, and what is wrong there.
type Checked = Result<(), (String, String)>;

pub(super) fn check(named: &NamedInstance) -> Checked {
    let instance = &named.instance;
    named.item_names.iter().try_for_each(|names| check_item_names(names, instance.items()))?;
    for (kind, names, count) in [
        ("row", &named.row_names, instance.rows().len()),
        ("rule", &named.rule_names, instance.rules().len()),
        ("scenario", &named.scenario_names, instance.finite_set().map_or(0, <[_]>::len)),
    ] {
        if !names.is_empty() && names.len() != count {
            let reason = format!("has {} names, but there are {count} {kind}s", names.len());
            return Err((format!("{kind}_names"), reason));
        }
    }
    let current = named.current.as_deref().unwrap_or_default();
    let doubted = named.doubts.iter().map(|doubt| ("doubts", doubt.0));
    let mut items = doubted.chain(current.iter().map(|&item| ("current", item)));
    match items.find(|it| it.1 >= instance.items()) {
        Some((field, item)) => Err((field.into(), format!("there is no item {item}"))),
        None if current.is_sorted_by(|a, b| a < b) => Ok(()),
        None => Err(("current".into(), "must list each item once, in ascending order".into())),
    }
}

fn check_item_names(names: &[String], items: usize) -> Checked {
    if names.len() != items {
        return Err((
            "item_names".into(),
            format!("has {} names, but there are {items} items", names.len()),
        ));
    }
    let mut seen = HashMap::new();
    for (item, name) in names.iter().enumerate() {
        let refuse = |reason| Err((format!("item_names[{item}]"), reason));
        if name.trim().is_empty() {
            return refuse("is empty".into());
        }
        if let Some(first) = seen.insert(name, item) {
            return refuse(format!("{name:?} also names item {first}"));
        }
    }
    Ok(())
}

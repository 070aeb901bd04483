//! The code's layout: no two modules use each other, the solver's floors use only those below, and its
//! tolerances have names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

const FLOORS: [&str; 11] = [
    "numerics",
    "model",
    "model_file",
    "relaxation",
    "highs",
    "native",
    "amounts",
    "futures",
    "presolve",
    "plan",
    "solve",
];

/// A module's path, which starts with its crate's folder.
type Module = Vec<String>;

/// Reads each module's code, without its comments and its tests.
fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<Module, String>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut module = parent.to_vec();
        module.extend((!["lib", "main", "mod"].contains(&name)).then(|| name.to_owned()));
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let source = std::fs::read_to_string(&path).unwrap();
            let lines = source.lines().take_while(|line| *line != "mod tests {");
            let code = lines.filter(|line| !line.trim_start().starts_with("//"));
            modules.entry(module).or_default().extend(code.flat_map(|line| [line, " "]));
        }
    }
}

/// The paths that start with `crate` or `super`. A list in braces gives one for each entry.
fn paths(code: &str) -> Vec<String> {
    let is_in_path = |it: char| it.is_alphanumeric() || "_:".contains(it);
    let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
    let whole = starts.filter(|(at, _)| !code[..*at].ends_with(is_in_path));
    let entries = |(at, _): (usize, _)| {
        let (path, rest) = code[at..].split_at(code[at..].find(|it| !is_in_path(it)).unwrap());
        let list = rest.strip_prefix('{').map_or("", |rest| rest.split('}').next().unwrap());
        list.split(',').map(move |entry| format!("{path}{}", entry.trim()))
    };
    whole.flat_map(entries).collect()
}

/// Which module uses which of its siblings, itself or through the modules within.
fn uses() -> BTreeSet<(Module, Module)> {
    let mut modules = BTreeMap::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("..").read_dir().unwrap() {
        let entry = entry.unwrap();
        if entry.path().join("src/lib.rs").exists() {
            let name = entry.file_name().into_string().unwrap();
            read_modules(&entry.path().join("src"), &[name], &mut modules);
        }
    }
    let mut uses = BTreeSet::new();
    for (user, code) in &modules {
        for path in paths(code) {
            let mut used = user.clone();
            for step in path.split("::") {
                match step {
                    "crate" => used.truncate(1),
                    "super" => used.truncate(used.len() - 1),
                    name => used.push(name.into()),
                }
            }
            let fork = user.iter().zip(&used).position(|(a, b)| a != b);
            let siblings = fork.map(|at| (user[..=at].to_vec(), used[..=at].to_vec()));
            uses.extend(siblings.filter(|(_, used)| modules.contains_key(used)));
        }
    }
    uses
}

#[test]
fn no_imports_form_a_circle() {
    let uses = uses();
    let graph = DiGraphMap::<_, ()>::from_edges(uses.iter().map(|(user, used)| (user, used)));
    assert!(graph.nodes().any(|module| module == &["coordinator", "store", "libpq"]));
    let circles: Vec<_> = tarjan_scc(&graph).into_iter().filter(|group| group.len() > 1).collect();
    assert!(circles.is_empty(), "{circles:?}");
}

#[test]
fn each_small_number_of_the_solver_has_a_name() {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../solver/src"), &[], &mut modules);
    modules.retain(|module, _| module.last().is_none_or(|name| name != "tests"));
    let is_small = |statement: &&str| {
        let mut exponents = statement.split("1e-").skip(1);
        exponents.any(|it| it.starts_with(['1', '2', '5', '6', '7', '8', '9']))
    };
    let statements = modules.values().flat_map(|code| code.split(';')).filter(is_small);
    let (named, inline): (Vec<_>, Vec<_>) = statements.partition(|it| it.contains("const "));
    assert!(!named.is_empty() && inline.is_empty(), "{inline:?}");
}

#[test]
fn each_floor_of_the_solver_uses_only_those_below() {
    let floor = |module: &Module| {
        FLOORS.iter().position(|&floor| floor == module[1]).expect("each module is on a floor")
    };
    let uses = Vec::from_iter(uses().into_iter().filter(|(user, _)| user[0] == "solver"));
    assert!(uses.iter().any(|(user, used)| user[1] == "solve" && used[1] == "plan"));
    for (user, used) in &uses {
        assert!(floor(used) <= floor(user), "{user:?} uses {used:?}");
    }
}

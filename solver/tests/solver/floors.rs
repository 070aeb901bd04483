//! The crate's layout: each floor uses only those below it, and no two modules use each other.

use std::collections::BTreeMap;
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

const FLOORS: [&str; 9] = [
    "numerics",
    "model",
    "model_file",
    "relaxation",
    "highs",
    "native",
    "presolve",
    "plan",
    "solve",
];

/// Each module's path, with its source.
fn read_modules(folder: &Path, prefix: &str, modules: &mut BTreeMap<String, String>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = format!("{prefix}::{}", path.file_stem().unwrap().to_str().unwrap());
        if path.is_dir() {
            read_modules(&path, &name, modules);
        } else if name != "crate::lib" {
            let name = name.trim_end_matches("::mod").to_owned();
            modules.insert(name, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// The modules that a module imports, other than those that contain it.
fn imports<'a>(module: &str, modules: &'a BTreeMap<String, String>) -> Vec<&'a str> {
    let parent = module.rsplit_once("::").unwrap().0;
    let paths = modules[module].lines().filter_map(|line| line.strip_prefix("use "));
    let owner = |path: &str| {
        let path = path.replacen("super", parent, 1).replacen("self", module, 1);
        modules.keys().rfind(|known| path.starts_with(&format!("{known}::"))).map(String::as_str)
    };
    paths
        .filter_map(owner)
        .filter(|used| !format!("{module}::").starts_with(&format!("{used}::")))
        .collect()
}

#[test]
fn imports_point_down_and_never_in_a_circle() {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "crate", &mut modules);
    let floor = |module: &str| {
        let name = module.split("::").nth(1).unwrap();
        FLOORS.iter().position(|&floor| floor == name).expect("each module is on a floor")
    };
    let mut graph = DiGraphMap::<&str, ()>::new();
    for module in modules.keys() {
        for used in imports(module, &modules) {
            assert!(floor(used) <= floor(module), "{module} uses {used}");
            graph.add_edge(module, used, ());
        }
    }
    assert!(graph.contains_edge("crate::solve", "crate::plan"));
    let circles: Vec<_> = tarjan_scc(&graph).into_iter().filter(|group| group.len() > 1).collect();
    assert!(circles.is_empty(), "{circles:?}");
}

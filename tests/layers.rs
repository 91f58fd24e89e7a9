//! Holds the library's source to its layers, as `docs/architecture.md` shows them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each may import only from itself and from those before it.
const LAYERS: &[&str] = &[
    "cpu",
    "model",
    "storage",
    "format",
    "database",
    "query/journey",
    "query/places",
    "query/filters",
    "query/search",
    "query/board",
    "query",
    "inspect",
    "write/draft",
    "write/gtfs",
    "write/reduce",
    "write/build",
    "write/update",
    "write",
    "api",
];

/// The code of each module, without comments, re-exports and tests, by its path such as `query/search/router`.
type Modules = BTreeMap<String, String>;

fn read_modules(folder: &Path, module: &str, modules: &mut Modules) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let name = if stem == "mod" { module.to_owned() } else { join(module, stem) };
        if matches!(stem, "tests" | "lib") {
            continue;
        } else if path.is_dir() {
            read_modules(&path, &name, modules);
        } else {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code = lines.filter(|line| !line.trim_start().starts_with("//"));
            modules.insert(name, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

fn library() -> Modules {
    let mut modules = Modules::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut modules);
    modules
}

fn join(module: &str, name: &str) -> String {
    if module.is_empty() { name.to_owned() } else { format!("{module}/{name}") }
}

fn parent(module: &str) -> &str {
    module.rsplit_once('/').map_or("", |(parent, _)| parent)
}

fn is_within(module: &str, folder: &str) -> bool {
    format!("{module}/").starts_with(&format!("{folder}/"))
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The module of `folder` that defines `name`, or else the folder.
fn definer<'m>(modules: &'m Modules, folder: &'m str, name: &str) -> &'m str {
    let defines = |code: &str| {
        ["struct", "enum", "trait", "type", "const", "fn"].iter().any(|kind| {
            let head = format!("{kind} {name}");
            let items = code.lines().filter(|line| *kind != "fn" || !line.starts_with(' '));
            items.filter_map(|line| line.split_once(&head)).any(|(_, rest)| !rest.starts_with(is_word))
        })
    };
    let found = modules.iter().find(|(module, code)| is_within(module, folder) && defines(code));
    found.map_or(folder, |(module, _)| module)
}

/// The modules that define what `module` names by a path from `crate` or `super`.
fn imports(modules: &Modules, module: &str) -> BTreeSet<String> {
    let code = &modules[module];
    let mut found = BTreeSet::new();
    for (at, root) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if code[..at].ends_with("::") {
            continue;
        }
        let mut folder = if root == "crate::" { String::new() } else { parent(module).to_owned() };
        let mut rest = &code[at + root.len()..];
        while let Some((step, after)) = rest.split_once("::")
            && (step == "super" || modules.contains_key(&join(&folder, step)))
        {
            folder = if step == "super" { parent(&folder).to_owned() } else { join(&folder, step) };
            rest = after;
        }
        let end = if rest.starts_with('{') { rest.find('}') } else { rest.find(|c| !is_word(c) && c != '*') };
        for name in rest[..end.unwrap_or(rest.len())]
            .split(|c| !is_word(c) && c != '*')
            .filter(|name| !name.is_empty())
        {
            let child = join(&folder, name);
            found.insert(if modules.contains_key(&child) {
                child
            } else {
                definer(modules, &folder, name).to_owned()
            });
        }
    }
    found
}

fn upward_imports(modules: &Modules) -> Vec<String> {
    let layer = |module: &str| LAYERS.iter().position(|layer| is_within(module, layer));
    let mut faults = Vec::new();
    for module in modules.keys() {
        let own = layer(module).unwrap_or_else(|| panic!("{module} is in no layer"));
        let upward =
            imports(modules, module).into_iter().filter(|other| layer(other).is_none_or(|at| at > own));
        faults.extend(upward.map(|other| format!("{module} imports {other}")));
    }
    faults
}

/// The modules that import themselves by way of others beside them.
fn cycles(modules: &Modules) -> BTreeSet<String> {
    let mut edges = BTreeSet::new();
    for module in modules.keys() {
        for other in imports(modules, module) {
            // An import counts between the two entries of the folder in which the paths part.
            let shared = module.split('/').zip(other.split('/')).take_while(|(a, b)| a == b).count();
            let entry = |path: &str| path.split('/').take(shared + 1).collect::<Vec<_>>().join("/");
            if !is_within(module, &other) && !is_within(&other, module) {
                edges.insert((entry(module), entry(&other)));
            }
        }
    }
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|edge| edge.0 == *to) && before.iter().any(|edge| edge.1 == *from)
        });
        if edges == before {
            return edges.into_iter().map(|(from, to)| format!("{from} -> {to}")).collect();
        }
    }
}

#[test]
fn imports_go_one_way() {
    assert_eq!(upward_imports(&library()), [""; 0]);
}

#[test]
fn no_folder_has_a_cycle() {
    assert_eq!(cycles(&library()), BTreeSet::new());
}

#[test]
fn the_types_that_every_layer_uses_have_their_methods_in_one_file() {
    let modules = library();
    for head in [" View<", " Snapshot {", " Router {", " Window<"] {
        let implements =
            |line: &str| line.starts_with("impl") && line.contains(head) && !line.contains(" for ");
        let homes: Vec<_> =
            modules.iter().filter(|(_, code)| code.lines().any(implements)).map(|home| home.0).collect();
        assert_eq!(homes.len(), 1, "{head} {homes:?}");
    }
}

#[test]
fn an_import_against_the_layers_and_a_cycle_are_noticed() {
    let mut modules = library();
    *modules.get_mut("model/ids").unwrap() += "\nuse crate::database::{View};";
    assert_eq!(upward_imports(&modules), ["model/ids imports database/view"]);
    assert!(cycles(&modules).contains("model -> database"));
}

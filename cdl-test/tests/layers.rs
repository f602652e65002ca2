//! The folders of the source form layers, and each may import only the layers before it.

use std::fs;
use std::path::{Path, PathBuf};

const TEST_LAYERS: &[&str] = &[
    "util", "judge", "trace", "doubts", "agent", "report", "audit", "analysis", "search",
    "simulate", "api",
];

/// The first name of each path in `source` that starts at the crate's root, whether by `crate::` or by
/// enough `super::`s. `depth` is the number of modules between the root and the file, its own included.
fn imported_names(source: &str, depth: usize) -> Vec<String> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = code.collect::<Vec<_>>().join("\n");
    let (code, unit_tests) = code.split_once("#[cfg(test)]\nmod tests").unwrap_or((&code, ""));
    let from_root = |text: &str, depth| text.replace(&"super::".repeat(depth), "crate::");
    let code = from_root(code, depth) + &from_root(unit_tests, depth + 1);
    // In an exported macro, `$crate::` is code of the user's crate.
    let code = code.replace("$crate::", "");
    code.split("crate::").skip(1).flat_map(first_names).collect()
}

/// The first name of a path, or of each path in a group such as `{a::B, c::{D, E}}`.
fn first_names(path: &str) -> Vec<String> {
    let name = |text: &str| {
        text.trim_start().chars().take_while(|&c| c.is_alphanumeric() || "_*".contains(c)).collect()
    };
    let Some(group) = path.strip_prefix('{') else { return vec![name(path)] };
    let mut names: Vec<String> = vec![name(group)];
    let mut nesting = 0;
    for (at, c) in group.char_indices() {
        match c {
            '{' => nesting += 1,
            '}' if nesting == 0 => break,
            '}' => nesting -= 1,
            ',' if nesting == 0 => names.push(name(&group[at + 1..])),
            _ => {}
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        fs::read_dir(path).unwrap().flat_map(|entry| rust_files(&entry.unwrap().path())).collect()
    } else {
        Vec::from_iter(path.extension().is_some_and(|end| end == "rs").then(|| path.into()))
    }
}

/// Each import in `root` of anything but the same or an earlier layer. A re-export of `lib.rs` counts as
/// wrong, since it would hide the layer that it comes from.
fn wrong_imports(root: &Path, layers: &[&str]) -> Vec<String> {
    let mut wrong = Vec::new();
    for file in rust_files(root) {
        let relative = file.strip_prefix(root).unwrap().with_extension("");
        let modules: Vec<&str> = relative
            .iter()
            .map(|part| part.to_str().unwrap())
            .filter(|&part| part != "mod")
            .collect();
        if ["lib", "__private"].contains(&modules[0]) {
            continue;
        }
        let own = layers.iter().position(|&layer| layer == modules[0]);
        let own = own.unwrap_or_else(|| panic!("{} is in no layer", file.display()));
        for name in imported_names(&fs::read_to_string(&file).unwrap(), modules.len()) {
            if !layers[..=own].contains(&name.as_str()) {
                wrong.push(format!("{} imports crate::{name}", relative.display()));
            }
        }
    }
    wrong
}

#[test]
fn each_folder_of_cdl_test_imports_only_earlier_layers() {
    let wrong = wrong_imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), TEST_LAYERS);
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_check_sees_groups_and_relative_paths_but_not_comments() {
    let source = "use crate::{a::{X, Y}, b};\n// crate::c\nuse super::super::d::Z;\nuse super::e;\nfn f() { crate::g::h() }";
    assert_eq!(imported_names(source, 2), ["a", "b", "d", "g"]);
}

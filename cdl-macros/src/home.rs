//! Finds the name by which the user's crate knows `cdl-core` or `cdl-test`.
//!
//! A procedural macro has no `$crate`, and Cargo does not say whether a dependency was renamed. So
//! this reads the manifest. It understands only the dependency tables, because a whole TOML parser
//! would lengthen every user's first build.

use std::path::PathBuf;
use std::{env, fs};

/// The name of `package` in the crate that is being compiled. It is the package's usual name unless
/// the manifest renames it.
pub(crate) fn crate_name(package: &str) -> String {
    let folder = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let folders = folder.iter().flat_map(|folder| folder.ancestors());
    let manifests = folders.filter_map(|folder| fs::read_to_string(folder.join("Cargo.toml")).ok());
    new_name(package, manifests).as_deref().unwrap_or(package).replace('-', "_")
}

/// The name that replaces `package`, if any. The first manifest is the crate's own, and the others
/// are those of the folders above it, from which it may inherit a dependency.
fn new_name(package: &str, mut manifests: impl Iterator<Item = String>) -> Option<String> {
    let entries = dependencies(&manifests.next()?);
    let (inheritable, own): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|it| it.is_in_workspace);
    let renaming = format!("package={package}");
    if own.iter().any(|entry| entry.name == package) {
        return None;
    } else if let Some(entry) = own.iter().find(|entry| entry.has(&renaming)) {
        return Some(entry.name.clone());
    }
    let is_inherited =
        |name: &String| own.iter().any(|entry| entry.name == *name && entry.has("workspace=true"));
    let above = manifests.flat_map(|manifest| dependencies(&manifest));
    let renamed =
        inheritable.into_iter().chain(above).filter(|it| it.is_in_workspace && it.has(&renaming));
    renamed.map(|entry| entry.name).find(is_inherited)
}

/// One `key = value` about a dependency.
struct Entry {
    name: String,
    /// The rest, without quotes and spaces, as in `{version=1,package=cdl-test}` or `package=cdl-test`.
    settings: String,
    /// Whether it is under `[workspace.dependencies]`.
    is_in_workspace: bool,
}

impl Entry {
    fn has(&self, setting: &str) -> bool {
        self.settings.split(['{', ',', '}']).any(|part| part == setting)
    }
}

/// The entries of every dependency table but those for build scripts.
fn dependencies(manifest: &str) -> Vec<Entry> {
    let is_kept = |c: &char| !c.is_whitespace() && !matches!(c, '"' | '\'');
    let mut lines = manifest.lines().map(|line| {
        let code = line.split(" #").next().filter(|code| !code.trim_start().starts_with('#'));
        code.unwrap_or("").chars().filter(is_kept).collect::<String>()
    });
    let (mut table, mut entries) = (String::new(), Vec::new());
    while let Some(line) = lines.next() {
        if line.starts_with('[') {
            table = line.replace(['[', ']'], "") + ".";
        } else if let Some((scope, rest)) = format!("{table}{line}").split_once("dependencies.")
            && let Some((name, settings)) = rest.split_once(['.', '='])
            && !scope.ends_with("build-")
            && !scope.contains("metadata.")
        {
            let mut settings = settings.to_owned();
            while settings.starts_with('{')
                && !settings.ends_with('}')
                && let Some(more) = lines.next()
            {
                settings += &more;
            }
            entries.push(Entry {
                name: name.into(),
                settings,
                is_in_workspace: scope == "workspace.",
            });
        }
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name_in(manifests: &[&str]) -> Option<String> {
        new_name("cdl-test", manifests.iter().map(|&text| text.into()))
    }

    #[test]
    fn a_new_name_is_found_however_it_is_written() {
        for manifest in [
            "[dev-dependencies]\ncdl = { package = \"cdl-test\", version = \"0.1\" } # why",
            "[dependencies]\r\n'cdl'.package = 'cdl-test'\r\n",
            "[target.'cfg(unix)'.dev-dependencies.cdl]\npath = '..'\npackage = \"cdl-test\"",
            "[dependencies]\ncdl = { features = [\n  'logs', # why\n], package = 'cdl-test' }",
            "dependencies.cdl.workspace = true\n[workspace.dependencies]\ncdl.package = 'cdl-test'",
        ] {
            assert_eq!(name_in(&[manifest]).as_deref(), Some("cdl"), "{manifest}");
        }
    }

    #[test]
    fn a_workspace_renames_only_what_the_member_inherits() {
        let root = "[workspace.dependencies]\ncdl = { package = 'cdl-test' }";
        let inherits = "[dependencies]\ncdl = { workspace = true }";
        assert_eq!(name_in(&[inherits, root]).as_deref(), Some("cdl"));
        assert_eq!(name_in(&["[dependencies]\ncdl = '1'", root]), None);
    }

    #[test]
    fn the_usual_name_is_kept_otherwise() {
        for manifest in [
            "[dependencies]\nold = { package = 'cdl-test' }\ncdl-test = '0.1'",
            "[dependencies]\n# cdl = { package = 'cdl-test' }",
            "[dependencies]\nother = { package = 'cdl-tester' }",
            "[build-dependencies]\ncdl = { package = 'cdl-test' }",
            "[patch.crates-io]\ncdl = { package = 'cdl-test' }",
            "[dependencies]\ncdl = {",
        ] {
            assert_eq!(name_in(&[manifest]), None, "{manifest}");
        }
    }
}

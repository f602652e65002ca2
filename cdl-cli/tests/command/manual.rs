//! Each `console` block of the manual prints what it shows.
//!
//! In such a block, `$ cat NAME` gives a file that the later commands of its page can read.

use std::fs;
use std::path::Path;

use crate::cdl_in;

/// Runs the page's commands beside the simulated dumps, and returns how many there were.
fn run_page(page: &Path) -> usize {
    let folder = tempfile::tempdir().unwrap();
    for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/simulated")).unwrap()
    {
        let file = file.unwrap();
        fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut commands = 0;
    for entry in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
        let entry = entry.replace("\\\n", "");
        let (command, shown) = entry.split_once('\n').unwrap_or((&entry, ""));
        if let Some(name) = command.strip_prefix("cat ") {
            fs::write(folder.path().join(name), format!("{}\n", shown.trim_end())).unwrap();
        } else {
            let ran = cdl_in(folder.path(), command.strip_prefix("cdl ").unwrap());
            let printed = ran.out + &ran.error;
            assert_eq!(printed.trim_end(), shown.trim_end(), "{}: {command}", page.display());
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_manual_shows_what_the_command_prints() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let commands: usize = pages.chain([root.join("README.md")]).map(|page| run_page(&page)).sum();
    assert!(commands >= 10);
}

//! No folder of the crate is in an import circle with another.

use std::fs;
use std::path::Path;

/// The code of a module, without its comments.
fn code(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| code(&entry.unwrap().path())).collect(),
        Err(_) => {
            let text = fs::read_to_string(path.with_extension("rs")).unwrap();
            text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect()
        }
    }
}

#[test]
fn each_module_imports_only_those_declared_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(source.join("lib.rs")).unwrap();
    let modules: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert_eq!(modules.len() + 1, fs::read_dir(&source).unwrap().count());
    for (place, module) in modules.iter().enumerate() {
        for path in code(&source.join(module)).split("crate::").skip(1) {
            let imported =
                path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap();
            assert!(modules[..=place].contains(&imported), "{module} imports crate::{path:.40}");
        }
    }
}

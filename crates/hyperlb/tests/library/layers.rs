//! In the larger crates, no folder or top-level file is in an import circle with another.

use std::fs;
use std::path::{Path, PathBuf};

/// Each layered crate, with the most files that may lie directly in its `src`.
const CRATES: [(&str, usize); 4] = [("hyperlb", 2), ("lb-sim", 8), ("cavity", 8), ("lb-trace", 8)];

fn source_of(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(name).join("src")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// What the module at `path` names in the root of its crate, which lies `depth` modules above it.
fn imports(path: &Path, depth: usize) -> Vec<String> {
    if path.is_dir() {
        let depth_of = |file: &Path| depth + usize::from(!file.ends_with("mod.rs"));
        return entries(path).flat_map(|file| imports(&file, depth_of(&file))).collect();
    }
    let text = fs::read_to_string(path.with_extension("rs")).unwrap();
    let code: String =
        text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect();
    let (outside_tests, up_to_root) = (code.split("mod tests {").next().unwrap(), "super::".repeat(depth));
    let paths = code.split("crate::").skip(1).chain(outside_tests.split(&up_to_root).skip(1));
    paths.map(|path| path.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect()).collect()
}

#[test]
fn each_module_imports_only_those_declared_before_it() {
    for (name, _) in CRATES {
        let source = source_of(name);
        let root = fs::read_to_string(source.join("lib.rs")).unwrap();
        let declared = |line| str::trim_start_matches(line, "pub ").strip_prefix("mod ")?.strip_suffix(';');
        let modules: Vec<&str> = root.lines().filter_map(declared).collect();
        assert_eq!(modules.len() + 1, entries(&source).count(), "{name}");
        for (place, module) in modules.iter().enumerate() {
            for import in imports(&source.join(module), 1) {
                assert!(modules[..=place].contains(&&*import), "{name}: {module} imports crate::{import}");
            }
        }
    }
}

#[test]
fn few_files_lie_outside_the_folders() {
    for (name, most) in CRATES {
        let loose = entries(&source_of(name)).filter(|entry| entry.is_file()).count();
        assert!(loose <= most, "{name} has {loose} loose files");
    }
}

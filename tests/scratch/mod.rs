//! A crate outside the workspace that depends on `burg-core`, as a user's does.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Crate {
    folder: PathBuf,
}

impl Crate {
    /// It is kept under `target`, so that a second run builds little.
    pub fn new(name: &str, default_features: bool) -> Crate {
        let new = Crate { folder: Path::new(env!("CARGO_TARGET_TMPDIR")).join(name) };
        let core = Path::new(ROOT).join("burg-core");
        let manifest = format!(
            "[package]\nname = {name:?}\nedition = \"2024\"\n[workspace]\n[dependencies]\n\
             burg-core = {{ path = {core:?}, default-features = {default_features} }}\n"
        );
        fs::create_dir_all(new.folder.join("src")).unwrap();
        new.write("Cargo.toml", &manifest);
        // The workspace's versions are the ones that have been fetched.
        fs::copy(Path::new(ROOT).join("Cargo.lock"), new.folder.join("Cargo.lock")).unwrap();
        new
    }

    pub fn write(&self, path: &str, text: &str) {
        fs::write(self.folder.join(path), text).unwrap();
    }

    #[allow(dead_code, reason = "not every test needs it")]
    pub fn set_edition(&self, edition: &str) {
        let manifest = fs::read_to_string(self.folder.join("Cargo.toml")).unwrap();
        self.write("Cargo.toml", &manifest.replace("\"2024\"", &format!("{edition:?}")));
    }

    pub fn cargo(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command.args(["--offline", "--quiet", "--color=never"]).args(arguments);
        let target = self.folder.with_file_name("scratch");
        command.current_dir(&self.folder).env("CARGO_TARGET_DIR", target);
        command.env_remove("RUSTFLAGS");
        command
    }
}

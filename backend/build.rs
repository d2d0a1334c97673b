//! Compiles the runtime to the one object file that every executable is linked with.
//!
//! It needs its own profile (`panic = "abort"`, whole-program optimisation, no `std`) whatever the
//! profile of `pi`, so it is a separate Cargo project, written here. Its dependencies are among
//! ours, so it builds offline and at the versions in our lock file.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn variable(name: &str) -> io::Result<String> {
    env::var(name).map_err(|error| io::Error::other(format!("{name}: {error}")))
}

/// A path as a TOML string.
fn quoted(path: &Path) -> String {
    format!("\"{}\"", path.display().to_string().replace('\\', "\\\\").replace('"', "\\\""))
}

fn write_project(project: &Path, runtime: &Path) -> io::Result<()> {
    let package = |name: &str, source: &str| {
        let source = quoted(&runtime.join(source));
        format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n[lib]\npath = {source}\n")
    };
    let library = r#"
        [dependencies]
        libc = { version = "0.2", default-features = false }
        dashu-int = { version = "0.6", default-features = false }
    "#;
    let standalone = r#"
        crate-type = ["staticlib"]
        [dependencies]
        libc = { version = "0.2", default-features = false }
        pi-runtime = { path = "library" }
        # A user's configuration may change `release`, so nothing that matters is left to that.
        [profile.pi-runtime]
        inherits = "release"
        opt-level = 3
        panic = "abort"
        lto = true
        codegen-units = 1
        debug = false
        debug-assertions = false
        overflow-checks = false
        incremental = false
        [workspace]
    "#;
    fs::create_dir_all(project.join("library"))?;
    fs::write(project.join("library/Cargo.toml"), package("pi-runtime", "src/lib.rs") + library)?;
    fs::write(project.join("Cargo.toml"), package("standalone", "standalone.rs") + standalone)?;
    fs::write(project.join("Cargo.lock"), fs::read(runtime.join("../Cargo.lock"))?)
}

/// Writes `compiled.o`, beside the project.
fn compile(project: &Path) -> io::Result<()> {
    let mut cargo = Command::new(variable("CARGO")?);
    // Lints, instrumentation and profile overrides are meant for `pi`, not for its output.
    for (name, _) in env::vars_os() {
        if ["CARGO_PROFILE_", "CARGO_BUILD_"].iter().any(|it| name.to_string_lossy().contains(it)) {
            cargo.env_remove(name);
        }
    }
    // A variable that is set, if only to nothing, overrides every file of configuration.
    cargo
        .envs([("CARGO_ENCODED_RUSTFLAGS", ""), ("RUSTC_WORKSPACE_WRAPPER", "")])
        .env("CARGO_INCREMENTAL", "0")
        .envs(["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|it| (it, project.join("target"))))
        .args(["rustc", "--profile", "pi-runtime", "--offline", "--target", &variable("TARGET")?])
        .arg("--manifest-path")
        .arg(project.join("Cargo.toml"))
        // The path is relative to the project, since `--emit` would split one at a comma.
        .args(["--", "--emit", "obj=../compiled.o"]);
    if cargo.status()?.success() {
        return Ok(());
    }
    // `cargo install` without `--locked` may have fetched other versions than the lock file names.
    fs::remove_file(project.join("Cargo.lock"))?;
    if cargo.status()?.success() {
        Ok(())
    } else {
        Err(io::Error::other("the runtime did not compile"))
    }
}

/// Writes `runtime.o`. The compiler gives each function and table a section of its own, and placing
/// those would be a third of every link, so they are merged once, here. Where the linker cannot do
/// that, the object stays as it is.
fn merge_sections(out: &Path) -> io::Result<()> {
    let rules = [".text", ".rodata", ".data.rel.ro", ".data", ".bss"]
        .map(|name| format!("{name} : {{ *({name} {name}.*) }}\n"));
    fs::write(out.join("merge.ld"), format!("SECTIONS {{\n{}}}\n", rules.concat()))?;
    let mut linker = Command::new(env::var_os("RUSTC_LINKER").unwrap_or_else(|| "cc".into()));
    linker.current_dir(out).args(["-r", "-nostdlib", "-Wl,-S,--build-id=none,-T,merge.ld"]);
    linker.args(["compiled.o", "-o", "runtime.o"]);
    if !linker.output().is_ok_and(|it| it.status.success()) {
        fs::copy(out.join("compiled.o"), out.join("runtime.o"))?;
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let runtime = Path::new(&variable("CARGO_MANIFEST_DIR")?).with_file_name("runtime");
    let out = PathBuf::from(variable("OUT_DIR")?);
    let project = out.join("standalone");
    println!("cargo::rerun-if-changed=../runtime");
    write_project(&project, &runtime)?;
    compile(&project)?;
    merge_sections(&out)
}

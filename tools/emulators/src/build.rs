//! Builds what the emulators run.

use std::{
    env,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::{Mutex, PoisonError},
};

use anyhow::{Context, Result, ensure};
use toplet_ir::Model;

const CRATE: &str = env!("CARGO_MANIFEST_DIR");

/// A board's ELF file: from the folder `$TOPLET_FIRMWARE`, or else built by `scripts/firmware`, once in a process.
pub fn firmware(model: Model) -> Result<PathBuf> {
    static BUILT: Mutex<Vec<(Model, PathBuf)>> = Mutex::new(Vec::new());
    if let Some(folder) = env::var_os("TOPLET_FIRMWARE") {
        return Ok(Path::new(&folder).join(format!("{model}.elf")));
    }
    let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, path)) = built.iter().find(|(known, _)| *known == model) {
        return Ok(path.clone());
    }
    let output = run(Command::new(Path::new(CRATE).join("../../scripts/firmware")).arg(model.name()))?;
    let path = PathBuf::from(output.lines().last().context("scripts/firmware printed no path")?);
    built.push((model, path.clone()));
    Ok(path)
}

/// Compiles the program round simavr into `folder`.
pub(crate) fn simavr_harness(folder: &Path) -> Result<PathBuf> {
    let (source, program) = (Path::new(CRATE).join("simavr/uno.c"), folder.join("uno"));
    run(Command::new("cc").arg("-O1").arg(source).arg("-lsimavr").arg("-o").arg(&program))
        .context("the emulated UNO needs a C compiler and Debian's libsimavr-dev")?;
    Ok(program)
}

pub(crate) fn run(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

//! `toplet new`

use std::{fs, path::PathBuf};

use anyhow::{Context, ensure};

use crate::{Status, output::quoted};

const FILES: [(&str, &str); 2] = [
    ("main.top", include_str!("../../templates/main.top")),
    (toplet_project::MANIFEST_NAME, include_str!("../../templates/manifest.toml")),
];

/// Make a project that runs at once
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to make it in
    name: PathBuf,
}

pub(crate) fn run(Args { name: folder }: Args) -> anyhow::Result<Status> {
    for (name, _) in FILES {
        let path = folder.join(name);
        ensure!(path.symlink_metadata().is_err(), "{} exists already; choose another name", path.display());
    }
    fs::create_dir_all(&folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
    for (name, text) in FILES {
        let path = folder.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    errln!("Made the project. To see it run:\n\n    toplet run {} --watch", quoted(&folder.join(FILES[0].0)));
    Ok(Status::Fine)
}

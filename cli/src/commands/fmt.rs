//! `toplet fmt`

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use toplet_analysis::Code;
use toplet_ir::Location;
use toplet_project::{ReadProblem, read_text, write_text};
use toplet_syntax::SyntaxErrorKind;

use crate::{Status, interrupt, load, report::count};

/// Format files and folders in place
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Files, or folders to search for .top files [default: the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with status 1 if there are any
    #[arg(long)]
    check: bool,
}

enum Finding {
    Formatted,
    Unformatted,
    Broken,
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let sources = load::sources(&args.paths)?;
    // Ctrl-C takes effect between files, so that no draft is left lying about.
    interrupt::install();
    let (mut at_fault, mut failures) = (false, 0);
    for path in &sources {
        ensure!(!interrupt::requested(), "interrupted before {}", path.display());
        match format(path, !args.check) {
            Ok(Finding::Formatted) => {}
            Ok(Finding::Broken) => at_fault = true,
            Ok(Finding::Unformatted) if args.check => {
                at_fault = true;
                if outln!("{}", path.display()).is_err() {
                    break;
                }
            }
            Ok(Finding::Unformatted) => errln!("Formatted {}", path.display()),
            Err(error) => {
                errln!("error: {error:#}");
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{} could not be formatted", count(failures, "file"));
    Ok(Status::at_fault_if(at_fault))
}

fn format(path: &Path, write: bool) -> anyhow::Result<Finding> {
    let file = match read_text(path) {
        Err(error) if matches!(error.problem, ReadProblem::TooLarge) => {
            errln!("error[limit]: {error}");
            return Ok(Finding::Broken);
        }
        result => result?,
    };
    match toplet_syntax::format(&file.text) {
        Ok(text) if text == file.text => Ok(Finding::Formatted),
        Ok(text) => {
            if write {
                write_text(path, &text, file.encoding).with_context(|| format!("cannot write {}", path.display()))?;
            }
            Ok(Finding::Unformatted)
        }
        Err(error) => {
            let location = Location::of(&file.text, error.range.start());
            let code = if error.kind == SyntaxErrorKind::Limit { Code::Limit } else { Code::Syntax }.name();
            errln!("error[{code}]: {}:{location}: {}; the file is left as it is", path.display(), error.message);
            Ok(Finding::Broken)
        }
    }
}

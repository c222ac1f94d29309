//! `toplet check`

use std::{collections::HashSet, path::PathBuf};

use toplet_analysis::programs_among;
use toplet_ir::Model;

use crate::{
    Status, load,
    report::{self, Finding, count},
};

/// Check files and folders without running anything
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Files, or folders to search for .top files [default: the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How to write what is found
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Exit with status 1 on warnings too
    #[arg(long)]
    deny_warnings: bool,
    #[arg(long, value_name = "MODEL", default_value_t)]
    #[arg(help = super::model_help("The model of an undeclared `board`"))]
    board: Model,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    #[default]
    Human,
    /// One object a line
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let db = toplet_project::database();
    let (mut files, mut unreadable) = (Vec::new(), 0);
    for path in load::sources(&args.paths)? {
        match toplet_project::open(&db, &path) {
            Ok(file) => files.push(file),
            Err(error) => {
                errln!("error: {error}");
                unreadable += 1;
            }
        }
    }

    // A module is checked as part of the program that imports it, because alone it would seem full of unused items.
    let diagnostics =
        programs_among(&db, &files).into_iter().flat_map(|root| toplet_project::diagnose(&db, root, args.board));
    let mut findings = Finding::all(&db, diagnostics.collect());
    // Two programs that import one module both find its mistakes.
    let mut seen = HashSet::new();
    findings.retain(|found| seen.insert((found.at.path().to_owned(), found.at.bytes.clone(), found.message.clone())));

    let errors = findings.iter().filter(|finding| finding.is_error()).count();
    let warnings = findings.len() - errors;
    let status = Status::at_fault_if(errors > 0 || args.deny_warnings && warnings > 0);
    crate::output::even_if_closed(print(&findings, args.format))?;
    anyhow::ensure!(unreadable == 0, "{} could not be checked", count(unreadable, "file"));
    if args.format == Format::Human {
        let checked = count(files.len(), "file");
        match findings.len() {
            0 => errln!("Checked {checked}: no problems"),
            _ => errln!("Checked {checked}: {}, {}", count(errors, "error"), count(warnings, "warning")),
        }
    }
    // Freeing every tree and table takes a good part of the time that building them did.
    std::mem::forget(db);
    Ok(status)
}

fn print(findings: &[Finding], format: Format) -> anyhow::Result<()> {
    match format {
        Format::Human if findings.is_empty() => Ok(()),
        Format::Human => outln!("{}", report::human(findings)),
        Format::Json => findings.iter().try_for_each(|finding| outln!("{}", report::json(finding))),
        Format::Github => findings.iter().try_for_each(|finding| outln!("{}", report::github(finding))),
        Format::Sarif => outln!("{:#}", report::sarif(findings)),
    }
}

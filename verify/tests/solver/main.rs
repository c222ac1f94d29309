//! Tests against real solvers, with counterexamples replayed on the real engine and simulated boards.

mod exhaustive;
mod limits;
mod operators;
mod programs;

use std::{sync::Arc, time::Duration};

use toplet_ir::Program;
use toplet_verify::{Error, Options, Report, verify};

fn compile(source: &str) -> Arc<Program> {
    toplet_analysis::compile_text(source).unwrap_or_else(|errors| panic!("{errors:#?}\n{source}")).into()
}

/// With a timeout that a busy machine does not reach.
fn using(solver: &str) -> Options {
    Options { solver: Some(solver.into()), timeout: Duration::from_secs(600), ..Options::default() }
}

fn reports(program: &Arc<Program>, options: &Options) -> Result<Vec<Report>, Error> {
    verify(program, options, &|script, until| toplet_host::replay(program, script, until))
}

/// The report on a program that has one task to decide.
#[track_caller]
fn report(program: &Arc<Program>, options: &Options) -> Report {
    let [report] = reports(program, options).unwrap().try_into().unwrap();
    report
}

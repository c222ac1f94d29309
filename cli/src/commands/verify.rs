//! `toplet verify`

use std::{fs, path::PathBuf, thread, time::Duration};

use anyhow::Context;
use serde_json::json;
use toplet_ir::{Location, Model, Program, Span};
use toplet_verify::{Cancel, Counterexample, Error, Options, Report, Verdict, Verifier};

use crate::{Status, interrupt, load, output};

/// Decide every `ensures` and `assert` for all inputs, or find inputs that break one
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The program
    file: PathBuf,
    /// How to write the verdicts
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write the first counterexample here, as a script for `toplet run --script`
    #[arg(long, value_name = "FILE")]
    counterexample: Option<PathBuf>,
    /// Where there is no proof, search through this many inputs and timer events [default: as many as a few seconds allow]
    #[arg(long, value_name = "N")]
    depth: Option<u32>,
    /// Give up on a task after this long
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = seconds)]
    timeout: Duration,
    /// The program of Z3 or cvc5 [default: $TOPLET_SOLVER, else z3 or cvc5 from the PATH]
    #[arg(long, value_name = "PROGRAM")]
    solver: Option<PathBuf>,
    #[arg(long, value_name = "MODEL", default_value_t)]
    #[arg(help = super::model_help("The model of an undeclared `board`"))]
    board: Model,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    #[value(alias = "text")]
    Human,
    /// One object for each task that has something to decide
    Json,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("it must be a positive number of seconds")
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let Some(program) = load::program(&args.file, args.board)? else { return Ok(Status::ProgramAtFault) };
    let options =
        Options { depth: args.depth, timeout: args.timeout, solver: args.solver.clone(), cancel: on_interrupt() };
    let replay = |script: &str, until| toplet_host::replay(&program, script, until);
    let mut verifier = Verifier::new(&program, &options, &replay);
    let subjects = verifier.subjects();
    if subjects.is_empty() {
        errln!("{} has nothing to verify: no task has an `ensures` or can reach an `assert`", args.file.display());
    }
    let (mut status, mut script_path) = (Status::Fine, args.counterexample.as_ref());
    for subject in subjects {
        let report = match verifier.verify(subject) {
            // A Ctrl-C at the terminal reaches the solver too, which may be the first to go.
            Err(_) if interrupt::requested() => return Err(Error::Cancelled.into()),
            result => result?,
        };
        output::even_if_closed(match args.format {
            Format::Human => print_for_people(&program, &report),
            Format::Json => outln!("{}", as_json(&program, &report)),
        })?;
        if let Verdict::Refuted(counterexample) = &report.verdict
            && let Some(path) = script_path.take()
        {
            let script = script_file(&program, &report, counterexample);
            fs::write(path, script).with_context(|| format!("cannot write {}", path.display()))?;
            let (file, script, until) = (output::quoted(&args.file), output::quoted(path), counterexample.time);
            let board = if args.board == Model::default() { String::new() } else { format!(" --board {}", args.board) };
            errln!("To replay it: toplet run {file}{board} --script {script} --until {until} --trace");
        }
        if matches!(report.verdict, Verdict::Refuted(_) | Verdict::Unknown { .. }) {
            status = Status::ProgramAtFault;
        }
    }
    Ok(status)
}

/// A solver that is busy would outlive this process, so being told to end must go through the verifier.
fn on_interrupt() -> Cancel {
    interrupt::install();
    let cancel = Cancel::default();
    let watcher = cancel.clone();
    thread::spawn(move || {
        while !interrupt::requested() {
            thread::sleep(Duration::from_millis(50));
        }
        watcher.cancel();
    });
    cancel
}

fn script_file(program: &Program, report: &Report, counterexample: &Counterexample) -> String {
    let Counterexample { span, message, time, .. } = counterexample;
    let place = program.locate(*span).replace(['\n', '\r'], " ");
    format!("# {} faults at {time} ms: {message} at {place}\n{}", report.task, counterexample.script())
}

fn print_for_people(program: &Program, report: &Report) -> anyhow::Result<()> {
    let Report { task, verdict, .. } = report;
    let Verdict::Refuted(counterexample) = verdict else {
        outln!("{task}: {verdict}")?;
        return report.obstacle.iter().try_for_each(|obstacle| outln!("  not proved, because {obstacle}"));
    };
    outln!("{task}: {verdict} at {}", program.locate(counterexample.span))?;
    let mut claim = program.source_text(counterexample.span).lines();
    outln!("    {}{}", claim.next().unwrap_or_default(), if claim.next().is_some() { " …" } else { "" })?;
    let cause = if counterexample.inputs.is_empty() { "with no input at all" } else { "with this script:" };
    outln!("  fails at {} ms {cause}", counterexample.time)?;
    counterexample.inputs.iter().try_for_each(|input| outln!("    {input}"))
}

fn as_json(program: &Program, report: &Report) -> serde_json::Value {
    let mut object = json!({
        "task": report.task,
        "verdict": report.verdict.name(),
        "states": report.stats.states,
        "solver_calls": report.stats.solver_calls,
    });
    let mut span = report.subject.span(program);
    match &report.verdict {
        Verdict::Proved { vacuous } => object["vacuous"] = json!(vacuous),
        Verdict::Bounded { depth } => {
            object["depth"] = json!(depth);
            object["reason"] = json!(report.obstacle);
        }
        Verdict::Unknown { reason } => object["reason"] = json!(reason),
        Verdict::Refuted(counterexample) => {
            span = counterexample.span;
            object["message"] = json!(counterexample.message);
            object["time"] = json!(counterexample.time);
            object["inputs"] = counterexample.inputs.iter().map(ToString::to_string).collect();
        }
    }
    with_place(object, program, span)
}

fn with_place(mut object: serde_json::Value, program: &Program, span: Span) -> serde_json::Value {
    let file = &program.files[span.file.0 as usize];
    let Location { line, column } = Location::of(&file.text, span.range.start());
    object["file"] = json!(*file.path);
    object["line"] = json!(line);
    object["column"] = json!(column);
    object
}

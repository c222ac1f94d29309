//! `toplet run`

use std::{
    io::{self, BufWriter, Write},
    ops::ControlFlow,
    path::PathBuf,
    sync::Arc,
};

use toplet_host::{DEFAULT_SEED, RunError, RunState, Script, Simulation, Snapshot, read_time};
use toplet_ir::{Model, Program};
use toplet_project::{Manifest, ReadProblem};
use toplet_run::{Addresses, Connections, Run};
use toplet_transport::Address;

use crate::{
    Status,
    devices::{self, AddressParser, ForDevice},
    interrupt,
    live::{self, Live, Settings},
    load::Checked,
    output,
};

const STANDARD_INPUT: &str = "-";

/// Run a program and show its live values
///
/// While it runs, type an input and Enter: a line of a script without its time, such as `set D2 true`.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The program
    file: PathBuf,
    /// A file of timed inputs, one a line, such as `500 set D2 true`
    ///
    /// `-` is standard input. Without --until its lines have no times, take effect as they come, and end the run when
    /// they end.
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// End after this millisecond. With only simulated boards, the run then takes no real time
    #[arg(long, value_name = "MS", value_parser = read_time)]
    until: Option<u64>,
    /// Make `random` give the same numbers in each run [default: 0 under the virtual clock, else unpredictable]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print a line for each thing that happens, and nothing else
    #[arg(long)]
    trace: bool,
    /// Where a device is: sim, serial:PATH[@BAUD], tcp:HOST:PORT or mqtt://HOST:PORT/ID [default: sim]
    #[arg(long = "device", value_name = "[NAME=]ADDRESS", value_parser = AddressParser)]
    devices: Vec<ForDevice<Address>>,
    #[arg(long, value_name = "MODEL")]
    #[arg(help = super::model_help("The model of an undeclared `board`") + " [default: the connected board's]")]
    board: Option<Model>,
    /// Deploy again whenever the file or one that it imports is saved
    #[arg(long)]
    watch: bool,
    /// Serve the program's forms and live values as a web page: a port on loopback (0 for any), or HOST:PORT
    #[arg(long, value_name = "ADDR")]
    serve: Option<String>,
}

impl Args {
    fn is_driven_by_input(&self) -> bool {
        self.until.is_none() && self.script.as_ref().is_some_and(|path| path == STANDARD_INPUT)
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let failure = match start(&args) {
        Err(error) => error.downcast::<RunError>()?,
        status => return status,
    };
    match (&failure, &args.script) {
        _ if failure.is_environment() => return Err(failure.into()),
        (RunError::Script { .. }, Some(script)) if script == STANDARD_INPUT => {
            errln!("error: standard input, {failure}")
        }
        (RunError::Script { .. }, Some(script)) => errln!("error: {}, {failure}", script.display()),
        (RunError::Limit(cause), _) => errln!("error[limit]: {cause}"),
        _ => errln!("error: {failure}"),
    }
    Ok(Status::ProgramAtFault)
}

fn start(args: &Args) -> anyhow::Result<Status> {
    let checked = Checked::read(&args.file, args.board.unwrap_or_default())?;
    let script = read_script(args)?;
    let manifest = Manifest::find(&args.file)?;
    if checked.program.is_none() && !args.watch {
        checked.complain();
        return Ok(Status::ProgramAtFault);
    }
    let addresses = devices::addresses(checked.program.as_deref(), &manifest, &args.devices)?;

    if let (Some(program), Some(until), false) = (&checked.program, args.until, args.watch || args.serve.is_some())
        && program.devices.values().all(|device| addresses.board(&device.name).is_none())
    {
        checked.complain();
        addresses.warnings(program).iter().for_each(|warning| errln!("warning: {warning}"));
        return run_virtually(program.clone(), script, until, args);
    }

    let connections = match &checked.program {
        Some(program) if !args.watch => Connections::of(program, &addresses, &manifest),
        _ => Connections::all(&addresses, &manifest),
    };
    let run = Run::start(connections, manifest.security()?, !args.trace || args.serve.is_some())?;
    run.session().play(script, args.until)?;
    if let Some(seed) = args.seed {
        run.session().set_seed(seed)?;
    }
    let result = run_in_real_time(args, checked, &addresses, &run);
    match &result {
        // Emptying the board would undo what the finished program did to its pins.
        Ok(Some(last)) if last.state == RunState::Finished => run.detach(),
        _ => run.stop(),
    }
    match result?.as_deref() {
        Some(Snapshot { state: RunState::Failed(error), .. }) => Err(error.clone().into()),
        Some(last) => Ok(Status::at_fault_if(!last.faults.is_empty())),
        None => Ok(Status::ProgramAtFault),
    }
}

fn read_script(args: &Args) -> anyhow::Result<Script> {
    let file = match &args.script {
        Some(path) if path != STANDARD_INPUT => toplet_project::read_text(path),
        Some(_) if !args.is_driven_by_input() => toplet_project::read_text_from(io::stdin(), "standard input".as_ref()),
        _ => return Ok(Script::default()),
    };
    match file {
        Err(error) if matches!(error.problem, ReadProblem::TooLarge) => Err(RunError::Limit(error.to_string()).into()),
        file => Ok(file?.text.parse()?),
    }
}

/// Gives the last snapshot, unless errors kept the program from starting.
fn run_in_real_time(
    args: &Args,
    checked: Checked,
    addresses: &Addresses,
    run: &Run,
) -> anyhow::Result<Option<Arc<Snapshot>>> {
    let paths = checked.paths.clone();
    let url = args.serve.as_ref().map(|address| run.serve_page(address)).transpose()?;
    let settings = Settings {
        file: &args.file,
        addresses,
        board: args.board,
        trace: args.trace,
        watch: args.watch.then_some(&paths),
        url: url.as_deref(),
        ends_with_input: args.is_driven_by_input(),
        linger: args.watch || url.is_some() || args.until.is_some() || args.is_driven_by_input(),
    };
    let checked = live::check_for_board(checked, &settings, run)?;
    // With --watch the file is read again once it is watched, so that no save falls in between.
    let program = if args.watch {
        None
    } else {
        checked.complain();
        let Some(program) = checked.program else { return Ok(None) };
        Some(program)
    };
    interrupt::install();
    let last = Live::run(run, program, settings)?;
    Ok((last.generation > 0 || !args.watch).then_some(last))
}

fn run_virtually(program: Arc<Program>, script: Script, until: u64, args: &Args) -> anyhow::Result<Status> {
    let (seed, trace) = (args.seed.unwrap_or(DEFAULT_SEED), args.trace);
    let mut simulation = Simulation::new(program, script, seed, !trace)?;
    let mut stdout = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let mut printed = Ok(());
    interrupt::install();
    let result = simulation.run(until, |lines| {
        for line in lines {
            if trace && printed.is_ok() {
                printed = line.write_to(&mut stdout);
            }
        }
        if printed.is_ok() && !interrupt::requested() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    printed.and_then(|()| stdout.flush()).map_err(output::explain)?;

    let snapshot = simulation.snapshot();
    if trace {
        snapshot.notices.iter().for_each(|notice| errln!("warning: {}", notice.message));
    } else {
        outln!("After {} ms:", snapshot.time)?;
        live::view::lines(&snapshot).iter().try_for_each(|line| outln!("{line}"))?;
    }
    match result {
        Ok(()) | Err(RunError::Stopped) => Ok(Status::at_fault_if(!snapshot.faults.is_empty())),
        Err(error) => Err(error.into()),
    }
}

//! `toplet deploy`

use std::{
    collections::{BTreeMap, HashMap},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    thread,
    time::Duration,
};

use anyhow::{Context, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use toplet_ir::{DeviceId, Model, Program};
use toplet_link::{BoardInfo, Deployed, Image};
use toplet_project::{MANIFEST_NAME, Manifest};
use toplet_transport::{Address, GroupError, deploy_group};

use crate::{
    STACK_BYTES, Status,
    devices::{AddressParser, ForDevice},
    load::{self, Checked},
    report::count,
};

/// Replace the tasks on boards, which run on after this command ends
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The program
    file: PathBuf,
    /// Where a device is: serial:PATH[@BAUD], tcp:HOST:PORT or mqtt://HOST:PORT/ID. Repeat it for several boards
    #[arg(long = "device", value_name = "[NAME=]ADDRESS", value_parser = AddressParser)]
    devices: Vec<ForDevice<Address>>,
    /// Deploy a device's tasks to every board of a group in toplet.toml
    #[arg(long = "group", value_name = "[NAME=]GROUP")]
    groups: Vec<ForDevice<String>>,
    /// Also store the program on the board, so that it starts again after a power cut
    #[arg(long)]
    persist: bool,
    /// How many seconds a board may take to answer
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    timeout: u16,
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let Some(program) = load::program(&args.file, Model::Sim)? else { return Ok(Status::ProgramAtFault) };
    let manifest = Manifest::find(&args.file)?;
    let targets = targets(&args, &program, &manifest)?;
    let security = manifest.security()?;
    if program.processes.values().any(|process| process.device.is_none()) || !program.rules.is_empty() {
        errln!("warning: workflows and rules run on this computer, so only while `toplet run` does");
    }

    let boards: usize = targets.values().map(Vec::len).sum();
    let style = ProgressStyle::with_template("{spinner} Deploying {bar:30} {pos}/{len}")?;
    let progress = ProgressBar::new(boards as u64).with_style(style);
    progress.enable_steady_tick(Duration::from_millis(100));
    let compiler = Compiler { file: &args.file, program: &program, by_model: Mutex::default(), progress: &progress };
    let patience = Duration::from_secs(args.timeout.into());

    // Each device has a thread, so that a board that is dead holds up no other.
    let deploy = |name: &str, addresses: &[Address]| {
        let announce = |position: usize, result: &Result<Deployed, GroupError>| {
            progress.inc(1);
            progress.suspend(|| match result {
                // The deploy goes on for the other boards even if nobody reads this.
                Ok(deployed) => drop(outln!("{name} at {}: {}", addresses[position], summary(deployed, args.persist))),
                Err(error) => errln!("error: {name} at {}: {error}", addresses[position]),
            });
        };
        deploy_group(addresses, &security, |board| compiler.records(name, board), args.persist, patience, announce)
    };
    let results = thread::scope(|scope| -> anyhow::Result<Vec<_>> {
        let start = |(name, addresses): (&'_ String, &'_ Vec<Address>)| {
            let (name, addresses) = (name.clone(), addresses.clone());
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || deploy(&name, &addresses))
        };
        let workers = targets.iter().map(start).collect::<Result<Vec<_>, _>>().context("cannot start a thread")?;
        let finished = workers.into_iter().map(|worker| worker.join());
        Ok(finished.flat_map(|results| results.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect())
    })?;
    progress.finish_and_clear();

    let failures: Vec<_> = results.iter().filter_map(|result| result.as_ref().err()).collect();
    if boards > 1 {
        errln!("Deployed to {} of {}", boards - failures.len(), count(boards, "board"));
    }
    let unreachable = failures.iter().filter(|error| matches!(error, GroupError::Link(_))).count();
    ensure!(unreachable == 0, "{} could not be reached", count(unreachable, "board"));
    Ok(Status::at_fault_if(!failures.is_empty()))
}

/// The boards of each device. Once the command line names any, the manifest adds only devices that it leaves out.
fn targets(args: &Args, program: &Program, manifest: &Manifest) -> anyhow::Result<BTreeMap<String, Vec<Address>>> {
    let mut targets: BTreeMap<String, Vec<Address>> = BTreeMap::new();
    for given in &args.devices {
        targets.entry(given.device(program)?).or_default().push(given.value.clone());
    }
    for given in &args.groups {
        let Some(members) = manifest.groups.get(&given.value) else {
            bail!("{MANIFEST_NAME} has no group `{}` under [groups]", given.value);
        };
        targets.entry(given.device(program)?).or_default().extend(members.iter().cloned());
    }
    let mut missing = Vec::new();
    for name in program.devices.values().map(|device| device.name.as_str()) {
        match manifest.devices.get(name) {
            _ if targets.contains_key(name) => {}
            Some(address) => drop(targets.insert(name.to_owned(), vec![address.clone()])),
            None => missing.push(name),
        }
    }

    let mut all: Vec<_> = targets.values().flatten().map(Address::to_string).collect();
    ensure!(
        !all.is_empty(),
        "there is no board to deploy to; give `--device ADDRESS` (`toplet devices` lists the ports), \
         or name one under [devices] in {MANIFEST_NAME}"
    );
    if targets.values().flatten().any(|address| *address == Address::Sim) {
        errln!("warning: the board at `sim` ends with this command; `toplet sim` makes one that runs on");
    }
    all.sort_unstable();
    if let Some([twice, _]) = all.array_windows().find(|[one, next]| one == next && one != "sim") {
        bail!("{twice} is named twice");
    }
    missing.iter().for_each(|name| errln!("warning: `{name}` has no address, so its tasks are not deployed"));
    Ok(targets)
}

/// Compiles for whichever boards answer, since an undeclared `board` takes the model of the one that is there.
struct Compiler<'a> {
    file: &'a Path,
    program: &'a Arc<Program>,
    by_model: Mutex<HashMap<Model, Result<Arc<Program>, String>>>,
    progress: &'a ProgressBar,
}

impl Compiler<'_> {
    fn records(&self, name: &str, board: &BoardInfo) -> Result<Vec<Image>, String> {
        let find = |program: &Program| -> Option<DeviceId> {
            program.devices.iter().find(|(_, device)| device.name == name).map(|(id, _)| id)
        };
        // A program with nothing for this board empties it.
        let Some(device) = find(self.program) else { return Ok(Vec::new()) };
        let program = match self.program.devices[device].span {
            None if board.model != Model::Sim => self.checked_for(board.model)?,
            _ => self.program.clone(),
        };
        let device = find(&program).ok_or("the file changed while it was being deployed")?;
        toplet_host::fit(&program, device, board, false).map(|fit| fit.images().cloned().collect())
    }

    fn checked_for(&self, model: Model) -> Result<Arc<Program>, String> {
        let check = || {
            let checked = Checked::read(self.file, model).map_err(|error| error.to_string())?;
            if checked.program.is_none() {
                self.progress.suspend(|| checked.complain());
            }
            checked.program.ok_or_else(|| format!("the program has errors on a {model}"))
        };
        self.by_model.lock().unwrap_or_else(PoisonError::into_inner).entry(model).or_insert_with(check).clone()
    }
}

fn summary(deployed: &Deployed, persist: bool) -> String {
    format!("running{}, {} sent", if persist { " and stored" } else { "" }, count(deployed.sent_bytes, "byte"))
}

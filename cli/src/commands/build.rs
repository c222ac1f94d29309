//! `toplet build`

use std::path::PathBuf;

use anyhow::anyhow;
use serde_json::json;
use toplet_codegen::{Deployment, Options, compile_device};
use toplet_ir::{Device, Model};

use crate::{Status, load};

/// Compile the board tasks, and show their size and proved memory bound
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The program
    file: PathBuf,
    #[arg(long, value_name = "MODEL", default_value_t)]
    #[arg(help = super::model_help("The model of an undeclared `board`"))]
    board: Model,
    /// How to write the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Also show the bytecode
    #[arg(long, value_enum)]
    emit: Option<Emit>,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    #[default]
    #[value(alias = "text")]
    Human,
    /// One object for each task
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Emit {
    /// Disassembled, with the source of each instruction
    Asm,
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let Some(program) = load::program(&args.file, args.board)? else { return Ok(Status::ProgramAtFault) };
    if program.processes.values().all(|process| process.device.is_none()) {
        errln!("{} has no `task`, so there is nothing to build for a board", args.file.display());
    }
    for (id, device) in program.devices.iter() {
        let deployment = compile_device(&program, id, Options::default()).map_err(|error| anyhow!("{error}"))?;
        for task in &deployment.tasks {
            let listing = args.emit.map(|Emit::Asm| task.disassemble(&program));
            if args.format == Format::Json {
                let mut object = json!({
                    "task": task.name.as_str(),
                    "device": device.name.as_str(),
                    "model": device.model.name(),
                    "code_bytes": task.code_bytes,
                    "ram_bytes": task.ram_bytes,
                });
                listing.into_iter().for_each(|listing| object["asm"] = listing.into());
                outln!("{object}")?;
            } else if let Some(listing) = listing {
                outln!("{}\n", listing.trim_end())?;
            }
        }
        if args.format == Format::Human && !deployment.tasks.is_empty() {
            print_sizes(device, &deployment)?;
        }
    }
    Ok(Status::Fine)
}

fn print_sizes(device: &Device, deployment: &Deployment) -> anyhow::Result<()> {
    let (name, model, available) = (&device.name, device.model, device.model.memory());
    let needed = deployment.least_ram_bytes();
    match deployment.ram_bytes() {
        Some(bound) => outln!("{name} ({model}): at most {bound} of {available} bytes of RAM")?,
        None => outln!("{name} ({model}): {needed} of {available} bytes of RAM, and the rest for recursion")?,
    }
    let width = deployment.tasks.iter().map(|task| task.name.chars().count()).max().unwrap_or(0);
    deployment.tasks.iter().try_for_each(|task| {
        let ram = match task.ram_bytes {
            Some(bytes) => format!("{bytes:5} bytes of RAM at most"),
            None => "RAM unbounded, because it recurses outside tail position".to_owned(),
        };
        outln!("  {:width$}  {:5} bytes of code  {ram}", task.name, task.code_bytes)
    })
}

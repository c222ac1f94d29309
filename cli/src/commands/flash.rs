//! `toplet flash`

mod drive;
mod image;

use std::{
    env, fs, io,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use anyhow::{Context, Result, bail, ensure};
use image::Image;
use toplet_ir::{Model, Upload};
use toplet_link::LinkError;
use toplet_transport::Address;

use crate::{Status, interrupt};

/// How long a board may take to say what it has stored.
const PATIENCE: Duration = Duration::from_secs(5);

/// Put Toplet's firmware on a board, which is needed once
///
/// An UNO is flashed with avrdude. A micro:bit or a Pico is flashed by copying the firmware to the USB drive that it
/// shows, or else with pyocd or picotool.
#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(long, value_name = "MODEL")]
    #[arg(help = super::model_names(|model| model.profile().firmware.is_some()))]
    board: Model,
    /// The UNO's or the micro:bit's serial port [default: the only one that is plugged in]
    #[arg(long, visible_alias = "device", value_name = "PORT")]
    port: Option<String>,
    /// Where the micro:bit's or the Pico's drive is mounted [default: searched for]
    #[arg(long, value_name = "FOLDER")]
    drive: Option<PathBuf>,
    /// The firmware's ELF file [default: the one that came with this program]
    #[arg(long, value_name = "FILE")]
    firmware: Option<PathBuf>,
    /// Flash nothing, but write the .hex file (.uf2 for a Pico) here
    #[arg(long, value_name = "FILE", conflicts_with_all = ["port", "drive"])]
    output: Option<PathBuf>,
    /// Copy to a micro:bit's drive even if that erases a program which was deployed with --persist
    #[arg(long, conflicts_with = "output")]
    erase: bool,
}

pub(crate) fn run(args: Args) -> Result<Status> {
    let model = args.board;
    let firmware = model.profile().firmware.as_ref();
    let firmware = firmware.context("the simulator needs no firmware; `toplet run FILE` starts it")?;
    match firmware.upload {
        Upload::Drive(ref drive) => {
            ensure!(args.port.is_none() || drive.erases_chip, "the {model} is flashed through its drive: use --drive")
        }
        Upload::Avrdude { .. } => {
            ensure!(args.drive.is_none(), "the {model} is flashed through its serial port: use --port")
        }
    }
    let path = args.firmware.map_or_else(|| find_firmware(model), Ok)?;
    let elf = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let image =
        Image::new(firmware, &elf).with_context(|| format!("{} is not firmware for the {model}", path.display()))?;

    if let Some(output) = args.output {
        fs::write(&output, &image.bytes).with_context(|| format!("cannot write {}", output.display()))?;
        return Ok(Status::Fine);
    }
    match &firmware.upload {
        Upload::Avrdude { part, baud } => {
            let (port, baud) = (serial_port(model, args.port)?, baud.to_string());
            let arguments = ["-p", part, "-c", "arduino", "-b", &baud, "-P", &port, "-D", "-U"];
            ensure!(
                run_tool("avrdude", &arguments, &format!("flash:w:{}:i", image.name), &image)?,
                "flashing the {model} needs avrdude: install it (`apt install avrdude`, `brew install avrdude`)"
            );
        }
        Upload::Drive(drive) => match args.drive.map_or_else(|| drive::find(drive), |folder| Ok(Some(folder)))? {
            Some(folder) => {
                drive::check(model, drive, &folder)?;
                if args.erase || drive::keeps_storage(drive, &folder) || !has_persisted(model, args.port)? {
                    drive::copy(&image, &folder)?;
                } else {
                    ensure!(
                        run_tool(drive.tool, drive.tool_arguments, image.name, &image)?,
                        "the {model} has a persisted program, which copying to its drive would erase. To keep it, \
                         install {tool} (`pipx install {tool}`) and flash again. Or flash with --erase, and deploy it again",
                        tool = drive.tool
                    );
                }
            }
            None => ensure!(
                run_tool(drive.tool, drive.tool_arguments, image.name, &image)?,
                "no {} drive is mounted. {}, or name it with --drive",
                drive.label,
                drive.how_to_mount
            ),
        },
    }
    errln!("The {model} has Toplet's firmware. `toplet devices` shows its address, for `toplet run --device`.");
    Ok(Status::Fine)
}

/// Whether the board on this port, or else any of this model, says that it has persisted a program.
fn has_persisted(model: Model, port: Option<String>) -> Result<bool> {
    let alike = || toplet_transport::ports().into_iter().filter(|port| port.model == Some(model)).map(|port| port.name);
    for name in port.map_or_else(|| alike().collect(), |port| vec![port]) {
        let address: Address = name.parse().map_err(anyhow::Error::msg)?;
        match toplet_transport::probe(&address, &Default::default(), PATIENCE) {
            Ok(board) if board.has_persisted => return Ok(true),
            Err(error @ (LinkError::PortBusy(_) | LinkError::PortForbidden(_))) => bail!(
                "cannot ask the {model} whether it has a persisted program, which flashing would erase: {error}. \
                 Or flash with --erase"
            ),
            // It has none, or no Toplet firmware.
            _ => {}
        }
    }
    Ok(false)
}

/// Looks in `$TOPLET_FIRMWARE`, in a release archive, and in the checkout that this program or the user is in.
fn find_firmware(model: Model) -> Result<PathBuf> {
    let name = format!("{model}.elf");
    if let Some(folder) = env::var_os("TOPLET_FIRMWARE") {
        return Ok(Path::new(&folder).join(name));
    }
    let program = env::current_exe().and_then(fs::canonicalize).unwrap_or_default();
    let here = env::current_dir().unwrap_or_default();
    let packaged = program.ancestors().nth(2).map(|prefix| prefix.join("share/toplet/firmware"));
    let built = program.ancestors().chain(here.ancestors()).map(|root| root.join("runtime/boards/target/firmware"));
    packaged.into_iter().chain(built).map(|folder| folder.join(&name)).find(|path| path.is_file()).with_context(|| {
        format!(
            "this toplet came without firmware. Take share/toplet/firmware/{name} from a release archive, or build it \
             in a checkout with `scripts/firmware {model}`, and name it with --firmware"
        )
    })
}

fn serial_port(model: Model, given: Option<String>) -> Result<String> {
    if let Some(given) = given {
        return match given.parse::<Address>().map_err(anyhow::Error::msg)? {
            // avrdude runs in another folder.
            Address::Serial { path, .. } if path.contains('/') => Ok(std::path::absolute(path)?.display().to_string()),
            Address::Serial { path, .. } if cfg!(unix) => Ok(format!("/dev/{path}")),
            Address::Serial { path, .. } => Ok(path),
            _ => bail!("`{given}` is not a serial port"),
        };
    }
    let alike = toplet_transport::ports().into_iter().filter(|port| port.model == Some(model));
    match &alike.map(|port| port.name).collect::<Vec<_>>()[..] {
        [only] => Ok(only.clone()),
        [] => bail!("no {model} was found. Plug it in, or name its port with --port; `toplet devices` lists the ports"),
        several => bail!("there are several {model}s; choose one with --port: {}", several.join(", ")),
    }
}

/// Runs a tool in a folder that holds the image, since avrdude misreads a path with a colon. False if it is not there.
fn run_tool(tool: &str, arguments: &[&str], last: &str, image: &Image) -> Result<bool> {
    // Ctrl-C at the terminal ends the tool, and this process stays to remove the folder.
    interrupt::install();
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    fs::write(folder.path().join(image.name), &image.bytes).context("cannot write a temporary file")?;
    match Command::new(tool).args(arguments).arg(last).current_dir(&folder).stdout(io::stderr()).status() {
        Ok(status) if status.success() => Ok(true),
        Ok(_) if interrupt::requested() => bail!("flashing was interrupted, so flash the board again"),
        Ok(_) => bail!("{tool} could not flash the board. Is it plugged in, and has no other program got it open?"),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error).with_context(|| format!("cannot run {tool}")),
    }
}

#[cfg(unix)]
#[test]
fn avrdude_is_given_the_whole_path_of_a_port() {
    for given in ["ttyACM0", "serial:/dev/ttyACM0@9600"] {
        assert_eq!(serial_port(Model::Uno, Some(given.to_owned())).unwrap(), "/dev/ttyACM0");
    }
}

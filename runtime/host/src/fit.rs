//! Compiling a device's tasks for the board that is really there.

use toplet_codegen::{Deployment, Options, check_dhts, compile_device};
use toplet_ir::{DeviceId, Model, Program};
use toplet_link::BoardInfo;

/// Compiles a device's tasks, or says why they cannot run on this board.
pub fn fit(program: &Program, id: DeviceId, board: &BoardInfo, watch: bool) -> Result<Deployment, String> {
    let (device, found) = (&program.devices[id], board.model);
    if ![found, Model::Sim].contains(&device.model) && found != Model::Sim {
        let (name, model) = (&device.name, device.model);
        return Err(format!("the program has `{name}` as a {model}, but the board there is a {found}"));
    }
    let deployment = compile_device(program, id, Options { watch, firmware: board.abilities })
        .and_then(|deployment| check_dhts(program, found, &deployment.tasks).map(|()| deployment))
        .map_err(|error| format!("{} at {}", error.message, program.locate(error.span)))?;
    let (needed, available) = (deployment.least_ram_bytes(), u32::from(board.memory));
    if needed > available {
        let name = &device.name;
        return Err(format!(
            "out-of-memory: the tasks on `{name}` need {needed} bytes, and the {found} has {available}"
        ));
    }
    Ok(deployment)
}

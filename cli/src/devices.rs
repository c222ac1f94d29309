//! Which address each device of a program has, from the command line and `toplet.toml`.

use std::{
    collections::{BTreeMap, HashMap},
    ffi::OsStr,
    fmt::Display,
    str::FromStr,
};

use anyhow::bail;
use clap::{Arg, Command, builder::TypedValueParser, error::ErrorKind};
use toplet_ir::{Device, Program};
use toplet_project::Manifest;
use toplet_run::Addresses;
use toplet_transport::Address;

/// `[NAME=]VALUE`
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ForDevice<T> {
    device: Option<String>,
    pub(crate) value: T,
}

impl<T: FromStr<Err: Display>> FromStr for ForDevice<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<ForDevice<T>, String> {
        // An address may have a `=` of its own, but only after a `:` or a `/`.
        let named = text.split_once('=').filter(|(name, _)| !name.replace("::", "").contains([':', '/', '\\']));
        let (device, value) = named.map_or((None, text), |(name, value)| (Some(name.to_owned()), value));
        Ok(ForDevice { device, value: value.parse().map_err(|error: T::Err| error.to_string())? })
    }
}

/// Reads `[NAME=]ADDRESS`. Unlike clap's own parser it does not repeat a wrong value, which may have a password in it.
#[derive(Clone)]
pub(crate) struct AddressParser;

impl TypedValueParser for AddressParser {
    type Value = ForDevice<Address>;

    fn parse_ref(&self, command: &Command, _: Option<&Arg>, value: &OsStr) -> Result<Self::Value, clap::Error> {
        let refuse = |why: String| command.clone().error(ErrorKind::ValueValidation, why);
        value.to_string_lossy().parse().map_err(refuse)
    }
}

impl<T> ForDevice<T> {
    /// The device that this is for. Without a name it is `board`, or else the only one.
    pub(crate) fn device(&self, program: &Program) -> anyhow::Result<String> {
        let names: Vec<_> = program.devices.values().map(|device| device.name.as_str()).collect();
        let wanted = self.device.as_deref().unwrap_or(Device::DEFAULT_NAME);
        match (&self.device, names.as_slice()) {
            _ if names.contains(&wanted) => Ok(wanted.to_owned()),
            (None, [only]) => Ok((*only).to_owned()),
            (None, []) => Ok(wanted.to_owned()),
            (None, [first, ..]) => bail!("the program has several devices; say which is meant, as in `{first}=…`"),
            (Some(_), []) if wanted == Device::DEFAULT_NAME => Ok(wanted.to_owned()),
            (Some(_), []) => bail!("the program has no device `{wanted}`, nor any other"),
            (Some(_), _) => bail!("the program has no device `{wanted}`, only `{}`", names.join("`, `")),
        }
    }
}

/// Where the devices of a run are. There is no `program` while errors hide which devices it has.
pub(crate) fn addresses(
    program: Option<&Program>,
    manifest: &Manifest,
    given: &[ForDevice<Address>],
) -> anyhow::Result<Addresses> {
    let mut chosen = BTreeMap::new();
    for assignment in given {
        let device = match program {
            Some(program) => assignment.device(program)?,
            None => assignment.device.clone().unwrap_or_else(|| Device::DEFAULT_NAME.to_owned()),
        };
        if chosen.insert(device.clone(), assignment.value.clone()).is_some() {
            bail!("`{device}` is given two addresses; only `toplet deploy` can reach several boards as one device");
        }
    }
    let addresses = Addresses::new(manifest, "the command line", chosen.keys().cloned().collect(), chosen);

    let mut owners = HashMap::new();
    for Device { name, .. } in program.iter().flat_map(|program| program.devices.values()) {
        if let Some(other) = addresses.board(name).and_then(|address| owners.insert(address, name)) {
            bail!("`{other}` and `{name}` have the same address, but each device needs a board of its own");
        }
    }
    Ok(addresses)
}

//! All that a board is sent, and the memory that it then needs.

use std::{collections::BTreeSet, sync::Arc};

use rustc_hash::FxHashSet;
use smol_str::SmolStr;
use toplet_device::machine::{
    Fault, Status,
    record::{ENTRY_HEADER_WORDS, LEAST_TREE_WORDS},
};
use toplet_ir::{
    Captured, DeviceId, FunctionId, Model, ProcessId, Program, SensorId, SensorKind, ShareId, Span, TypeId,
};

use crate::{
    Error, Image, Options, Version,
    assemble::assemble,
    bound::{self, Needs, add},
    ids::Fingerprint,
    layout::{Layouts, to_bytes},
    lower::{Style, lower, width_on_board},
    pins::{PinNotes, check_dhts},
    sensor_id, share_id,
    source_map::{Binding, SourceMap},
};

/// The tasks of one device, and what they use.
pub fn compile_device(program: &Program, device: DeviceId, options: Options) -> Result<Deployment, Error> {
    compile(program, device, options, |compiler| {
        let mut tasks = program.processes.iter().filter(|(_, process)| process.device == Some(device));
        tasks.try_for_each(|(id, process)| {
            compiler.task(&Captured::plain(process.entry), Some(id), Fingerprint::new("task").text(&process.name))
        })
    })
}

/// The block of an `on`, as one task to add to a running board. Each `instance` has an id of its own.
pub fn compile_remote(
    program: &Program,
    device: DeviceId,
    code: &Captured<FunctionId>,
    instance: u64,
    options: Options,
) -> Result<Deployment, Error> {
    compile(program, device, options, |compiler| compiler.task(code, None, Fingerprint::new("on").number(instance)))
}

/// Statements are quicker and mostly smaller than steps, but they can hold more registers at once. Where that goes
/// beyond a limit or the board's memory, steps get a try, so that all that fits as version 1 of the bytecode still does.
fn compile(
    program: &Program,
    device: DeviceId,
    options: Options,
    add_tasks: impl Fn(&mut Compiler) -> Result<(), Error>,
) -> Result<Deployment, Error> {
    let model = program.devices[device].model;
    let attempt = |statements| {
        let mut compiler =
            Compiler::new(program, Style { watch: options.watch, statements, firmware: options.firmware });
        add_tasks(&mut compiler).and_then(|()| compiler.finish(model))
    };
    let fits = |it: &Result<Deployment, Error>| it.as_ref().is_ok_and(|it| it.least_ram_bytes() <= model.memory());
    let has_statements = options.firmware.bytecode > Version::V1;
    let first = attempt(has_statements);
    if fits(&first) || !has_statements {
        return first;
    }
    let second = attempt(false);
    if fits(&second) || first.is_err() { second } else { first }
}

#[derive(Debug, Clone, Default)]
pub struct Deployment {
    /// The shares and fed sensors that the tasks can reach.
    pub data: Vec<DataImage>,
    /// If some task sends signals.
    pub outbox: Option<Image>,
    /// In source order.
    pub tasks: Vec<TaskImage>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Data {
    Share(ShareId),
    /// One that the host feeds.
    Sensor(SensorId),
}

#[derive(Debug, Clone)]
pub struct DataImage {
    pub source: Data,
    pub ty: TypeId,
    pub image: Image,
}

#[derive(Debug, Clone)]
pub struct TaskImage {
    pub name: SmolStr,
    /// `None` for the block of an `on`.
    pub process: Option<ProcessId>,
    /// Of its value.
    pub ty: TypeId,
    pub image: Image,
    pub code_bytes: u32,
    /// The most that it can need by itself: its record with the code, its tree, and its stack. `None` where recursion
    /// leaves that unbounded.
    pub ram_bytes: Option<u32>,
    pub(crate) notes: Arc<Notes>,
}

/// What the host keeps about a task.
#[derive(Debug)]
pub(crate) struct Notes {
    pub(crate) map: SourceMap,
    pub(crate) watched: Vec<Binding>,
    pub(crate) data: Vec<(crate::Id, Data)>,
    pub(crate) pins: PinNotes,
    /// The words of its record, but for the tree.
    fixed_words: u32,
    needs: Needs,
}

impl Notes {
    fn record_words(&self) -> Option<u32> {
        add(Some(self.fixed_words), self.needs.tree.map(|tree| tree.max(LEAST_TREE_WORDS as u32)))
    }
}

impl TaskImage {
    pub fn fault_span(&self, fault: Fault) -> Span {
        self.notes.map.span(fault.address)
    }
}

impl Deployment {
    /// In the order of an upload. Data comes first, where the machine finds it soonest.
    pub fn images(&self) -> impl Iterator<Item = &Image> {
        self.shared_images().chain(self.tasks.iter().map(|task| &task.image))
    }

    fn shared_images(&self) -> impl Iterator<Item = &Image> {
        self.data.iter().map(|data| &data.image).chain(&self.outbox)
    }

    pub fn upload(&self) -> Vec<u8> {
        Image::join(self.images())
    }

    /// The most memory that the device can need. Tasks share one stack, so this is less than the sum of theirs.
    pub fn ram_bytes(&self) -> Option<u32> {
        self.tasks.iter().all(|task| task.ram_bytes.is_some()).then(|| self.least_ram_bytes())
    }

    /// The same, without whatever has no bound. A board with less may run out of memory.
    pub fn least_ram_bytes(&self) -> u32 {
        let notes = || self.tasks.iter().map(|task| &task.notes);
        let shared = self.shared_images().map(|image| image.bytes().len() as u32 / 4);
        let records = notes().map(|it| it.record_words().unwrap_or(it.fixed_words + LEAST_TREE_WORDS as u32));
        let scratch = notes().filter_map(|it| it.needs.scratch).max();
        shared.chain(records).chain(scratch).fold(0, u32::saturating_add).saturating_mul(4)
    }
}

struct Compiler<'p> {
    program: &'p Program,
    layouts: Layouts<'p>,
    style: Style,
    tasks: Vec<TaskImage>,
    data: BTreeSet<Data>,
    sends: bool,
    ids: FxHashSet<crate::Id>,
}

impl<'p> Compiler<'p> {
    fn new(program: &'p Program, style: Style) -> Self {
        let (tasks, data, ids) = Default::default();
        Compiler { program, layouts: Layouts::new(program), style, tasks, data, sends: false, ids }
    }

    fn task(
        &mut self,
        entry: &Captured<FunctionId>,
        process: Option<ProcessId>,
        identity: Fingerprint,
    ) -> Result<(), Error> {
        let program = self.program;
        let function = &program.functions[entry.code];
        let (name, span) = process
            .map_or((&function.name, function.span), |id| (&program.processes[id].name, program.processes[id].span));
        let ty = program.types.inner(function.body.ty);
        // A task that never has a value can have any type.
        let value_words = match self.layouts.of(ty) {
            Some(_) => width_on_board(program, &self.layouts, ty, span)?,
            None => 0,
        };

        let mut lowered = lower(program, &self.layouts, entry, self.style)?;
        let code = assemble(&mut lowered.units)?;
        let needs = bound::needs(&mut lowered, &code, self.style.firmware.bytecode);
        let sizes = [value_words as u8, lowered.watch_words, code.registers];
        let id = identity.ty(&program.types, ty).bytes(&code.bytes).bytes(&sizes).id();
        let mut image = Image::task(id, &code.bytes, value_words as u8, lowered.watch_words, code.registers);
        image.pins = lowered.pins.uses();
        self.claim_id(&image, span)?;

        let fixed_words = (image.bytes().len() / 4 + 2 * value_words + usize::from(lowered.watch_words)) as u32;
        let data = lowered.data.iter().map(|&data| (self.id_of(data), data)).collect();
        let notes =
            Arc::new(Notes { map: code.map, watched: lowered.watched, data, pins: lowered.pins, fixed_words, needs });
        let ram_bytes = add(notes.record_words(), needs.scratch).map(|words| words.saturating_mul(4));
        let code_bytes = code.bytes.len() as u32;
        self.tasks.push(TaskImage { name: name.clone(), process, ty, image, code_bytes, ram_bytes, notes });
        self.data.extend(lowered.data);
        self.sends |= lowered.sends;
        Ok(())
    }

    fn id_of(&self, data: Data) -> crate::Id {
        match data {
            Data::Share(share) => share_id(self.program, share),
            Data::Sensor(sensor) => sensor_id(self.program, sensor),
        }
    }

    fn claim_id(&mut self, image: &Image, span: Span) -> Result<(), Error> {
        let message = "by rare chance a board would take this for something else in the program; rename it";
        if self.ids.insert(image.id()) { Ok(()) } else { Err(Error::new(span, message)) }
    }

    fn finish(mut self, model: Model) -> Result<Deployment, Error> {
        check_dhts(self.program, model, &self.tasks)?;
        let data =
            std::mem::take(&mut self.data).into_iter().map(|data| self.data_image(data)).collect::<Result<_, _>>()?;
        let outbox = self.sends.then(|| self.outbox(model));
        Ok(Deployment { data, outbox, tasks: self.tasks })
    }

    fn data_image(&mut self, source: Data) -> Result<DataImage, Error> {
        let (ty, span, initial) = match source {
            Data::Share(id) => {
                let share = &self.program.shares[id];
                (share.ty, share.span, Some(&share.initial))
            }
            Data::Sensor(id) => {
                let sensor = &self.program.sensors[id];
                let SensorKind::Fed(ty) = sensor.kind else { unreachable!("only a fed sensor has a record") };
                (ty, sensor.span, None)
            }
        };
        let width = width_on_board(self.program, &self.layouts, ty, span)?;
        let (status, value) = match initial.and_then(|value| self.layouts.encode(ty, value)) {
            Some(words) => (Status::Unstable, to_bytes(&words)),
            None => (Status::None, vec![0; width * 4]),
        };
        let image = Image::data(self.id_of(source), Fingerprint::new("initial").bytes(&value).id(), status, &value);
        self.claim_id(&image, span)?;
        Ok(DataImage { source, ty, image })
    }

    /// It has room for any signal of the program, since tasks that `on` adds later use it too.
    fn outbox(&self, model: Model) -> Image {
        let widest = self.program.signals.values().filter_map(|signal| self.layouts.width(signal.payload)).max();
        Image::outbox((ENTRY_HEADER_WORDS + widest.unwrap_or(0)).max(model.profile().outbox_words))
    }
}

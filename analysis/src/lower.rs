//! From a checked program to the core IR.

mod assign;
mod block;
mod body;
mod call;
mod constants;
mod exit;
mod expr;
mod index;
mod items;
mod library;
mod loops;
mod range;
mod rules;
mod types;

use std::{collections::VecDeque, path::Path, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use toplet_ir::{self as ir, FileId, FunctionId, Model, Program, SourceFile, Span, TypeId, Worklist};

use self::{body::Body, types::TypeTable};
use crate::{
    Code, Database, Db, Def, Diagnostic, File, FileRange, Item, ItemKind, Problem, Site, Ty, check, diagnostics,
    hir::ItemData, lints::mentions, modules, on_large_stack, rule_lints,
};

/// A generic function that calls itself with ever larger types would otherwise be copied without end.
const MAX_GENERIC_INSTANCES: usize = 20_000;

/// Each step of a block keeps the variables that later steps need, which can grow with the square of its length.
const MAX_CAPTURES: usize = 1_000_000;

#[derive(Debug, Clone)]
pub struct Compiled {
    /// `None` if there is an error.
    pub program: Option<Arc<Program>>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Checks the program that starts at `root` and, if it has no errors, lowers it and evaluates its constants.
/// The [`FileId`]s in its spans are indices into [`modules`].
pub fn compile(db: &dyn Db, root: File, board: Model) -> Compiled {
    compiled(db, root, board, Keep::All).clone()
}

/// Like [`compile`], with the same diagnostics, for a program whose workflows will not be run. A function that only
/// they use is dropped as soon as it is lowered, and has an empty body in the program.
pub fn compile_without_workflows(db: &dyn Db, root: File, board: Model) -> Compiled {
    compiled(db, root, board, Keep::AllButWorkflows).clone()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Keep {
    All,
    AllButWorkflows,
}

#[salsa::tracked(no_eq)]
fn compiled(db: &dyn Db, root: File, board: Model, keep: Keep) -> Compiled {
    let mut diagnostics = diagnostics(db, root, board);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Compiled { program: None, diagnostics };
    }
    let (program, problems) = on_large_stack(|| Lowerer::new(db, root, board).run(keep));
    let program = problems.is_empty().then(|| Arc::new(program));
    diagnostics.extend(problems.into_iter().map(|problem| problem.map(|site| site.absolute(db))));
    let warnings = program.iter().flat_map(|program| on_large_stack(|| rule_lints::check(program)));
    diagnostics.extend(warnings.map(|warning| warning.map(|span| FileRange::of(db, root, span))));
    check::sort(db, root, &mut diagnostics);
    Compiled { program, diagnostics }
}

/// Compiles one file, `main.top`, for the simulator. The error holds every diagnostic that is an error.
pub fn compile_text(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let mut db = Database::default();
    let root = db.set_text(Path::new("main.top"), text);
    let Compiled { program, diagnostics } = compile(&db, root, Model::Sim);
    drop(db);
    program.map(Arc::unwrap_or_clone).ok_or_else(|| diagnostics.into_iter().filter(Diagnostic::is_error).collect())
}

fn used_outside_workflows(db: &dyn Db, items: &[Item]) -> FxHashSet<Item> {
    let is_start = |item: &Item| !matches!(item.kind(db), ItemKind::Function | ItemKind::Workflow);
    let (mut pending, mut used) = (Worklist::of(items.iter().copied().filter(is_start)), FxHashSet::default());
    while let Some(item) = pending.pop() {
        used.insert(item);
        pending.extend(mentions(db, item).iter().copied());
    }
    used
}

/// What an item has become in the program.
#[derive(Clone, Copy)]
enum Global {
    Const(ir::ConstId),
    Share(ir::ShareId),
    Sensor(ir::SensorId),
    Signal(ir::SignalId),
    Device(ir::DeviceId),
    Interface(ir::InterfaceId),
    Entity(ir::EntityId),
}

struct Lowerer<'db> {
    db: &'db dyn Db,
    root: File,
    board: Model,
    /// Each file's id, and what stands before the names of its items.
    files: FxHashMap<File, (FileId, String)>,
    program: Program,
    types: TypeTable,
    globals: FxHashMap<Item, Global>,
    members: FxHashMap<Def, ir::MemberId>,
    default_device: Option<ir::DeviceId>,
    instances: FxHashMap<(Item, Vec<TypeId>), FunctionId>,
    /// For each function of the library that is used, the call in the program that first led to it.
    library_calls: FxHashMap<Item, Span>,
    generic_instances: usize,
    captures: usize,
    /// Instances that have an id but no body yet.
    pending: VecDeque<(FunctionId, Item, Vec<Ty>)>,
    /// The constants that a `for` counts by, to be checked when they have values.
    constant_steps: Vec<(ir::ConstId, Site)>,
    constant_indices: Vec<index::ConstantIndex>,
    problems: Vec<Problem>,
}

impl<'db> Lowerer<'db> {
    fn new(db: &'db dyn Db, root: File, board: Model) -> Self {
        let (mut program, mut files) = (Program::default(), FxHashMap::default());
        let mut prefixes = FxHashSet::default();
        for (&file, index) in modules(db, root).iter().zip(0..) {
            program
                .files
                .push(SourceFile { path: file.path(db).to_string_lossy().into(), text: file.text(db).clone() });
            // Names identify shares across deploys, so `a/util.top` and `b/util.top` must not give the same ones.
            let prefix = (index > 0).then(|| file.module_name(db)).and_then(|module| {
                let numbered = (2..).map(|count| format!("{module}{count}::"));
                [format!("{module}::")].into_iter().chain(numbered).find(|prefix| prefixes.insert(prefix.clone()))
            });
            files.insert(file, (FileId(index), prefix.unwrap_or_default()));
        }
        Lowerer {
            db,
            root,
            board: crate::lints::default_model(db, root, board),
            files,
            program,
            types: TypeTable::default(),
            globals: FxHashMap::default(),
            members: FxHashMap::default(),
            default_device: None,
            instances: FxHashMap::default(),
            library_calls: FxHashMap::default(),
            generic_instances: 0,
            captures: 0,
            pending: VecDeque::new(),
            constant_steps: Vec::new(),
            constant_indices: Vec::new(),
            problems: Vec::new(),
        }
    }

    fn run(mut self, keep: Keep) -> (Program, Vec<Problem>) {
        let items: Vec<Item> = modules(self.db, self.root).iter().flat_map(|it| it.items(self.db)).copied().collect();
        self.declare(&items);
        let initializers = self.define(&items);
        let kept = (keep == Keep::AllButWorkflows).then(|| used_outside_workflows(self.db, &items));
        while self.problems.is_empty()
            && let Some((id, item, generics)) = self.pending.pop_front()
        {
            self.db.unwind_if_revision_cancelled();
            if let ItemData::Function { params, body, .. } = &crate::hir(self.db, item).data {
                let function = Body::new(&mut self, item, generics).named_function(params, *body);
                if kept.as_ref().is_none_or(|kept| kept.contains(&item)) || self.is_in_library(item) {
                    self.program.functions[id] = function;
                }
            }
        }
        self.program.types = std::mem::take(&mut self.types.types);
        if self.problems.is_empty() {
            self.evaluate(&initializers);
            let zero =
                self.constant_steps.iter().find(|(id, _)| matches!(self.program.consts[*id].value, ir::Value::Int(0)));
            self.problems.extend(zero.map(|&(_, at)| Problem::zero_step(at)));
            self.problems.extend(self.index_out_of_range());
        }
        (self.program, self.problems)
    }

    fn span(&self, site: Site) -> Span {
        if let Some(&call) = self.library_calls.get(&site.item) {
            return call;
        }
        let at = site.absolute(self.db);
        Span { file: self.files[&at.file].0, range: at.range }
    }

    fn name(&self, item: Item) -> SmolStr {
        let prefix = self.files.get(&item.file(self.db)).map_or("", |(_, prefix)| prefix);
        smol_str::format_smolstr!("{prefix}{}", item.label(self.db))
    }

    /// `generics` are what the type's own generics stand for.
    fn ty(&mut self, ty: &Ty, generics: &[TypeId], at: Site) -> TypeId {
        let id = self.types.intern(self.db, ty, generics);
        if self.types.has_overflowed() {
            self.endless_generics(at);
        }
        id
    }

    fn endless_generics(&mut self, at: Site) {
        if self.problems.is_empty() {
            let problem = Problem::new(Code::Limit, at, "the generics here expand into ever larger types");
            self.problems
                .push(problem.help("a generic function or type must use itself with the types that it was given"));
        }
    }

    fn count_captures(&mut self, more: usize, item: Item) {
        self.captures += more;
        if self.captures > MAX_CAPTURES && self.problems.is_empty() {
            let problem =
                Problem::new(Code::Limit, item.name_site(self.db), "too many variables are kept across waits");
            self.problems.push(problem.help("split the long block into functions, or gather the values in a list"));
        }
    }

    /// The copy of a function for one choice of generics. Its body is lowered later, so calls never nest here.
    fn instance(&mut self, item: Item, generics: Vec<Ty>, at: Site) -> FunctionId {
        if self.is_in_library(item) {
            let call = self.span(at);
            self.library_calls.entry(item).or_insert(call);
        }
        let key = (item, generics.iter().map(|ty| self.ty(ty, &[], at)).collect());
        if let Some(&id) = self.instances.get(&key) {
            return id;
        }
        self.generic_instances += usize::from(!generics.is_empty());
        if self.generic_instances > MAX_GENERIC_INSTANCES {
            self.endless_generics(at);
        }
        let id = self.reserve_function(at);
        self.instances.insert(key, id);
        self.pending.push_back((id, item, generics));
        id
    }

    /// An id for a function whose body is still to come.
    fn reserve_function(&mut self, at: Site) -> FunctionId {
        let body =
            ir::Expr { kind: ir::ExprKind::Tuple(Vec::new()), ty: self.ty(&Ty::UNIT, &[], at), span: Span::default() };
        let placeholder = ir::Function {
            name: SmolStr::default(),
            span: body.span,
            frame: ir::Frame::default(),
            params: Vec::new(),
            body,
        };
        self.program.functions.alloc(placeholder)
    }

    fn device(&mut self, def: Option<Def>) -> ir::DeviceId {
        if let Some(Global::Device(id)) = def.and_then(Def::item).and_then(|item| self.globals.get(&item)) {
            return *id;
        }
        let undeclared = ir::Device { name: ir::Device::DEFAULT_NAME.into(), span: None, model: self.board };
        *self.default_device.get_or_insert_with(|| self.program.devices.alloc(undeclared))
    }
}

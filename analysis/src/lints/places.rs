//! Code that is reached from a place where it cannot run.

use std::collections::VecDeque;

use text_size::TextSize;
use toplet_ir::{Builtin, Model};

use super::{
    Summaries, default_model, device_model,
    regions::{Obstacle, Region},
    summaries,
};
use crate::{
    Code, Db, Def, Item, ItemKind, Problem, Site,
    contents::{Content, locate},
    hir::{ExprKind, ItemData},
    infer::Typed,
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Board,
    Host,
}

#[derive(Clone, Copy)]
enum Origin {
    /// A task, workflow or rule.
    Item(Item),
    /// An `on` block.
    Sent(Site),
    /// A call in the visit with this index.
    Call(usize, Site),
}

/// A region that runs on one side, and the shortest way there.
struct Visit<'db> {
    item: Item,
    region: &'db Region,
    origin: Origin,
}

fn reach<'db>(all: &Summaries<'db>, side: Side) -> Vec<Visit<'db>> {
    let mut pending = VecDeque::new();
    for (&item, summary) in all {
        let own_side = match summary.kind {
            ItemKind::Task => Some(Side::Board),
            ItemKind::Workflow | ItemKind::Rule => Some(Side::Host),
            _ => None,
        };
        let body = Some(&summary.regions.body).filter(|_| own_side == Some(side));
        let claim = summary.regions.claim.as_deref().filter(|_| side == Side::Host);
        pending.extend(body.into_iter().chain(claim).map(|region| Visit { item, region, origin: Origin::Item(item) }));
        let sent = summary.regions.sent.iter().filter(|_| side == Side::Board);
        pending.extend(sent.map(|(head, region)| Visit { item, region, origin: Origin::Sent(item.site(*head)) }));
    }
    let (mut visits, mut is_queued) = (Vec::new(), vec![false; all.len()]);
    while let Some(visit) = pending.pop_front() {
        for &(callee, range) in &visit.region.calls {
            let Some((index, _, summary)) = all.get_full(&callee) else { continue };
            // A board gets a constant's value, never the code that computed it.
            let is_run = side == Side::Host || summary.kind == ItemKind::Function;
            if is_run && !std::mem::replace(&mut is_queued[index], true) {
                let origin = Origin::Call(visits.len(), visit.item.site(range));
                pending.push_back(Visit { item: callee, region: &summary.regions.body, origin });
            }
        }
        visits.push(visit);
    }
    visits
}

pub(super) fn check(db: &dyn Db, all: &Summaries, problems: &mut Vec<Problem>) {
    let on_board = reach(all, Side::Board);
    for visit in &on_board {
        for (range, obstacle) in &visit.region.host_only {
            let (message, help) = explain(db, obstacle);
            let problem = Problem::new(Code::NotOnBoard, visit.item.site(*range), message).help(help);
            problems.push(with_chain(db, problem, &on_board, visit, "a board"));
        }
    }
    if all.values().flat_map(|summary| summary.regions.all()).all(|region| region.board_only.is_empty()) {
        return;
    }
    let on_host = reach(all, Side::Host);
    for visit in &on_host {
        for (range, builtin) in
            visit.region.board_only.iter().filter(|it| !matches!(it.1, Builtin::Dht11 | Builtin::Dht22))
        {
            let message = format!("`{}` needs a board, but this runs on the host", builtin.info().name);
            let problem = Problem::new(Code::NotOnHost, visit.item.site(*range), message)
                .help("send it to one with `on board { … }`, or move it to a `task` and share its value");
            problems.push(with_chain(db, problem, &on_host, visit, "the host"));
        }
    }
}

fn with_chain(db: &dyn Db, mut problem: Problem, visits: &[Visit], last: &Visit, place: &str) -> Problem {
    const LINKS_SHOWN: usize = 12;
    let (mut visit, mut chain) = (last, vec![last.item.label(db)]);
    while let Origin::Call(caller, at) = visit.origin {
        if chain.len() <= LINKS_SHOWN {
            problem = problem.related(at, format!("`{}` is used here", visit.item.label(db)));
        }
        visit = &visits[caller];
        chain.push(visit.item.label(db));
    }
    if chain.len() > 1 {
        if chain.len() > LINKS_SHOWN {
            chain.splice(LINKS_SHOWN / 2..chain.len() - LINKS_SHOWN / 2, ["…"]);
        }
        chain.reverse();
        problem.message += &format!(" (reached through {})", chain.join(" → "));
    }
    match visit.origin {
        Origin::Sent(head) => problem.related(head, "this block runs on a board"),
        Origin::Item(item) if item.kind(db) == ItemKind::Task && place == "the host" => {
            problem.related(item.name_site(db), "the `ensures` of a task is checked on the host")
        }
        _ => problem.related(visit.item.name_site(db), format!("a {} runs on {place}", visit.item.kind(db).noun())),
    }
}

fn explain(db: &dyn Db, obstacle: &Obstacle) -> (String, &'static str) {
    const TO_WORKFLOW: &str = "move it to a `workflow`, and pass values to the board through a `share`";
    const TO_FUNCTION: &str = "write the task where it is to run, or put it in a `fn` and call that there";
    match obstacle {
        Obstacle::Builtin(builtin) => (format!("`{}` cannot run on a board", builtin.info().name), TO_WORKFLOW),
        Obstacle::Form(":=") => ("`:=` cannot run on a board".into(), "write a share with `set(share, value);`"),
        Obstacle::Form("promise") => {
            ("`promise` cannot run on a board".into(), "wait for the signal with `receive(…)`")
        }
        Obstacle::Form("on") => {
            ("a board cannot send tasks with `on`".into(), "use `on` in a workflow, or `task name on device`")
        }
        Obstacle::Form(word) => (format!("`{word}` cannot run on a board"), TO_WORKFLOW),
        Obstacle::SentRef => {
            ("a `ref` stays on the host".into(), "read it before the `on`, or make it a top-level `share`")
        }
        Obstacle::PassedTask => ("a board cannot pass a task to a function".into(), TO_FUNCTION),
        Obstacle::KeptTask => ("a board cannot keep a task in a variable for later".into(), TO_FUNCTION),
        Obstacle::Value(ty, content) => {
            let help = match content {
                Content::Function => "call a `fn` by its name; only `update` takes a lambda on a board",
                Content::Task => TO_FUNCTION,
                _ => {
                    "a board's values have a fixed size: use numbers, tuples, structs and enums that do not contain themselves"
                }
            };
            (format!("a board cannot hold this value: {}", locate(db, ty, *content)), help)
        }
    }
}

/// Where a piece of code runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Where {
    Board(Model),
    Host,
    /// In a function that both sides use, or neither yet.
    Unknown,
}

/// Where the code at `offset` of the item's file runs, judging by that file and its imports.
pub fn place_at(db: &dyn Db, item: Item, offset: TextSize, board: Model) -> Where {
    let board = default_model(db, item.file(db), board);
    let on = |item: Item, device| {
        let device = Option::map_or(device, Some(Def::DefaultDevice), |path| crate::resolutions(db, item)[path]);
        Where::Board(device.and_then(|device| device_model(db, device, board)).unwrap_or_default())
    };
    let place_in = |item: Item, offset: TextSize| {
        let hir = Typed::of(db, item).hir;
        let innermost_on = hir.exprs.values().find_map(|expr| match expr.kind {
            ExprKind::On(device, body) if hir[body].range.contains_inclusive(offset) => Some(device),
            _ => None,
        });
        match (&hir.data, item.kind(db)) {
            _ if innermost_on.is_some() => Some(on(item, innermost_on)),
            (ItemData::Process { ensures: Some(_), body, .. }, _) if offset > hir[*body].range.end() => {
                Some(Where::Host)
            }
            (ItemData::Process { device, .. }, ItemKind::Task) => Some(on(item, *device)),
            (_, ItemKind::Workflow | ItemKind::Rule) => Some(Where::Host),
            _ => None,
        }
    };
    place_in(item, offset.checked_sub(item.offset(db)).unwrap_or_default()).unwrap_or_else(|| {
        let all = summaries(db, item.file(db));
        let first_caller = |side| {
            let visits = reach(&all, side);
            let mut origin = visits.iter().find(|it| it.item == item && matches!(it.origin, Origin::Call(..)))?.origin;
            while let Origin::Call(caller, at) = origin {
                origin = visits[caller].origin;
                if !matches!(origin, Origin::Call(..)) {
                    return place_in(at.item, at.range.start());
                }
            }
            None
        };
        first_caller(Side::Board).xor(first_caller(Side::Host)).unwrap_or(Where::Unknown)
    })
}

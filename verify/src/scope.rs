//! The part of a program that one attempt runs, and how closely it follows it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use toplet_ir::{Pin, ProcessId, Program, ShareId, SignalId};

use crate::{
    Subject,
    budget::Budget,
    explore::Invariant,
    footprint::{Footprint, Named},
    purity::Purity,
    smt::{Constant, Oracle, Terms},
    state::{Place, Source},
};

/// What all attempts on one task share.
pub(crate) struct Context<'a> {
    pub(crate) program: &'a Program,
    pub(crate) footprints: &'a FxHashMap<ProcessId, Footprint>,
    pub(crate) terms: &'a Terms,
    pub(crate) budget: &'a Budget,
    pub(crate) oracle: Oracle<'a>,
    pub(crate) purity: Purity,
    pub(crate) states: std::cell::Cell<usize>,
}

impl Context<'_> {
    /// Whether an entity is tied to a share, so that rules and events can write anything to it.
    pub(crate) fn is_tied(&self, share: ShareId) -> bool {
        self.program.entities.values().flat_map(|entity| &entity.ties).any(|&(_, tied)| tied == share)
    }

    pub(crate) fn processes(&self) -> impl Iterator<Item = (ProcessId, &Footprint)> {
        self.program.processes.iter().map(|(id, _)| (id, &self.footprints[&id]))
    }

    /// `subject`, and every process that `matters` to one that is taken. A rule runs with none.
    fn gather(&self, subject: Subject, matters: impl Fn(ProcessId, ProcessId) -> bool) -> BTreeSet<ProcessId> {
        let (mut taken, mut pending) = (BTreeSet::from_iter(subject.process()), Vec::from_iter(subject.process()));
        while let Some(to) = pending.pop() {
            pending
                .extend(self.processes().map(|(id, _)| id).filter(|&other| matters(other, to) && taken.insert(other)));
        }
        taken
    }

    fn influences(&self, from: ProcessId, to: ProcessId) -> bool {
        let (from, to) = (&self.footprints[&from], &self.footprints[&to]);
        !from.writes.is_disjoint(&to.reads)
            || from.sends.overlaps(&to.hears)
            || from.pins_driven.overlaps(&to.pins_read)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// A proof that forgets whatever seldom matters.
    Quick,
    /// A proof that unrolls further, and keeps more apart.
    Careful,
    /// A careful proof that also knows how long timers run, and what the neighbours in the same place do.
    Timed,
    /// Only runs that a script can bring about.
    Search,
    /// A search in which the script also writes the shares that other tasks write.
    SearchWithWrites,
}

/// What is known of every value that a share can have.
pub(crate) type ShareFacts = FxHashMap<ShareId, Invariant>;

pub(crate) struct Scope<'a> {
    pub(crate) mode: Mode,
    pub(crate) subject: Subject,
    /// Where the subject runs.
    pub(crate) home: Place,
    /// Whether a fault in the subject is what the attempt is after. If not, it only stops that process.
    seeks_faults: bool,
    pub(crate) members: BTreeSet<ProcessId>,
    pub(crate) places: BTreeSet<Place>,
    /// The shares whose values matter.
    pub(crate) shares: BTreeSet<ShareId>,
    /// Those of them that count as input.
    pub(crate) foreign: BTreeSet<ShareId>,
    pub(crate) share_facts: &'a ShareFacts,
    /// The signals that can come from outside and be heard.
    pub(crate) signals: Vec<SignalId>,
    /// Whether the members are the only senders of what they hear, so that the order of signals is known.
    pub(crate) knows_senders: bool,
    pub(crate) has_controls: bool,
    pub(crate) has_remotes: bool,
    pub(crate) measures: bool,
    pub(crate) reads_clock: bool,
    /// Whether something outside can come between two passes of a reaction.
    pub(crate) is_interleaved: bool,
    pub(crate) numbers: Vec<Constant>,
    pub(crate) divisors: BTreeSet<i32>,
    pins_read: Named<u8>,
    /// The pins whose level the program can change.
    pins_changed: Named<u8>,
    pins_pulled: Named<u8>,
}

impl<'a> Scope<'a> {
    pub(crate) fn new(cx: &Context<'_>, subject: Subject, mode: Mode, share_facts: &'a ShareFacts) -> Scope<'a> {
        let place = |id: ProcessId| Place::of(&cx.program.processes[id]);
        let footprint = |id: ProcessId| &cx.footprints[&id];
        // A script counts the editors and buttons of one label over all workflows.
        let rivals =
            |from: ProcessId, to: ProcessId| from < to && footprint(from).labels.overlaps(&footprint(to).labels);
        // The host stops a board's task whose `ensures` fails, whenever it hears of that.
        let is_judged_from_afar = |id| place(id) != Place::Host && cx.program.processes[id].ensures.is_some();
        let needs_a_link = |id: ProcessId| !footprint(id).remotes.is_empty() || is_judged_from_afar(id);
        // Each signal starts a reaction, and each reaction a round of `forever`.
        let starts_rounds =
            |from: ProcessId, to: ProcessId| !footprint(from).sends.is_empty() && footprint(to).has_forever;
        let members = cx.gather(subject, |from, to| match mode {
            Mode::Quick | Mode::Careful => false,
            Mode::Timed => place(from) == place(to) && !needs_a_link(from) && cx.influences(from, to),
            Mode::Search => cx.influences(from, to) || rivals(from, to) || starts_rounds(from, to),
            Mode::SearchWithWrites => rivals(from, to),
        });
        let (home, rule) = match subject {
            Subject::Process(id) => (place(id), None),
            Subject::Rule(id) => (Place::Host, Some(Footprint::of_rule(cx.program, &cx.program.rules[id]))),
        };
        let own = || members.iter().map(|&id| footprint(id)).chain(&rule);
        let others = || cx.processes().filter(|(id, _)| !members.contains(id)).map(|(_, footprint)| footprint);
        let is_proof = !matches!(mode, Mode::Search | Mode::SearchWithWrites);
        let has_remotes = own().any(|it| !it.remotes.is_empty());

        let shares: BTreeSet<_> = own().flat_map(|it| &it.reads).copied().collect();
        let crosses_a_link =
            |id| own().any(|it| it.uses_elsewhere.contains(id)) && own().any(|it| it.writes.contains(id));
        // A plain search never writes in a task's stead, not even where it does not run that task.
        let is_written = |id| mode != Mode::Search && others().any(|it| it.writes.contains(id));
        let foreign: BTreeSet<_> = (shares.iter())
            .filter(|&id| cx.is_tied(*id) || is_written(id) || is_proof && crosses_a_link(id))
            .copied()
            .collect();

        let (mut hears, mut pins_read, mut pins_changed) = (Named::default(), Named::default(), Named::default());
        let mut pins_pulled = Named::default();
        for member in own() {
            pins_pulled.merge(&member.pins_pulled);
            hears.merge(&member.hears);
            pins_read.merge(&member.pins_read);
        }
        for (id, process) in cx.processes() {
            pins_changed.merge(&process.pins_driven);
            if !members.contains(&id) || has_remotes {
                pins_changed.merge(&process.pins_pulled);
            }
        }
        let measures = own().any(|it| it.measures);
        let mut scope = Scope {
            mode,
            subject,
            home,
            seeks_faults: true,
            places: members.iter().map(|&id| place(id)).chain([home]).collect(),
            is_interleaved: !foreign.is_empty() || has_remotes || pins_read.overlaps(&pins_changed),
            shares,
            foreign,
            share_facts,
            signals: cx.program.signals.iter().map(|(id, _)| id).filter(|id| hears.contains(id)).collect(),
            knows_senders: home == Place::Host && !others().any(|it| it.sends.overlaps(&hears)),
            has_controls: own().any(|it| !it.labels.is_empty()),
            has_remotes,
            measures,
            reads_clock: own().any(|it| it.reads_clock),
            numbers: own().flat_map(|it| &it.numbers).cloned().collect(),
            divisors: own().flat_map(|it| &it.divisors).copied().collect(),
            pins_read,
            pins_changed,
            pins_pulled,
            members: members.clone(),
        };
        scope.places.extend(own().flat_map(|it| &it.remotes).map(|&device| Place::Board(device)));
        scope
    }

    /// A proof may run what cannot happen, but must leave out nothing that can. A search is the other way round.
    pub(crate) fn is_proof(&self) -> bool {
        !matches!(self.mode, Mode::Search | Mode::SearchWithWrites)
    }

    /// For finding out what the subject does, which it may go on doing after one of its processes has faulted.
    pub(crate) fn without_faults(self) -> Scope<'a> {
        Scope { seeks_faults: false, ..self }
    }

    pub(crate) fn is_about(&self, process: ProcessId) -> bool {
        self.subject == Subject::Process(process)
    }

    pub(crate) fn judges(&self, process: ProcessId) -> bool {
        self.seeks_faults && self.is_about(process)
    }

    /// Whether timers have deadlines. If not, they end in any order.
    pub(crate) fn is_timed(&self) -> bool {
        !self.is_proof() || (self.mode == Mode::Timed && !self.has_remotes)
    }

    /// Whether a script can give it anything in the middle of a millisecond.
    pub(crate) fn takes_lines(&self) -> bool {
        self.has_controls || !self.signals.is_empty()
    }

    /// How many times recursion and lists of unknown length are unrolled.
    pub(crate) fn unrolling(&self) -> usize {
        match self.mode {
            Mode::Quick => 2,
            Mode::Careful | Mode::Timed => 16,
            Mode::Search | Mode::SearchWithWrites => 40,
        }
    }

    pub(crate) fn is_pulled(&self, source: Source) -> bool {
        matches!(source, Source::Pin(_, Pin::Digital(pin)) if self.pins_pulled.contains(&pin))
    }

    /// Whether `source` is a pin that is read and whose level the program itself can change.
    pub(crate) fn is_changed_by_program(&self, source: Source) -> bool {
        matches!(source, Source::Pin(_, Pin::Digital(pin)) if self.pins_changed.contains(&pin) && self.pins_read.contains(&pin))
    }
}

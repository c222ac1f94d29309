//! Brings the state at the end of a path into a form in which states that behave alike look alike.

use std::{mem, rc::Rc};

use rustc_hash::FxHashMap;
use toplet_ir::TypeId;

use super::{Flow, Path, Stop};
use crate::{
    purity::is_plain,
    scope::Mode,
    smt::{Sort, Term, Terms},
    state::{Origin, Role, State, Value, Visitor},
};

const MAX_STATE_SIZE: usize = 20_000;
/// Each truth value and variant that is split off doubles the paths, so it is only done for a few.
const MAX_SPLITS: usize = 3;
/// A proof keeps only the length of a list that is longer than this, so that one which grows has few shapes.
const MAX_KNOWN_ITEMS: usize = 10;

impl Path<'_> {
    pub(super) fn canonicalise(&mut self) -> Flow {
        self.forget_foreign_shares();
        let mut collector = Collector {
            opened: &self.record.opened,
            old_cells: mem::take(&mut self.state.cells),
            moved: FxHashMap::default(),
            cells: Vec::new(),
            size: 0,
        };
        self.state.walk(&mut collector);
        while let Some(cell) = collector.cells.get(self.state.cells.len()) {
            let mut cell = cell.clone();
            cell.walk(&mut collector);
            self.state.cells.push(cell);
        }
        let size = collector.size;
        if size > MAX_STATE_SIZE {
            return Err(Stop::TooDeep("a state that keeps growing"));
        }
        self.spend(2 * size + 4 * self.state.processes.len())?;
        if self.scope.is_proof() {
            self.shorten_lists();
        }
        if self.scope.mode == Mode::Quick { Ok(()) } else { self.split_flags() }
    }

    fn shorten_lists(&mut self) {
        let mut state = mem::replace(&mut self.state, State::empty());
        state.walk(&mut Shortener(self));
        self.state = state;
    }

    /// Makes truth values and variants constant, so that each has an invariant of its own.
    fn split_flags(&mut self) -> Flow {
        let mut flags = Flags { terms: self.terms, found: Vec::new(), settled: FxHashMap::default() };
        self.state.walk(&mut flags);
        if flags.found.is_empty() || flags.found.len() > MAX_SPLITS {
            return Ok(());
        }
        for (flag, role) in mem::take(&mut flags.found) {
            let options = match role {
                Role::Variant(first, last) => (first..=last).map(|index| self.terms.int(index.cast_signed())).collect(),
                _ => vec![Term::TRUE, Term::FALSE],
            };
            for option in options {
                if self.decide(self.terms.same(flag, option))? {
                    flags.settled.insert(flag, option);
                    break;
                }
            }
        }
        self.state.walk(&mut flags);
        Ok(())
    }
}

/// Fills in what has been opened, and keeps the cells that can be reached, in the order in which they are.
struct Collector<'a> {
    opened: &'a FxHashMap<u32, Value>,
    old_cells: Vec<Value>,
    moved: FxHashMap<usize, usize>,
    cells: Vec<Value>,
    size: usize,
}

impl Visitor for Collector<'_> {
    fn value(&mut self, value: &mut Value) {
        self.size += 1;
        match value {
            Value::Unopened(id, _) => {
                if let Some(opened) = self.opened.get(id) {
                    *value = opened.clone();
                }
            }
            Value::List(items, unread) => {
                while let Some(Value::List(more, rest)) = unread.and_then(|unread| self.opened.get(&unread.id)) {
                    Rc::make_mut(items).extend(more.iter().cloned());
                    *unread = *rest;
                }
            }
            Value::Cell(index) => {
                // Only a promise that has become another holds a cell.
                for _ in 0..self.old_cells.len() {
                    let Value::Cell(next) = self.old_cells[*index] else { break };
                    *index = next;
                }
                *index = *self.moved.entry(*index).or_insert_with_key(|&old| {
                    self.cells.push(self.old_cells[old].clone());
                    self.cells.len() - 1
                });
            }
            _ => {}
        }
    }

    fn has_had_enough(&self) -> bool {
        self.size > MAX_STATE_SIZE
    }
}

struct Shortener<'p, 'a>(&'p mut Path<'a>);

impl Visitor for Shortener<'_, '_> {
    fn value(&mut self, value: &mut Value) {
        if let Value::List(items, unread) = value
            && items.len() > MAX_KNOWN_ITEMS
            && let Some(item) = unread.map(|unread| unread.item).or_else(|| self.item_type(items))
            && let Ok(length) = self.0.length(value)
        {
            *value = self.0.any_list(length, item, Origin::Program);
        }
    }
}

impl Shortener<'_, '_> {
    /// A plain type that all of `items` fit, if only one of the program's lists has such items.
    fn item_type(&self, items: &[Value]) -> Option<TypeId> {
        let types = &self.0.cx.program.types;
        let lists =
            types.0.values().filter_map(|ty| if let toplet_ir::Type::List(item) = ty { Some(*item) } else { None });
        let mut fitting = lists.filter(|&ty| items.iter().all(|item| self.fits(item, ty)));
        fitting.next().filter(|&ty| fitting.next().is_none() && is_plain(types, ty))
    }

    /// Only says no where it is sure.
    fn fits(&self, value: &Value, ty: TypeId) -> bool {
        use toplet_ir::Type;
        let types = &self.0.cx.program.types;
        let all = |values: &[Value], of: &[TypeId]| {
            values.len() == of.len() && values.iter().zip(of).all(|(value, &ty)| self.fits(value, ty))
        };
        match (value, &types[ty]) {
            (Value::Scalar(term), ty) => matches!(
                (self.0.terms.sort(*term), ty),
                (Sort::Int, Type::Int)
                    | (Sort::Real, Type::Real)
                    | (Sort::Bool, Type::Bool)
                    | (Sort::Text, Type::String)
            ),
            (Value::Tuple(fields), Type::Tuple(_) | Type::Struct { .. }) => all(fields, &types.fields(ty)),
            (Value::Enum(_, cases), Type::Enum { variants, .. }) => cases.iter().all(|case| {
                variants.get(case.variant as usize).is_some_and(|variant| all(&case.fields, &variant.fields))
            }),
            (Value::List(items, _), Type::List(item)) => items.iter().all(|value| self.fits(value, *item)),
            (_, Type::Int | Type::Real | Type::Bool | Type::String) => false,
            (Value::Enum(..) | Value::List(..), _) => false,
            _ => true,
        }
    }
}

struct Flags<'a> {
    terms: &'a Terms,
    found: Vec<(Term, Role)>,
    settled: FxHashMap<Term, Term>,
}

impl Visitor for Flags<'_> {
    fn value(&mut self, value: &mut Value) {
        if let Value::Enum(variant, cases) = value
            && let Some(index) = self.terms.as_int(self.settled.get(variant).copied().unwrap_or(*variant))
            && cases.len() > 1
        {
            Rc::make_mut(cases).retain(|case| case.variant == index.cast_unsigned());
        }
    }

    fn term(&mut self, term: &mut Term, role: Role) {
        let is_flag = matches!(role, Role::Variant(..)) || self.terms.sort(*term) == Sort::Bool;
        match self.settled.get(term) {
            Some(&constant) => *term = constant,
            None if is_flag && !self.terms.is_constant(*term) && self.found.iter().all(|(other, _)| other != term) => {
                self.found.push((*term, role));
            }
            None => {}
        }
    }
}

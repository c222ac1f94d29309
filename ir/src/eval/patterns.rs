//! Matching a value against a pattern.

use super::Evaluator;
use crate::{List, Pat, Value};

/// The parts of a pattern that are nested deeper than this wait in a list, so that none can overflow the stack.
const MAX_RECURSION: usize = 8;

type Deferred<'p> = Vec<(&'p Pat, Value)>;

impl Evaluator<'_> {
    /// Says whether `value` fits, and if so has given the pattern's variables their values.
    pub(super) fn bind(&mut self, pat: &Pat, value: &Value) -> bool {
        let mut deferred = Deferred::new();
        let mut fits = self.bind_at(pat, value, 0, &mut deferred);
        while fits && let Some((pat, value)) = deferred.pop() {
            fits = self.bind_at(pat, &value, 0, &mut deferred);
        }
        fits
    }

    fn bind_at<'p>(&mut self, pat: &'p Pat, value: &Value, depth: usize, deferred: &mut Deferred<'p>) -> bool {
        self.meter.count(1);
        match (pat, value) {
            (Pat::Wildcard, _) => {}
            (Pat::Bind(id), _) => self.set_local(*id, value.clone()),
            (Pat::Literal(literal), _) => return Value::from(literal) == *value,
            _ if depth == MAX_RECURSION => deferred.push((pat, value.clone())),
            (Pat::Variant(wanted, _), Value::Variant(found, _)) if wanted != found => return false,
            (Pat::Tuple(pats) | Pat::Variant(_, pats), _) => {
                return pats.iter().zip(value.fields()).all(|(pat, part)| self.bind_at(pat, part, depth + 1, deferred));
            }
            (Pat::List(pats, rest_pat), Value::List(list)) => {
                let mut rest = list;
                for pat in pats {
                    match rest.split() {
                        Some((head, tail)) if self.bind_at(pat, head, depth + 1, deferred) => rest = tail,
                        _ => return false,
                    }
                }
                return match rest_pat {
                    Some(pat) => self.bind_at(pat, &Value::List(List::clone(rest)), depth + 1, deferred),
                    None => rest.is_empty(),
                };
            }
            (Pat::List(..), _) => return false,
        }
        true
    }
}

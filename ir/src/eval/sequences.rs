//! The built-ins that take lists and strings apart by position, and turn one into the other.

use std::{iter, sync::Arc};

use super::{BYTES_PER_VALUE, Evaluator, FaultKind, Outcome};
use crate::{List, Value};

impl Evaluator<'_> {
    /// The item at `index`, and those after it.
    pub(super) fn split_at<'l>(&mut self, list: &'l List, index: i32) -> Outcome<(&'l Value, &'l List)> {
        let index = usize::try_from(index).ok().filter(|&index| index < list.len());
        self.after(list, index.ok_or(FaultKind::IndexOutOfRange)?)?.split().ok_or(FaultKind::Stuck)
    }

    pub(super) fn with_item(&mut self, list: &List, index: i32, item: &Value) -> Outcome<List> {
        let (_, rest) = self.split_at(list, index)?;
        let front = self.front(list, at_least_zero(index))?;
        self.make_items(1)?;
        Ok(List::prepend(front.into_iter().chain([item.clone()]), rest.clone()))
    }

    pub(super) fn repeat(&mut self, item: &Value, count: i32) -> Outcome<List> {
        self.make_items(at_least_zero(count))?;
        Ok(List::prepend(iter::repeat_n(item.clone(), at_least_zero(count)), List::default()))
    }

    pub(super) fn take(&mut self, items: &Value, count: i32) -> Outcome<Value> {
        match items {
            Value::List(list) if at_least_zero(count) >= list.len() => Ok(items.clone()),
            Value::List(list) => Ok(Value::List(self.front(list, at_least_zero(count))?.into_iter().collect())),
            Value::String(text) => self.string(split_text(text, count).0.into()),
            _ => Err(FaultKind::Stuck),
        }
    }

    pub(super) fn skip(&mut self, items: &Value, count: i32) -> Outcome<Value> {
        match items {
            Value::List(list) => Ok(Value::List(self.after(list, at_least_zero(count).min(list.len()))?.clone())),
            Value::String(text) => {
                let (skipped, rest) = split_text(text, count);
                self.meter.spend(skipped.len() / BYTES_PER_VALUE)?;
                self.string(rest.into())
            }
            _ => Err(FaultKind::Stuck),
        }
    }

    pub(super) fn bytes(&mut self, text: &str) -> Outcome<List> {
        self.make_items(text.len())?;
        Ok(List::prepend(text.bytes().map(|byte| Value::Int(byte.into())), List::default()))
    }

    pub(super) fn text_of_bytes(&mut self, list: &List) -> Outcome<Value> {
        const NEVER_IN_UTF8: u8 = 0xFF;
        self.meter.spend(list.len())?;
        let byte = |item: &Value| item.as_int().and_then(|number| number.try_into().ok()).unwrap_or(NEVER_IN_UTF8);
        self.string(String::from_utf8_lossy(&list.iter().map(byte).collect::<Vec<_>>()).into_owned())
    }

    pub(super) fn parse_int(&mut self, text: &str) -> Outcome<Value> {
        let (none, some) = (0, 1);
        self.make_items(1 + text.len() / BYTES_PER_VALUE)?;
        Ok(match text.trim_ascii().parse() {
            Ok(number) => Value::Variant(some, Arc::new([Value::Int(number)])),
            Err(_) => Value::Variant(none, Arc::default()),
        })
    }

    fn front(&mut self, list: &List, count: usize) -> Outcome<Vec<Value>> {
        self.make_items(count)?;
        Ok(list.iter().take(count).cloned().collect())
    }

    /// The list must have `count` items.
    fn after<'l>(&mut self, list: &'l List, count: usize) -> Outcome<&'l List> {
        /// Following a link is much quicker than a call.
        const LINKS_PER_FUEL: usize = 16;
        self.meter.spend(count / LINKS_PER_FUEL)?;
        (0..count).try_fold(list, |list, _| Some(list.split()?.1)).ok_or(FaultKind::Stuck)
    }
}

fn at_least_zero(count: i32) -> usize {
    count.try_into().unwrap_or(0)
}

/// The first `count` characters, and the others.
fn split_text(text: &str, count: i32) -> (&str, &str) {
    text.split_at(text.char_indices().nth(at_least_zero(count)).map_or(text.len(), |(offset, _)| offset))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Program;

    #[test]
    fn an_index_counts_from_zero_and_faults_outside_the_list() {
        let program = Program::default();
        let mut evaluator = Evaluator::new(&program, None, 1000);
        let numbers = |list: &List| list.iter().filter_map(Value::as_int).collect::<Vec<_>>();
        let sevens = evaluator.repeat(&Value::Int(7), 3).unwrap();
        for (index, expected) in [(0, [1, 7, 7]), (1, [7, 1, 7]), (2, [7, 7, 1])] {
            let changed = evaluator.with_item(&sevens, index, &Value::Int(1)).unwrap();
            assert_eq!(numbers(&changed), expected);
            assert_eq!(evaluator.split_at(&changed, index).unwrap().0, &Value::Int(1));
        }
        assert_eq!(numbers(&sevens), [7; 3]);
        for index in [-1, 3, i32::MIN, i32::MAX] {
            assert_eq!(evaluator.split_at(&sevens, index).err(), Some(FaultKind::IndexOutOfRange));
            assert_eq!(evaluator.with_item(&sevens, index, &Value::Int(1)).err(), Some(FaultKind::IndexOutOfRange));
        }
        assert!(evaluator.repeat(&Value::Int(7), -1).unwrap().is_empty());
        assert_eq!(evaluator.repeat(&Value::Int(7), i32::MAX).err(), Some(FaultKind::OutOfMemory));
    }
}

//! How a value lies in a board's memory.
//!
//! A number, a truth value, a pin and the name of a share, sensor or signal are one word each. A tuple or a struct is
//! its fields in order. An enum is the index of its variant, that variant's fields, and zeros up to the size of the
//! largest, so that equal values have equal words.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use toplet_device::isa::node::DHT22;
use toplet_ir::{Program, SensorId, SensorKind, Type, TypeId, Value};

use crate::{deeper, sensor_id, share_id, signal_id};

/// No value on a board has more words, so that one fits a frame with room to work on it.
pub(crate) const WIDEST: usize = 200;
/// Empty structs take no words, so the width alone does not bound the work of going through a value.
const MOST_PARTS: usize = 10_000;

/// The bytes of a value on a board and on the link, or `None` if no board can hold one of its type.
pub fn encode(program: &Program, ty: TypeId, value: &Value) -> Option<Vec<u8>> {
    Some(to_bytes(&Layouts::new(program).encode(ty, value)?))
}

/// The value that a board means, or `None` if the bytes are not one of this type.
pub fn decode(program: &Program, ty: TypeId, bytes: &[u8]) -> Option<Value> {
    Layouts::new(program).decode(ty, &to_words(bytes)?)
}

pub(crate) fn to_bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub(crate) fn to_words(bytes: &[u8]) -> Option<Vec<u32>> {
    let (words, rest) = bytes.as_chunks();
    rest.is_empty().then(|| words.iter().map(|&word| u32::from_le_bytes(word)).collect())
}

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    /// In words; it saturates.
    pub(crate) width: usize,
    /// If so, comparing words is not enough for `==`.
    pub(crate) has_reals: bool,
    /// A pin, or a sensor, which may be a DHT on one.
    pub(crate) has_pins: bool,
    /// The fields at every level of the largest variant; it saturates.
    parts: usize,
}

impl Layout {
    const WORD: Layout = Layout { width: 1, has_reals: false, has_pins: false, parts: 1 };
}

pub(crate) struct Layouts<'p> {
    program: &'p Program,
    known: RefCell<FxHashMap<TypeId, Option<Layout>>>,
}

impl<'p> Layouts<'p> {
    pub(crate) fn new(program: &'p Program) -> Self {
        Layouts { program, known: RefCell::default() }
    }

    /// `None` if values of this type have no fixed size, or a small one with too many parts.
    pub(crate) fn of(&self, ty: TypeId) -> Option<Layout> {
        let ty_data = &self.program.types[ty];
        match ty_data {
            Type::Real => return Some(Layout { has_reals: true, ..Layout::WORD }),
            Type::Pin | Type::Sensor(_) => return Some(Layout { has_pins: true, ..Layout::WORD }),
            Type::Int | Type::Bool | Type::AnalogPin | Type::Share(_) | Type::Signal(_) => return Some(Layout::WORD),
            Type::Tuple(_) | Type::Struct { .. } | Type::Enum { .. } => {}
            _ => return None,
        }
        if let Some(&known) = self.known.borrow().get(&ty) {
            return known;
        }
        // A type that contains itself finds this.
        self.known.borrow_mut().insert(ty, None);
        let layout = deeper(|| match ty_data {
            Type::Enum { variants, .. } => variants.iter().try_fold(Layout::WORD, |all, it| {
                let Layout { width, has_reals, has_pins, parts } = self.of_all(&it.fields)?;
                Some(Layout {
                    width: all.width.max(width.saturating_add(1)),
                    has_reals: all.has_reals || has_reals,
                    has_pins: all.has_pins || has_pins,
                    parts: all.parts.max(parts),
                })
            }),
            _ => self.of_all(&self.program.types.fields(ty)),
        });
        let layout = layout.filter(|layout| layout.width > WIDEST || layout.parts <= MOST_PARTS);
        self.known.borrow_mut().insert(ty, layout);
        layout
    }

    fn of_all(&self, fields: &[TypeId]) -> Option<Layout> {
        fields.iter().try_fold(Layout { width: 0, ..Layout::WORD }, |all, &field| {
            let Layout { width, has_reals, has_pins, parts } = self.of(field)?;
            Some(Layout {
                width: all.width.saturating_add(width),
                has_reals: all.has_reals || has_reals,
                has_pins: all.has_pins || has_pins,
                parts: all.parts.saturating_add(parts),
            })
        })
    }

    /// `None` if no board can hold a value of this type.
    pub(crate) fn width(&self, ty: TypeId) -> Option<usize> {
        self.of(ty).map(|layout| layout.width).filter(|&width| width <= WIDEST)
    }

    /// The types of the fields of a tuple or a struct, or of one variant of an enum.
    fn field_types(&self, ty: TypeId, variant: Option<u32>) -> Option<Vec<TypeId>> {
        match (&self.program.types[ty], variant) {
            (Type::Enum { variants, .. }, Some(index)) => Some(variants.get(index as usize)?.fields.clone()),
            (Type::Tuple(_) | Type::Struct { .. }, None) => Some(self.program.types.fields(ty)),
            _ => None,
        }
    }

    /// Splits the words of a tuple, a struct or a variant into those of each field.
    pub(crate) fn fields<'w, W>(
        &self,
        ty: TypeId,
        variant: Option<u32>,
        words: &'w [W],
    ) -> Option<Vec<(TypeId, &'w [W])>> {
        let mut rest = words.get(usize::from(variant.is_some())..)?;
        let take = |field| Some((field, rest.split_off(..self.width(field)?)?));
        self.field_types(ty, variant)?.into_iter().map(take).collect()
    }

    /// The words of a value.
    pub(crate) fn encode(&self, ty: TypeId, value: &Value) -> Option<Vec<u32>> {
        let width = self.width(ty)?;
        let mut words = match value {
            Value::Int(number) => vec![number.cast_unsigned()],
            Value::Real(number) => vec![number.to_bits()],
            Value::Bool(truth) => vec![u32::from(*truth)],
            Value::Pin(pin) | Value::AnalogPin(pin) => vec![u32::from(*pin)],
            Value::Signal(signal) => vec![signal_id(self.program, *signal)],
            Value::Share(share) => vec![share_id(self.program, *share)],
            Value::Sensor(sensor) => vec![self.sensor_word(*sensor)],
            Value::Tuple(fields) | Value::Variant(_, fields) => {
                let variant = if let Value::Variant(index, _) = value { Some(*index) } else { None };
                let mut words = Vec::from_iter(variant);
                for (ty, field) in self.field_types(ty, variant)?.into_iter().zip(fields.iter()) {
                    words.extend(deeper(|| self.encode(ty, field))?);
                }
                words
            }
            _ => return None,
        };
        words.resize(width, 0);
        Some(words)
    }

    fn sensor_word(&self, sensor: SensorId) -> u32 {
        match self.program.sensors[sensor].kind {
            SensorKind::Fed(_) => sensor_id(self.program, sensor),
            SensorKind::Dht11 { pin } => u32::from(pin),
            SensorKind::Dht22 { pin } => u32::from(pin) | DHT22,
        }
    }

    pub(crate) fn decode(&self, ty: TypeId, words: &[u32]) -> Option<Value> {
        if Some(words.len()) != self.width(ty) {
            return None;
        }
        let program = self.program;
        let fields = |variant| {
            let fields = self.fields(ty, variant, words)?;
            fields.into_iter().map(|(ty, words)| deeper(|| self.decode(ty, words))).collect::<Option<_>>()
        };
        let word = words.first().copied().unwrap_or_default();
        Some(match program.types[ty] {
            Type::Int => Value::Int(word.cast_signed()),
            Type::Real => Value::Real(f32::from_bits(word)),
            Type::Bool if word <= 1 => Value::Bool(word == 1),
            Type::Pin => Value::Pin(word.try_into().ok()?),
            Type::AnalogPin => Value::AnalogPin(word.try_into().ok()?),
            Type::Tuple(_) | Type::Struct { .. } => Value::Tuple(fields(None)?),
            Type::Enum { .. } => Value::Variant(word, fields(Some(word))?),
            Type::Share(_) => Value::Share(program.shares.iter().find(|(id, _)| share_id(program, *id) == word)?.0),
            Type::Sensor(_) => Value::Sensor(program.sensors.iter().find(|(id, _)| self.sensor_word(*id) == word)?.0),
            Type::Signal(_) => Value::Signal(program.signals.iter().find(|(id, _)| signal_id(program, *id) == word)?.0),
            _ => return None,
        })
    }
}

//! Lowers fields, indices and method calls.

use super::frames::FrameId;
use super::kinds::Holder;
use super::lower::Sort;
use super::memory::{how_to_read, noun};
use super::{Expanded, Expander, Expression, Lowered, MemoryId};
use crate::compiler::syntax::ast::{Pattern, Query, Word};
use crate::compiler::{Diagnostic, NamedField, Span};
use crate::tables::{BoundId, MAX_VARIANTS, MemoryKind};
use crate::values::requirement::Requirement;
use crate::values::types::MAX_SCALARS;

/// An action's value, or one field of it.
#[derive(Clone, Default, PartialEq)]
pub(super) struct ValuePath {
    pub action: usize,
    /// Such as `.header.id`. It is empty for the whole value.
    pub path: String,
}

impl ValuePath {
    pub fn whole(action: u8) -> Self {
        Self { action: action.into(), path: String::new() }
    }
}

impl<'s> Expander<'s> {
    pub(super) fn field(
        &mut self,
        value: &'s Pattern<'s>,
        names: &[Word<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        if let Some((id, word)) = self.collection(value, frame) {
            let kind = self.output.memory[id.index()].kind;
            let (message, help) =
                (format!("a {} has no fields", noun(kind)), how_to_read(kind, word.text));
            return Ok(self.invalid(names[0].span, &message, &help));
        }
        let value = self.lower(value, frame, Sort::Either)?;
        let path: String = names.iter().flat_map(|name| [".", name.text]).collect();
        self.field_of(value, &path, names[names.len() - 1].span)
    }

    /// The queue or map that `pattern` names, if any, with its name.
    fn collection(&self, pattern: &Pattern<'s>, frame: FrameId) -> Option<(MemoryId, Word<'s>)> {
        let word = pattern.word()?;
        let id = self.memory_named(word, frame)?;
        matches!(self.output.memory[id.index()].kind, MemoryKind::Queue | MemoryKind::Map)
            .then_some((id, word))
    }

    /// Lowers a method call. The first of `parts` is its receiver.
    pub(super) fn query(
        &mut self,
        query: Query,
        parts: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let receiver = &parts[0];
        let Some((id, word)) = self.collection(receiver, frame) else {
            return self.value_query(query, receiver, frame);
        };
        let kind = self.output.memory[id.index()].kind;
        Ok(match query {
            Query::Len => Expression::Len(id),
            Query::Front if kind == MemoryKind::Map => {
                self.invalid(word.span, "a map has no `front()`", &how_to_read(kind, word.text))
            }
            Query::Front => Expression::Front(id),
            Query::Contains => {
                let holder =
                    if kind == MemoryKind::Map { Holder::Keys(id) } else { Holder::Values(id) };
                Expression::Contains(id, Box::new(self.stored(holder, &parts[1], frame)?))
            }
        })
    }

    /// Lowers a method call on anything but a queue or a map.
    fn value_query(
        &mut self,
        query: Query,
        receiver: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Expression> {
        let value = self.lower(receiver, frame, Sort::Value)?;
        let (message, help) = match query {
            _ if value.is_invalid() => return Ok(Expression::Invalid),
            Query::Len => {
                self.require_bytes(&value, receiver.span);
                return Ok(Expression::ByteLen(Box::new(value)));
            }
            Query::Front => (
                "only a queue has a `front()`",
                "declare a queue above, as in `queue q[4];`. For the first element of an array, write `a[0]`",
            ),
            Query::Contains => (
                "only a queue or a map has `contains`",
                "declare one above, as in `queue q[4];`. Text can only be compared as a whole, \
                 with `==` or `in`",
            ),
        };
        Ok(self.invalid(receiver.span, message, help))
    }

    /// Lowers `m[k]` or `a[i]`.
    pub(super) fn index(
        &mut self,
        [target, index]: &'s [Pattern<'s>; 2],
        frame: FrameId,
    ) -> Lowered<Expression> {
        match self.collection(target, frame) {
            Some((id, _)) if self.output.memory[id.index()].kind == MemoryKind::Map => {
                let key = self.stored(Holder::Keys(id), index, frame)?;
                return Ok(Expression::Lookup(id, Box::new(key)));
            }
            Some((_, word)) => {
                let help = format!(
                    "{}. To look values up by key or by position, declare a `map` instead",
                    how_to_read(MemoryKind::Queue, word.text)
                );
                return Ok(self.invalid(index.span, "a queue cannot be indexed", &help));
            }
            None => {}
        }
        let array = self.lower(target, frame, Sort::Either)?;
        let position = self.lower(index, frame, Sort::Term)?;
        if array.is_invalid() || position.is_invalid() {
            return Ok(Expression::Invalid);
        } else if self.origin(&array).is_none() {
            let help = "only a map, or an action that carries an array, can be indexed. To read \
                an element of a stored array, store that element instead";
            return Ok(self.invalid(target.span, "this value cannot be indexed", help));
        }
        match position {
            // No array is that long, so the element is absent. The field still has its type checked.
            Expression::Number(number) if !(0..=MAX_SCALARS as i128).contains(&number) => {
                self.field_of(array, &format!("[{MAX_SCALARS}]"), index.span)
            }
            Expression::Number(number) => self.field_of(array, &format!("[{number}]"), index.span),
            position => self.element(array, position, target.span),
        }
    }

    /// The element of `array` at an `index` that is known only at run time.
    fn element(&mut self, array: Expression, index: Expression, span: Span) -> Lowered<Expression> {
        let leaf = self.output.source_of(&array).cloned().unwrap_or(Expression::Invalid);
        let is_remembered = matches!(array, Expression::Prev(..) | Expression::Bound(_));
        if !is_remembered {
            let first = self.field_of(array, "[]", span)?;
            return Ok(match first {
                Expression::Unpack(parts) => {
                    let [whole, first] = *parts;
                    Expression::Unpack(Box::new([
                        whole,
                        Expression::Element(Box::new([first, leaf, index])),
                    ]))
                }
                first => Expression::Element(Box::new([first, leaf, index])),
            });
        }
        let origin = self.origin(&array).unwrap_or_default();
        if origin.path.contains("[]") {
            let message = "an element that was remembered with `prev` or `as` can only be \
                indexed by a constant";
            let help = "remember the whole array instead, and apply both indices to that";
            return Ok(self.invalid(span, message, help));
        }
        self.demand_at(origin, Requirement::Packed, span);
        let element = self.element(leaf, index, span)?;
        Ok(Expression::Unpack(Box::new([array, element])))
    }

    /// The field of `value` at `path`. Under a `prev`, only that field is remembered.
    pub(super) fn field_of(
        &mut self,
        value: Expression,
        path: &str,
        span: Span,
    ) -> Lowered<Expression> {
        let (action, party) = match value {
            Expression::Invalid => return Ok(value),
            Expression::Bound(id) => return self.bound_field(id, path, span),
            Expression::Prev(inner, steps) => {
                return Ok(Expression::Prev(Box::new(self.field_of(*inner, path, span)?), steps));
            }
            Expression::Element(mut parts) => {
                parts[0] = self.field_of(parts[0].clone(), path, span)?;
                return Ok(Expression::Element(parts));
            }
            Expression::Unpack(mut parts) => {
                parts[1] = self.field_of(parts[1].clone(), path, span)?;
                return Ok(Expression::Unpack(parts));
            }
            Expression::Value(action, party) | Expression::Field(action, party, _) => {
                (action, party)
            }
            _ => {
                let help = "only an action has fields, as in `publish.id`. To read a field of a \
                    stored message, store that field instead";
                return Ok(self.invalid(span, "this value has no fields", help));
            }
        };
        let path = self.origin(&value).map(|origin| origin.path).unwrap_or_default() + path;
        let interface = &mut self.output.interface;
        interface.actions[usize::from(action)].is_term = true;
        let is_it = |known: &NamedField| known.action == usize::from(action) && known.path == path;
        let index = interface.fields.iter().position(is_it).unwrap_or(interface.fields.len());
        if index == interface.fields.len() {
            if interface.variants.len() + 2 * (index + 1) > MAX_VARIANTS {
                let help = "use fewer fields or enum variants. They share this limit, and two \
                    variants count as one field";
                let limit = MAX_VARIANTS / 2;
                self.errors.push(Diagnostic::over_limit(span, limit, "different fields", help));
                return Ok(Expression::Invalid);
            }
            interface.fields.push(NamedField { action: action.into(), path, span });
        }
        Ok(Expression::Field(action, party, index as u8))
    }

    /// The action or field whose value `term` is, in this step or an earlier one.
    pub(super) fn origin(&self, term: &Expression) -> Option<ValuePath> {
        match *self.output.source_of(term)? {
            Expression::Value(action, _) => Some(ValuePath::whole(action)),
            Expression::Field(action, _, index) => {
                let path = self.output.interface.fields[usize::from(index)].path.clone();
                Some(ValuePath { action: action.into(), path })
            }
            _ => None,
        }
    }
}

impl Expanded<'_> {
    /// The `Value` or `Field` that `term` reads, in this step or an earlier one. For an element at
    /// a variable index, that is element 0.
    pub(super) fn source_of<'e>(&'e self, term: &'e Expression) -> Option<&'e Expression> {
        match term {
            Expression::Value(..) | Expression::Field(..) => Some(term),
            Expression::Prev(inner, _) => self.source_of(inner),
            Expression::Bound(id) if *id != BoundId::AGE => {
                self.source_of(&self.bound_value(*id).source)
            }
            Expression::Element(parts) => self.source_of(&parts[0]),
            Expression::Unpack(parts) => self.source_of(&parts[1]),
            _ => None,
        }
    }
}

//! Lowers fields, and records what each use of a value requires of its type.

use super::frames::FrameId;
use super::lower::Sort;
use super::{Expander, Expression, Lowered};
use crate::compiler::syntax::ast::{Pattern, Word};
use crate::compiler::{Diagnostic, NamedField, Span};
use crate::tables::MAX_VARIANTS;
use crate::values::requirement::Requirement;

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
        if let Some(word) = value.word().filter(|&word| self.queue_named(word, frame).is_some()) {
            let help =
                format!("ask a queue `{0}.len()`, `{0}.front()` or `{0}.contains(t)`", word.text);
            return Ok(self.invalid(names[0].span, "a queue has no fields", &help));
        }
        let value = self.lower(value, frame, Sort::Either)?;
        let path: String = names.iter().flat_map(|name| [".", name.text]).collect();
        self.field_of(value, &path, names[names.len() - 1].span)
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
            Expression::Value(action, party) | Expression::Field(action, party, _) => {
                (action, party)
            }
            _ => {
                let help = "only an attempt has fields, as in `publish.id`; a `var` or a `queue` holds one field";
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
                let help = "two different variants count as one field: name fewer";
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
        match *term {
            Expression::Value(action, _) => Some(ValuePath::whole(action)),
            Expression::Field(action, _, index) => {
                let path = self.output.interface.fields[usize::from(index)].path.clone();
                Some(ValuePath { action: action.into(), path })
            }
            Expression::Prev(ref inner, _) => self.origin(inner),
            Expression::Bound(id) => self.origin(&self.output.bound_value(id).source),
            _ => None,
        }
    }

    /// Requires a value that is used as a number not to have several fields.
    pub(super) fn demand_scalar(&mut self, term: &Expression, span: Span) {
        if let Some(origin) = self.origin(term) {
            self.demand_at(origin, Requirement::Scalar, span);
        }
    }

    /// Requires the sides of an `==` to have the same type, if either has several fields.
    pub(super) fn demand_alike(&mut self, sides: &[Expression; 2], parts: &[Pattern<'s>]) {
        match sides.each_ref().map(|side| self.origin(side)) {
            [Some(left), Some(right)] if left == right => {}
            [Some(left), Some(ValuePath { action, path })] => {
                let key = self.output.interface.actions[action].key.clone();
                self.demand_at(left, Requirement::Like(key, path), parts[0].span);
            }
            _ => {
                sides.iter().zip(parts).for_each(|(side, part)| self.demand_scalar(side, part.span))
            }
        }
    }
}

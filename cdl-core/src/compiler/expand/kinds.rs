//! Infers which values are numbers, which are text or bytes, and which are messages of one type.
//!
//! Values that are compared, or stored in the same place, form a class. The compiler does not see
//! the types of actions, so whenever a class grows it records what the enum must then provide.

use rustc_hash::FxHashMap;

use super::frames::FrameId;
use super::lower::Sort;
use super::{Expanded, Expander, Expression, Lowered, MemoryId};
use crate::compiler::Span;
use crate::compiler::syntax::ast::Pattern;
use crate::tables::BoundId;
use crate::values::requirement::Requirement;

/// Something that has one kind of value throughout a contract.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Holder {
    /// Every number.
    Number,
    /// Every text and byte string.
    Bytes,
    /// An [`Expression::Value`] or an [`Expression::Field`].
    Attempt(Expression),
    /// The value of a `var`, the items of a queue, or the values of a map.
    Values(MemoryId),
    /// The keys of a map.
    Keys(MemoryId),
}

#[derive(Default)]
struct Class {
    /// The members that are attempts, whose types are not yet known to be numbers or bytes.
    attempts: Vec<Expression>,
    size: usize,
}

/// A union-find structure over holders. `Number` and `Bytes` are always the roots of their classes.
#[derive(Default)]
pub(super) struct Kinds {
    parents: FxHashMap<Holder, Holder>,
    /// The classes of more than one member, by their roots.
    classes: FxHashMap<Holder, Class>,
}

impl Kinds {
    fn root<'k>(&'k self, mut holder: &'k Holder) -> &'k Holder {
        while let Some(parent) = self.parents.get(holder) {
            holder = parent;
        }
        holder
    }

    fn take_class(&mut self, root: &Holder) -> Class {
        self.classes.remove(root).unwrap_or_else(|| match root {
            Holder::Attempt(attempt) => Class { attempts: vec![attempt.clone()], size: 1 },
            Holder::Number | Holder::Bytes | Holder::Values(_) | Holder::Keys(_) => {
                Class { attempts: Vec::new(), size: 1 }
            }
        })
    }

    fn example(&self, holder: &Holder) -> Option<&Expression> {
        self.classes.get(self.root(holder))?.attempts.first()
    }
}

impl Expanded<'_> {
    /// What decides the kind of a term. It is `None` for `none`, which goes with every kind, and
    /// for anything that is not a term.
    pub(super) fn holder(&self, term: &Expression) -> Option<Holder> {
        use Expression::*;
        match term {
            Value(..) | Field(..) => Some(Holder::Attempt(term.clone())),
            Var(id) | Front(id) | Lookup(id, _) => Some(Holder::Values(*id)),
            Bytes(_) => Some(Holder::Bytes),
            Binary(operation, _) if operation.compares() => None,
            Number(_) | Variant(_) | Len(_) | ByteLen(_) | Binary(..) | Call(..) | Negate(_)
            | Ones(_) | Bound(BoundId::AGE) => Some(Holder::Number),
            Bound(id) => self.holder(&self.bound_value(*id).source),
            Prev(inner, _) => self.holder(inner),
            Element(parts) => self.holder(&parts[0]),
            Unpack(parts) => self.holder(&parts[1]),
            If(parts) => self.holder(&parts[1]).or_else(|| self.holder(&parts[2])),
            Absent | Invalid | Truth(_) | Attempt(..) | Both(_) | Flag(_) | Contains(..)
            | Not(_) | And(_) | Or(_) | Implies(_) | Stable(_) | Known(_) | Named(..)
            | Span(..) => None,
        }
    }

    /// A `Value` or a `Field` that has the type of `term`, so that a remembered message can be
    /// shown. It may be `None` for a term that is known to be a number, text or bytes.
    pub fn typed_like<'e>(&'e self, term: &'e Expression) -> Option<&'e Expression> {
        self.source_of(term).or_else(|| self.kinds.example(&self.holder(term)?))
    }

    /// The same as [`Self::typed_like`], for the keys of a map.
    pub fn keys_typed_like(&self, map: MemoryId) -> Option<&Expression> {
        self.kinds.example(&Holder::Keys(map))
    }
}

impl<'s> Expander<'s> {
    pub(super) fn require_number(&mut self, term: &Expression, span: Span) {
        self.require_held_by(Holder::Number, term, span);
    }

    /// Requires the receiver of a `len()` to be text or bytes.
    pub(super) fn require_bytes(&mut self, term: &Expression, span: Span) {
        let holder = self.output.holder(term);
        if holder.is_some_and(|holder| *self.output.kinds.root(&holder) == Holder::Number) {
            let help = "only text, bytes, queues and maps have a length, and the contract uses this \
                 value as a number";
            return self.errors.add(span, "a number has no `len()`", help);
        }
        self.require_held_by(Holder::Bytes, term, span);
    }

    /// Requires `term` to have the same kind as `holder`.
    pub(super) fn require_held_by(&mut self, holder: Holder, term: &Expression, span: Span) {
        if let Some(own) = self.output.holder(term) {
            self.unite([(own, span), (holder, span)]);
        }
    }

    /// Lowers a term that is stored in `holder`, or searched for there.
    pub(super) fn stored(
        &mut self,
        holder: Holder,
        term: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Expression> {
        let lowered = self.lower(term, frame, Sort::Value)?;
        self.require_held_by(holder, &lowered, term.span);
        Ok(lowered)
    }

    /// Requires two terms, each with its span, to have the same kind.
    pub(super) fn require_alike(&mut self, terms: [(&Expression, Span); 2]) {
        let sides = terms.map(|(term, span)| Some((self.output.holder(term)?, span)));
        if let [Some(left), Some(right)] = sides {
            self.unite([left, right]);
        }
    }

    /// Merges the classes of two holders. A type that does not fit is reported at its holder's span.
    fn unite(&mut self, sides: [(Holder, Span); 2]) {
        let [left, right] = sides.each_ref().map(|side| self.output.kinds.root(&side.0).clone());
        let need_of = |root: &Holder| match root {
            Holder::Number => Some(Requirement::Scalar),
            Holder::Bytes => Some(Requirement::Bytes),
            Holder::Attempt(_) | Holder::Values(_) | Holder::Keys(_) => None,
        };
        match (need_of(&left), need_of(&right)) {
            _ if left == right => {}
            (Some(_), Some(_)) => {
                let help = "compare text with `==`, `!=` or `in`, or use its `len()`. An action, \
                    a `var`, a queue, and a map's keys or values each hold one kind of value, so \
                    a `var` for text must start as `none` or as a string";
                self.errors.add(sides[0].1, "this mixes text or bytes with numbers", help);
            }
            (Some(need), None) => self.settle(right, left, need, sides[1].1),
            (None, Some(need)) => self.settle(left, right, need, sides[0].1),
            (None, None) => {
                let [mut one, mut other] =
                    [&left, &right].map(|root| self.output.kinds.take_class(root));
                // An error should name the attempts that are written here, where there are any.
                let written = |index: usize| match &sides[index].0 {
                    Holder::Attempt(attempt) => self.origin(attempt),
                    _ => self.origin([&one, &other][index].attempts.first()?),
                };
                if let (Some(own), Some(like)) = (written(0), written(1))
                    && own != like
                {
                    let key = self.output.interface.actions[like.action].key.clone();
                    self.demand_at(own, Requirement::Like(key, like.path), sides[0].1);
                }
                // The larger class keeps its root, so that paths to a root stay short.
                let (root, child) =
                    if one.size >= other.size { (left, right) } else { (right, left) };
                one.attempts.append(&mut other.attempts);
                one.size += other.size;
                self.output.kinds.parents.insert(child, root.clone());
                self.output.kinds.classes.insert(root, one);
            }
        }
    }

    /// Puts the class of `root` into that of the numbers or the bytes, whose types meet `need`.
    fn settle(&mut self, root: Holder, kind: Holder, need: Requirement<String>, span: Span) {
        for attempt in self.output.kinds.take_class(&root).attempts {
            self.demand_at(self.origin(&attempt).unwrap_or_default(), need.clone(), span);
        }
        self.output.kinds.parents.insert(root, kind);
    }
}

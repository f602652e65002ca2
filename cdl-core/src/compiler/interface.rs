//! What a contract asks of the enum of actions, which the compiler does not see.

use super::Span;
use crate::party::Parties;
use crate::values::need::Need;

/// An action as the contract first names it.
#[derive(Clone)]
pub struct NamedAction {
    /// As written.
    pub spelling: String,
    /// Its [`action_key`](super::action_key).
    pub key: String,
    /// Where it is written.
    pub span: Span,
    /// The parties that may attempt it.
    pub owners: Parties,
    /// The enum may lack it, and then it is never attempted.
    pub is_optional: bool,
    /// Whether it is made is asked somewhere.
    pub is_formula: bool,
    /// Its value is asked somewhere.
    pub is_term: bool,
}

/// A `Type::Variant`.
#[derive(Clone)]
pub struct NamedVariant {
    /// The type.
    pub of: String,
    /// The variant.
    pub name: String,
    /// Where it is first written.
    pub span: Span,
}

/// A field, such as `call.header.id`.
#[derive(Clone)]
pub struct NamedField {
    /// An index into [`Interface::actions`].
    pub action: usize,
    /// What follows the action, such as `.header.id`.
    pub path: String,
    /// Where its last name is first written.
    pub span: Span,
}

/// What one place needs of an action's value.
#[derive(Clone)]
pub struct Demand {
    /// An index into [`Interface::actions`].
    pub action: usize,
    /// The field, or nothing for the whole value.
    pub path: String,
    /// What is needed.
    pub need: Need<String>,
    /// Where.
    pub span: Span,
}

/// All of that, numbered as in the tables.
#[derive(Clone, Default)]
pub struct Interface {
    /// The actions.
    pub actions: Vec<NamedAction>,
    /// The variants.
    pub variants: Vec<NamedVariant>,
    /// The fields.
    pub fields: Vec<NamedField>,
    /// The needs.
    pub demands: Vec<Demand>,
}

impl Interface {
    pub(super) fn spans(&mut self) -> impl Iterator<Item = &mut Span> {
        let actions = self.actions.iter_mut().map(|action| &mut action.span);
        actions
            .chain(self.variants.iter_mut().map(|variant| &mut variant.span))
            .chain(self.fields.iter_mut().map(|field| &mut field.span))
            .chain(self.demands.iter_mut().map(|demand| &mut demand.span))
    }
}

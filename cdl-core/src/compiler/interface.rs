//! What a contract requires of the enum of actions. The compiler itself never sees the enum.

use super::Span;
use crate::party::Parties;
use crate::values::requirement::Requirement;

/// An action as the contract first names it.
#[derive(Clone)]
pub struct NamedAction {
    /// The action's name, as written.
    pub spelling: String,
    /// The name's [`action_key`](super::action_key), which ignores case and underscores.
    pub key: String,
    /// Where it is written.
    pub span: Span,
    /// The parties that may attempt it.
    pub owners: Parties,
    /// Whether the enum may lack the action, which is then never attempted.
    pub is_optional: bool,
    /// Whether some formula asks if the action is attempted.
    pub is_formula: bool,
    /// Whether some expression reads the action's value.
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

/// A requirement on the type of an action's value, from one place in the contract.
#[derive(Clone)]
pub struct Demand {
    /// An index into [`Interface::actions`].
    pub action: usize,
    /// The field, or nothing for the whole value.
    pub path: String,
    /// The requirement.
    pub need: Requirement<String>,
    /// The expression that has this requirement.
    pub span: Span,
}

/// Everything that a contract requires of the enum, numbered as in the tables.
#[derive(Clone, Default)]
pub struct Interface {
    /// The actions that the contract names.
    pub actions: Vec<NamedAction>,
    /// The `Type::Variant` constants that the contract names.
    pub variants: Vec<NamedVariant>,
    /// The fields that the contract reads.
    pub fields: Vec<NamedField>,
    /// The requirements on the types of values.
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

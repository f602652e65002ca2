//! Prints an expression in contract syntax, with `$n$` as a placeholder for action `n`.
//!
//! A contract's `Display` includes these texts and users store it, so they must not change.

use super::{Expanded, Expression};
use crate::party::Party;
use crate::tables::{BoundId, Operation};
use crate::values::literal::Literal;
use crate::values::types::ScalarKind;

// Precedence levels, from the loosest to the tightest.
pub(super) const EQUIVALENT: u8 = 1;
pub(super) const IMPLIES: u8 = 2;
pub(super) const OR: u8 = 3;
pub(super) const AND: u8 = 4;
pub(super) const COMPARISON: u8 = 5;
const SHIFT: u8 = 6;
const SUM: u8 = 7;
pub(super) const PRODUCT: u8 = 8;
pub(super) const PRIMARY: u8 = 9;

/// The precedence of a binary operator.
pub(super) fn precedence(operation: Operation) -> u8 {
    match operation {
        Operation::Add | Operation::Subtract => SUM,
        Operation::ShiftLeft | Operation::ShiftRight => SHIFT,
        _ if operation.compares() => COMPARISON,
        _ => PRODUCT,
    }
}

/// Doubles each `$` in a literal, so that it is not taken for the start of a placeholder.
pub(super) fn escaped(literal: &str) -> String {
    literal.replace('$', "$$")
}

impl<'s> Expanded<'s> {
    pub fn party_name(&self, party: Party) -> &'s str {
        self.parties.get(party.index()).copied().unwrap_or(party.digit())
    }

    pub fn text(&self, expression: &Expression) -> String {
        self.text_within(expression, 0)
    }

    /// The text of an expression that follows a keyword such as `until` or `assuming`.
    pub fn operand_text(&self, expression: &Expression) -> String {
        self.text_within(expression, AND)
    }

    /// The text of an expression, in parentheses if it binds no tighter than `context`.
    fn text_within(&self, expression: &Expression, context: u8) -> String {
        let (strength, text) = self.written(expression);
        if strength <= context { format!("({text})") } else { text }
    }

    /// The text of an `Element`, whose outermost array is the remembered value `whole` if given.
    fn element_text(&self, mut element: &Expression, whole: Option<&Expression>) -> String {
        let mut indices = Vec::new();
        while let Expression::Element(parts) = element {
            indices.push(self.text(&parts[2]));
            element = &parts[0];
        }
        let field = self.text(element);
        let mut pieces = field.split("[]");
        let array = pieces.next().unwrap_or_default();
        let start = whole.map_or(array.into(), |whole| self.text(whole));
        pieces
            .zip(indices.iter().rev())
            .fold(start, |text, (rest, index)| format!("{text}[{index}]{rest}"))
    }

    fn joined(&self, parts: &[Expression], sign: &str, strength: u8) -> (u8, String) {
        let texts: Vec<_> = parts.iter().map(|part| self.text_within(part, strength)).collect();
        (strength, texts.join(sign))
    }

    fn written(&self, expression: &Expression) -> (u8, String) {
        use Expression::*;
        let memory = |id: &super::MemoryId| &self.memory[id.index()].name;
        let text = match expression {
            Implies(parts) => return self.joined(parts, " -> ", IMPLIES),
            Or(parts) => return self.joined(parts, " | ", OR),
            And(parts) => return self.joined(parts, " & ", AND),
            Not(part) => match &**part {
                Binary(Operation::Equal, sides) => {
                    return self.joined(&**sides, " != ", COMPARISON);
                }
                part => format!("!{}", self.text_within(part, COMPARISON)),
            },
            Binary(operation, sides) => {
                let strength = precedence(*operation);
                let left = self.text_within(&sides[0], strength - 1);
                let right = self.text_within(&sides[1], strength);
                return (strength, format!("{left} {} {right}", operation.sign()));
            }
            Invalid => String::new(),
            Bound(BoundId::AGE) => "age".into(),
            Bound(id) => escaped(&self.bound_value(*id).name),
            Named(value, name) => format!("{} as {name}", self.text_within(value, PRODUCT)),
            Span(factor, _, text) if **factor == Number(1) => text.clone(),
            Span(factor, _, text) => format!("({} * {text})", self.text_within(factor, SUM)),
            Truth(value) => value.to_string(),
            Number(number) => number.to_string(),
            Absent => "none".into(),
            Bytes(bytes) => escaped(&Literal::new(bytes, ScalarKind::Text).to_string()),
            ByteLen(part) => format!("{}.len()", self.text_within(part, PRODUCT)),
            Lookup(id, key) => format!("{}[{}]", memory(id), self.text(key)),
            Element(_) => self.element_text(expression, None),
            Unpack(parts) => self.element_text(&parts[1], Some(&parts[0])),
            Variant(index) => {
                let variant = &self.interface.variants[usize::from(*index)];
                format!("{}::{}", variant.of, variant.name)
            }
            Attempt(action, party) | Value(action, party) => {
                match self.action(*action).owners.iter().count() {
                    1 => format!("${action}$"),
                    _ => format!("${action}$_{}", self.party_name(*party)),
                }
            }
            Field(action, party, index) => {
                let path = &self.interface.fields[usize::from(*index)].path;
                self.text(&Value(*action, *party)) + &escaped(path)
            }
            Both(action) => format!("both(${action}$)"),
            Var(id) | Flag(id) => memory(id).clone(),
            Call(operation, parts) => {
                let texts: Vec<String> = parts.iter().map(|part| self.text(part)).collect();
                match &texts[..] {
                    [value, low, high] => format!("bits({value}, {low}..{high})"),
                    _ => format!("{}({})", operation.sign(), texts.join(", ")),
                }
            }
            Len(id) => format!("{}.len()", memory(id)),
            Front(id) => format!("{}.front()", memory(id)),
            Contains(id, part) => format!("{}.contains({})", memory(id), self.text(part)),
            Negate(part) => format!("-{}", self.text_within(part, PRODUCT)),
            Ones(part) => format!("ones({})", self.text(part)),
            Known(part) => format!("known({})", self.text(part)),
            Stable(part) => format!("stable({})", self.text(part)),
            Prev(part, 1) => format!("prev({})", self.text(part)),
            Prev(part, steps) => format!("prev({}, {steps})", self.text(part)),
            If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.text(part));
                format!("if {condition} {{ {then} }} else {{ {otherwise} }}")
            }
        };
        (PRIMARY, text)
    }
}

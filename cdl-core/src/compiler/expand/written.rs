//! Prints formulas as they were written, for reports: with their `let` names, their parentheses and
//! their literals. Only parameters are replaced. As in `text`, `$n$` stands for action `n`.

use super::frames::{Definition, FrameId};
use super::kinds::Holder;
use super::lower::Reading;
use super::operators::Side;
use super::text::{
    AND, COMPARISON, EQUIVALENT, IMPLIES, OR, PRIMARY, PRODUCT, escaped, precedence,
};
use super::{Expander, Expression};
use crate::compiler::action_key;
use crate::compiler::listing::without_controls;
use crate::compiler::syntax::ast::{Connective, Function, Pattern, PatternKind, RangeEnd, Word};
use crate::tables::Operation;

/// The parts of a norm, as they were written.
#[derive(Default)]
pub(in crate::compiler) struct NormText {
    /// The formula or the action.
    pub operand: String,
    /// What follows the norm, as in ` until done`.
    pub suffix: String,
}

/// How an unknown or a premise was written.
#[derive(Clone, Default)]
pub(in crate::compiler) struct Spelling {
    /// The formula, or the name of the `let` that stands for exactly this formula.
    pub text: String,
    /// The terms that the formula compares. An empty one has nothing to show.
    pub sides: [String; 2],
    /// Whether one side is a hexadecimal constant.
    pub is_hex: bool,
}

impl<'s> Expander<'s> {
    /// The text of a whole formula or term, without parentheses around it.
    pub(super) fn written(&self, pattern: &'s Pattern<'s>, frame: FrameId) -> String {
        self.spell(pattern, frame).1
    }

    /// The text of a formula that follows a keyword such as `until`.
    pub(super) fn written_operand(&self, pattern: &'s Pattern<'s>, frame: FrameId) -> String {
        self.operand(pattern, frame, AND)
    }

    /// Remembers that `formula` was written as `pattern`, unless it is only part of an unknown.
    pub(super) fn note_spelling(
        &mut self,
        formula: &Expression,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) {
        use PatternKind::{Apply, Query};
        if self.unknown_depth > 0 {
            return;
        }
        let written = |pattern| self.written(pattern, frame);
        let sides = match &pattern.kind {
            Apply(Function::Stable, parts) => {
                Some([written(&parts[0]), format!("prev({})", written(&parts[0]))])
            }
            Apply(Function::Bit, _) => Some(Default::default()),
            Query(_, parts) => parts.get(1).map(|item| [written(item), String::new()]),
            _ => None,
        };
        let text = written(pattern);
        let spelling = self.spellings.entry(formula.clone()).or_default();
        spelling.text = text;
        spelling.sides = sides.unwrap_or(std::mem::take(&mut spelling.sides));
    }

    /// Remembers how a comparison was written, and which values it compares with a hexadecimal constant.
    pub(super) fn note_comparison(
        &mut self,
        comparison: &Expression,
        operation: Operation,
        sides: &[Side<'s>; 2],
        frame: FrameId,
    ) {
        let is_hex = sides.iter().any(|side| {
            matches!(side.term, Expression::Number(_)) && self.is_hex(side.pattern, frame)
        });
        for side in sides.iter().filter(|_| is_hex) {
            match self.output.holder(&side.term) {
                Some(Holder::Attempt(value)) if !self.output.hex_values.contains(&value) => {
                    self.output.hex_values.push(value)
                }
                Some(Holder::Values(id)) => self.output.memory[id.index()].is_hex = true,
                _ => {}
            }
        }
        if self.unknown_depth == 1 {
            let [left, right] =
                sides.each_ref().map(|side| self.operand(side.pattern, frame, COMPARISON));
            let text = format!("{left} {} {right}", operation.sign());
            let sides = sides.each_ref().map(|side| self.written(side.pattern, frame));
            self.spellings.insert(comparison.clone(), Spelling { text, sides, is_hex });
        }
    }

    /// How `formula` was last written. One that the compiler made up is printed as in `Display`.
    pub(super) fn spelling_of(&self, formula: &Expression) -> Spelling {
        self.spellings.get(formula).cloned().unwrap_or_else(|| {
            let sides = match formula {
                Expression::Binary(_, sides) => sides.each_ref().map(|side| self.output.text(side)),
                _ => Default::default(),
            };
            Spelling { text: self.output.text(formula), sides, is_hex: false }
        })
    }

    /// Whether a count is written with a hexadecimal literal, directly or through a name.
    pub(super) fn is_hex(&self, count: &'s Pattern<'s>, frame: FrameId) -> bool {
        let Some(word) = count.word() else {
            return count.children().iter().any(|part| self.is_hex(part, frame));
        };
        let resolved = self.frames.follow(word, frame);
        resolved.word.text.starts_with("0x")
            || matches!(resolved.definition, Some(Definition::Count(count)) if count.is_hex)
    }

    /// The text of an operand. It keeps its own parentheses, and an argument gets some if it binds no
    /// tighter than `context`.
    fn operand(&self, pattern: &'s Pattern<'s>, frame: FrameId, context: u8) -> String {
        let (strength, text) = self.spell(pattern, frame);
        let is_loose_argument = pattern.word().is_some() && strength <= context;
        if is_loose_argument || self.tree.parenthesised.contains(&pattern.span) {
            format!("({text})")
        } else {
            text
        }
    }

    /// The precedence and the text of a pattern, without parentheses around it.
    fn spell(&self, pattern: &'s Pattern<'s>, frame: FrameId) -> (u8, String) {
        let operand = |part, context| self.operand(part, frame, context);
        let joined = |parts: &'s [Pattern<'s>], sign: &str, context| {
            parts.iter().map(|part| operand(part, context)).collect::<Vec<_>>().join(sign)
        };
        let text = match &pattern.kind {
            PatternKind::Name(word) => return self.spell_name(*word, frame),
            PatternKind::Connective(connective, parts) => {
                let (sign, strength) = match connective {
                    Connective::And => (" & ", AND),
                    Connective::Or => (" | ", OR),
                    Connective::Implies => (" -> ", IMPLIES),
                    Connective::Equivalent => (" <-> ", EQUIVALENT),
                };
                return (strength, joined(parts, sign, strength));
            }
            PatternKind::Apply(function, parts) => return self.spell_call(*function, parts, frame),
            PatternKind::Arithmetic(parts, operations) => {
                let strength = precedence(operations[0]);
                let mut text = operand(&parts[0], strength - 1);
                for (operation, part) in operations.iter().zip(&parts[1..]) {
                    text += &format!(" {} {}", operation.sign(), operand(part, strength));
                }
                return (strength, text);
            }
            PatternKind::In(parts) => {
                let (term, items) = (operand(&parts[0], COMPARISON), joined(&parts[1..], ", ", 0));
                return (COMPARISON, format!("{term} in [{items}]"));
            }
            PatternKind::Not(body) => {
                return (COMPARISON + 1, format!("!{}", operand(body, COMPARISON)));
            }
            PatternKind::Range(ends, RangeEnd::Excluded) => joined(&**ends, "..", COMPARISON),
            PatternKind::Range(ends, RangeEnd::Included) => joined(&**ends, "..=", COMPARISON),
            PatternKind::Bytes(word, _) => escaped(&without_controls(word.text)),
            PatternKind::Span(word, _) => word.text.into(),
            PatternKind::Variant(of, name) => format!("{}::{}", of.text, name.text),
            PatternKind::Both(action) => format!("both({})", self.spell_action(*action, frame)),
            PatternKind::Named(value, name) => {
                format!("{} as {}", operand(value, PRODUCT), name.text)
            }
            PatternKind::Field(value, names) => {
                let names = names.iter().map(|name| escaped(name.text));
                names.fold(operand(value, PRODUCT), |text, name| text + "." + &name)
            }
            PatternKind::Index(parts) => {
                format!("{}[{}]", operand(&parts[0], PRODUCT), operand(&parts[1], 0))
            }
            PatternKind::Query(query, parts) => {
                format!(
                    "{}.{}({})",
                    operand(&parts[0], PRODUCT),
                    query.name(),
                    joined(&parts[1..], ", ", 0)
                )
            }
            // A regex where a formula must stand has been reported as an error.
            PatternKind::Choice(_) | PatternKind::Concatenation(_) | PatternKind::Repeat(..) => {
                String::new()
            }
        };
        (PRIMARY, text)
    }

    fn spell_call(
        &self,
        function: Function,
        parts: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> (u8, String) {
        let part = |index: usize, context| self.operand(&parts[index], frame, context);
        let compare =
            |sign| (COMPARISON, format!("{} {sign} {}", part(0, COMPARISON), part(1, COMPARISON)));
        let name = match function {
            Function::Compare(operation) => return compare(operation.sign()),
            Function::Differ => return compare("!="),
            Function::Negate => return (PRIMARY, format!("-{}", part(0, PRODUCT))),
            Function::If => {
                let is_chained = matches!(parts[2].kind, PatternKind::Apply(Function::If, _));
                let otherwise = if is_chained {
                    self.written(&parts[2], frame)
                } else {
                    format!("{{ {} }}", part(2, 0))
                };
                return (
                    PRIMARY,
                    format!("if {} {{ {} }} else {otherwise}", part(0, 0), part(1, 0)),
                );
            }
            Function::Call(Operation::Bits) => {
                return (PRIMARY, format!("bits({}, {}..{})", part(0, 0), part(1, 0), part(2, 0)));
            }
            Function::Call(operation) => operation.sign(),
            Function::Stable => "stable",
            Function::Known => "known",
            Function::Ones => "ones",
            Function::Prev => "prev",
            Function::Bit => "bit",
        };
        let arguments: Vec<_> = (0..parts.len()).map(|index| part(index, 0)).collect();
        (PRIMARY, format!("{name}({})", arguments.join(", ")))
    }

    fn spell_name(&self, word: Word<'s>, frame: FrameId) -> (u8, String) {
        let text = match self.reading(word, frame) {
            Reading::Argument(Definition::Syntax(argument, outer)) => {
                return self.spell(argument, outer);
            }
            Reading::Argument(Definition::Count(count)) if count.is_hex && count.value >= 0 => {
                format!("{:#x}", count.value)
            }
            Reading::Argument(Definition::Count(count)) => count.value.to_string(),
            Reading::Action(action) => format!("${action}$"),
            Reading::Attempt(action, party) => {
                let index = self.action_index(action, frame);
                match index.zip(self.party_named(&self.party_text(party, frame).1)) {
                    Some((action, party)) => self.output.text(&Expression::Attempt(action, party)),
                    None => word.text.into(),
                }
            }
            Reading::Number => escaped(&without_controls(word.text)),
            Reading::Truth(_) | Reading::Absent | Reading::Unknown => word.text.into(),
            Reading::Declared(_) | Reading::Argument(_) => word.text.into(),
        };
        (PRIMARY, text)
    }

    fn spell_action(&self, word: Word<'s>, frame: FrameId) -> String {
        self.action_index(word, frame).map_or(word.text.into(), |action| format!("${action}$"))
    }

    fn action_index(&self, word: Word<'s>, frame: FrameId) -> Option<u8> {
        let key = action_key(self.frames.follow(word, frame).word.text);
        self.action_indices.get(&key).copied()
    }
}

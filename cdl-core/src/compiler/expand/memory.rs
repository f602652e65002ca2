//! Lowers `let`, `var`, `queue` and `on`.

use super::expression::MemoryId;
use super::frames::{Definition, FrameId};
use super::lower::{Sort, too_deep};
use super::{Expanded, Expander, Expression, Lowered};
use crate::compiler::diagnostic::too_much_memory;
use crate::compiler::syntax::ast::{Local, LocalKind, Pattern, Update, Word};
use crate::compiler::{Diagnostic, Span, limits};
use crate::tables::{Change, truth};

/// A `var` or a `queue`, in one use of its clause.
pub(in crate::compiler) struct MemoryDecl {
    /// The name that reports show. Later memory of the same name is numbered, as in `open#2`.
    pub name: String,
    pub is_queue: bool,
    /// Whether this is a `var` that holds `true` or `false`.
    pub is_flag: bool,
    /// A `var`'s first value, or a queue's capacity.
    pub number: i128,
    pub span: Span,
    pub is_read: bool,
    imported: bool,
    frame: FrameId,
}

/// An `on`: a condition, and the updates that apply in each step that meets it.
pub(in crate::compiler) struct UpdateRule {
    pub condition: Expression,
    pub updates: Vec<(MemoryId, Change, Expression)>,
}

impl Expanded<'_> {
    /// For each `var` and `queue`, a bit for each action whose value it may hold.
    pub fn values_held(&self) -> Vec<u64> {
        let mut held = vec![0; self.memory.len()];
        loop {
            let before = held.clone();
            for (id, change, value) in self.rules.iter().flat_map(|rule| &rule.updates) {
                if matches!(change, Change::Set | Change::Push) {
                    held[id.index()] |= value.values_passed_on(&held);
                }
            }
            if held == before {
                return held;
            }
        }
    }
}

impl<'s> Expander<'s> {
    pub(super) fn locals(&mut self, locals: &'s [Local<'s>], frame: FrameId) -> Lowered<()> {
        for local in locals {
            self.grow(1, local.span)?;
            let (name, definition) = match local.kind {
                LocalKind::Let(name) => (name, self.definition_of(&local.value, frame)?),
                LocalKind::Var(name) | LocalKind::Queue(name) => {
                    (name, Definition::Memory(self.declare_memory(name, local, frame)?))
                }
                LocalKind::On(ref updates) => {
                    self.rule(&local.value, updates, frame)?;
                    continue;
                }
            };
            if let (Definition::Count(count), FrameId::GLOBAL) = (definition, frame) {
                self.output.constants.push((name.text, count));
            }
            self.frames.declare(frame, name.text, definition, local.span.last);
        }
        Ok(())
    }

    /// Adds the `var` or `queue` that `local` declares.
    fn declare_memory(
        &mut self,
        name: Word<'s>,
        local: &'s Local<'s>,
        frame: FrameId,
    ) -> Lowered<MemoryId> {
        let is_queue = matches!(local.kind, LocalKind::Queue(_));
        let number = match local.first_truth() {
            Some(value) => truth(value),
            None if is_queue => {
                self.size_of(&local.value, frame, "a queue holds at least 1 value")? as i128
            }
            None => self.count(&local.value, frame)?.unwrap_or(0),
        };
        let (Word { text, span }, memory) = (name, &mut self.output.memory);
        if memory.len() == limits::MEMORIES {
            let help = "each use of a clause has its own: use fewer";
            return Err(Diagnostic::over_limit(span, memory.len(), "variables and queues", help));
        }
        let twins =
            memory.iter().filter(|known| known.name.split('#').next() == Some(text)).count();
        let name = if twins == 0 { text.into() } else { format!("{text}#{}", twins + 1) };
        let (is_flag, imported) = (local.first_truth().is_some(), local.imported);
        memory.push(MemoryDecl {
            name,
            is_queue,
            is_flag,
            number,
            span,
            is_read: false,
            imported,
            frame,
        });
        Ok(MemoryId(memory.len() as u32 - 1))
    }

    /// Evaluates a queue's capacity or the count of a `prev`.
    pub(super) fn size_of(
        &mut self,
        count: &'s Pattern<'s>,
        frame: FrameId,
        too_few: &str,
    ) -> Lowered<usize> {
        match self.count(count, frame)?.unwrap_or(1) {
            ..1 => self.errors.add(count.span, too_few, "write a greater count"),
            size if size > limits::CELLS as i128 => self.errors.push(too_much_memory(count.span)),
            size => return Ok(size as usize),
        }
        Ok(1)
    }

    fn evaluated(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
        sort: Sort,
    ) -> Lowered<Expression> {
        let expression = self.lower(pattern, frame, sort)?;
        if expression.depth() > limits::EVALUATION_DEPTH {
            Err(too_deep(pattern.span, limits::EVALUATION_DEPTH))
        } else {
            Ok(expression)
        }
    }

    fn rule(
        &mut self,
        condition: &'s Pattern<'s>,
        updates: &'s [Update<'s>],
        frame: FrameId,
    ) -> Lowered<()> {
        let condition = self.evaluated(condition, frame, Sort::Formula)?;
        let mut rule = UpdateRule { condition, updates: Vec::new() };
        for &Update { target, change, ref value } in updates {
            self.grow(1, target.span)?;
            let id = self.memory_named(target, frame);
            let is_flag = id.is_some_and(|id| self.output.memory[id.index()].is_flag);
            let value = match value {
                // Any other change of a flag is refused below, whatever its value.
                Some(_) if is_flag && change != Change::Set => Expression::Invalid,
                Some(value) if is_flag => self.evaluated(value, frame, Sort::Formula)?,
                Some(value) => self.evaluated(value, frame, Sort::Term)?,
                None => Expression::Number(0),
            };
            let (name, needs_queue) =
                (target.text, !matches!(change, Change::Set | Change::Add | Change::Subtract));
            let Some(id) = id else {
                let help =
                    format!("declare it above, as in `var {name} = 0;` or `queue {name}[4];`");
                self.errors.add(target.span, format!("`{name}` is no `var` or `queue`"), help);
                continue;
            };
            let memory = &self.output.memory[id.index()];
            if memory.frame != frame {
                let help = "move this `on` to where the memory is declared";
                let message = format!("a clause updates only its own memory, and `{name}` is not");
                self.errors.add(target.span, message, help);
            } else if is_flag && change != Change::Set {
                let help = "a `var` that starts as `true` or `false` takes only `=`";
                self.errors.add(target.span, format!("`{name}` cannot be updated so"), help);
            } else if memory.is_queue != needs_queue {
                let help = "a `var` takes `=`, `+=` and `-=`, and a `queue` takes `push`, `pop`, `remove` and `clear`";
                self.errors.add(target.span, format!("`{name}` cannot be updated so"), help);
            }
            rule.updates.push((id, change, value));
        }
        self.output.rules.push(rule);
        Ok(())
    }

    /// Drops the updates of memory that no rule reads, which is an error outside a used file.
    pub(super) fn drop_unread_memory(&mut self) {
        let (output, mut found) = (&mut self.output, Vec::new());
        output.unknowns.iter().for_each(|unknown| unknown.memory(&mut found));
        let mut sources = vec![Vec::new(); output.memory.len()];
        for rule in &output.rules {
            let mut read = Vec::new();
            rule.condition.memory(&mut read);
            read.sort_unstable();
            read.dedup();
            for (id, _, value) in &rule.updates {
                sources[id.index()].extend_from_slice(&read);
                value.memory(&mut sources[id.index()]);
            }
        }
        while let Some(id) = found.pop() {
            output.memory[id.index()].is_read = true;
            found.append(&mut sources[id.index()]);
        }
        for rule in &mut output.rules {
            rule.updates.retain(|update| output.memory[update.0.index()].is_read);
        }
        // A clause that is waived may have been the only reader.
        let is_whole = self.tree.waived.is_empty() && self.selection.is_none();
        if !is_whole || !self.errors.is_empty() {
            return;
        }
        for memory in output.memory.iter().filter(|memory| !memory.is_read && !memory.imported) {
            let help = "it would check nothing: compare it in a norm or a trigger, or remove it";
            self.errors.add(memory.span, format!("no rule reads `{}`", memory.name), help);
        }
    }
}

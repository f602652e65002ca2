//! Lowers `let`, `var`, `queue`, `map` and `on`.

use super::expression::MemoryId;
use super::frames::{Definition, FrameId};
use super::kinds::Holder;
use super::lower::{Reading, Sort, too_deep};
use super::{Expanded, Expander, Expression, Lowered};
use crate::compiler::diagnostic::too_much_memory;
use crate::compiler::syntax::ast::{Local, LocalKind, Pattern, PatternKind, Update, Word};
use crate::compiler::{Diagnostic, Span, limits};
use crate::tables::{Change, MemoryKind, truth};
use crate::values::bytes::bytes_scalar;
use crate::values::payload::ABSENT;

/// A `var`, a `queue` or a `map`, in one use of its clause.
pub(in crate::compiler) struct MemoryDecl {
    /// The name that `Display` shows. Later memory of the same name is numbered, as in `open#2`.
    pub name: String,
    /// The name that reports show, which has the arguments of its clause, as in `durable(2).maybe`.
    pub label: String,
    pub kind: MemoryKind,
    /// A `var`'s initial value, or the capacity of a queue or a map.
    pub number: i128,
    /// The same as `Display` shows it, such as `none` or `4`.
    pub initial_text: String,
    /// Whether its values are compared with a hexadecimal constant.
    pub is_hex: bool,
    pub span: Span,
    pub is_read: bool,
    imported: bool,
    frame: FrameId,
}

/// An `on`: a condition, and the updates that apply in each step that meets it.
pub(in crate::compiler) struct UpdateRule {
    pub condition: Expression,
    /// The condition as reports show it.
    pub written: String,
    pub updates: Vec<WrittenUpdate>,
}

pub(in crate::compiler) struct WrittenUpdate {
    pub memory: MemoryId,
    pub change: Change,
    /// The `k` of `m[k] = t`. The argument of a `remove` is in `value`.
    pub key: Option<Expression>,
    pub value: Expression,
    /// The update as `Display` shows it.
    pub text: String,
    /// The update as reports show it.
    pub written: String,
}

pub(super) fn noun(kind: MemoryKind) -> &'static str {
    match kind {
        MemoryKind::Var | MemoryKind::Flag => "`var`",
        MemoryKind::Queue => "queue",
        MemoryKind::Map => "map",
    }
}

/// Help that lists the ways to read the memory `name`.
pub(super) fn how_to_read(kind: MemoryKind, name: &str) -> String {
    match kind {
        MemoryKind::Var | MemoryKind::Flag => format!("write `{name}` alone"),
        MemoryKind::Queue => {
            format!("read a queue with `{name}.len()`, `{name}.front()` or `{name}.contains(t)`")
        }
        MemoryKind::Map => {
            format!("read a map with `{name}[k]`, `{name}.len()` or `{name}.contains(k)`")
        }
    }
}

/// The help for an update that memory of this kind does not take, or `None` if it takes it.
fn misfit(kind: MemoryKind, update: &Update<'_>) -> Option<&'static str> {
    let is_assignment = matches!(update.change, Change::Set | Change::Add | Change::Subtract);
    let has_key = update.key.is_some();
    let (fits, help) = match kind {
        MemoryKind::Flag => (
            update.change == Change::Set && !has_key,
            "a `var` that starts as `true` or `false` can only be updated with `=`",
        ),
        MemoryKind::Var => (
            is_assignment && !has_key,
            "update a `var` with `=`, `+=` or `-=`. For a list of values declare a `queue`, and \
             for one value per key declare a `map`",
        ),
        MemoryKind::Queue => (
            !is_assignment,
            "update a `queue` with `push`, `pop`, `remove` or `clear`. For one value per key, declare a `map`",
        ),
        MemoryKind::Map => (
            has_key || matches!(update.change, Change::Remove | Change::Clear),
            "update a `map` with `m[k] = t`, `m[k] += t`, `m[k] -= t`, `m.remove(k)` or `m.clear()`",
        ),
    };
    (!fits).then_some(help)
}

fn update_text(name: &str, change: Change, key: Option<String>, value: Option<String>) -> String {
    let (sign, value) = (change.sign(), value.unwrap_or_default());
    match key {
        Some(key) => format!("{name}[{key}] {sign} {value}"),
        None if matches!(change, Change::Set | Change::Add | Change::Subtract) => {
            format!("{name} {sign} {value}")
        }
        None => format!("{name}.{sign}({value})"),
    }
}

/// `name`, numbered if it is not the first of the `earlier` names that is spelt so.
fn numbered<'n>(name: &str, earlier: impl Iterator<Item = &'n String>) -> String {
    let is_twin = |known: &&String| {
        known.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('#'))
    };
    match earlier.filter(is_twin).count() {
        0 => name.into(),
        twins => format!("{name}#{}", twins + 1),
    }
}

impl Expanded<'_> {
    /// For each memory, a bit for each action whose value it may hold.
    pub fn values_held(&self) -> Vec<u64> {
        let mut held = vec![0; self.memory.len()];
        loop {
            let before = held.clone();
            for update in self.rules.iter().flat_map(|rule| &rule.updates) {
                if matches!(update.change, Change::Set | Change::Push) {
                    held[update.memory.index()] |= update.value.values_passed_on(&held);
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
                LocalKind::Var(name) | LocalKind::Queue(name) | LocalKind::Map(name) => {
                    (name, Definition::Memory(self.declare_memory(name, local, frame)?))
                }
                // Covers are lowered after the main contract.
                LocalKind::Cover(_) => continue,
                LocalKind::On(ref updates) => {
                    self.rule(&local.value, updates, frame)?;
                    continue;
                }
            };
            if let (Definition::Count(count), FrameId::GLOBAL) = (definition, frame) {
                self.output.constants.push((name.text, count.value));
            }
            self.frames.declare(frame, name.text, definition, local.span.last);
        }
        Ok(())
    }

    /// Adds the `var`, `queue` or `map` that `local` declares.
    fn declare_memory(
        &mut self,
        name: Word<'s>,
        local: &'s Local<'s>,
        frame: FrameId,
    ) -> Lowered<MemoryId> {
        let mut capacity = |too_few| {
            self.size_of(&local.value, frame, too_few).map(|size| Expression::Number(size as i128))
        };
        let (kind, initial) = match (&local.kind, local.first_truth()) {
            (LocalKind::Queue(_), _) => {
                (MemoryKind::Queue, capacity("the capacity of a queue must be at least 1")?)
            }
            (LocalKind::Map(_), _) => {
                (MemoryKind::Map, capacity("the capacity of a map must be at least 1")?)
            }
            (_, Some(value)) => (MemoryKind::Flag, Expression::Truth(value)),
            (_, None) => (MemoryKind::Var, self.initial_value(&local.value, frame)?),
        };
        let (Word { text, span }, memory) = (name, &self.output.memory);
        let id = MemoryId(memory.len() as u32);
        if memory.len() == limits::MEMORIES {
            let (what, help) = (
                "variables, queues and maps",
                "declare fewer of them. Memory that a clause \
                    declares counts once for each use of the clause",
            );
            return Err(Diagnostic::over_limit(span, limits::MEMORIES, what, help));
        }
        let label = match self.clause.map(|id| &self.output.clauses[id.0 as usize]) {
            Some(clause) if !clause.arguments.is_empty() => {
                format!("{}{}.{text}", clause.name, clause.written_arguments)
            }
            _ => text.into(),
        };
        let declaration = MemoryDecl {
            name: numbered(text, memory.iter().map(|known| &known.name)),
            label: numbered(&label, memory.iter().map(|known| &known.label)),
            kind,
            number: match &initial {
                Expression::Number(number) => *number,
                Expression::Truth(value) => truth(*value),
                Expression::Bytes(bytes) => bytes_scalar(bytes),
                _ => ABSENT,
            },
            initial_text: self.output.text(&initial),
            is_hex: false,
            span,
            is_read: false,
            imported: local.imported,
            frame,
        };
        self.output.memory.push(declaration);
        if kind == MemoryKind::Var {
            self.require_held_by(Holder::Values(id), &initial, local.value.span);
        }
        Ok(id)
    }

    /// The value with which a `var` starts: `none`, a literal or a count, or a name for one of those.
    fn initial_value(
        &mut self,
        written: &'s Pattern<'s>,
        written_in: FrameId,
    ) -> Lowered<Expression> {
        let (mut value, mut frame) = (written, written_in);
        while let Some(word) = value.word() {
            self.grow(1, word.span)?;
            match self.reading(word, frame) {
                Reading::Declared(Definition::Syntax(next, outer))
                | Reading::Argument(Definition::Syntax(next, outer)) => {
                    (value, frame) = (next, outer)
                }
                // No attempt can stand here, so an action named `none` does not hide the keyword.
                Reading::Absent | Reading::Action(_) if word.text == "none" => {
                    return Ok(Expression::Absent);
                }
                _ => break,
            }
        }
        if let PatternKind::Bytes(word, bytes) = &value.kind {
            return self.literal(bytes, word.span);
        }
        Ok(self.count(written, written_in)?.map_or(Expression::Invalid, Expression::Number))
    }

    /// The `var`, `queue` or `map` that `word` names, if any.
    pub(super) fn memory_named(&self, word: Word<'s>, frame: FrameId) -> Option<MemoryId> {
        let Definition::Memory(id) = self.frames.follow(word, frame).definition? else {
            return None;
        };
        Some(id)
    }

    /// Lowers the name of some memory, where it stands for a value.
    pub(super) fn memory_value(&mut self, id: MemoryId, word: Word<'s>) -> Expression {
        match self.output.memory[id.index()].kind {
            MemoryKind::Var => Expression::Var(id),
            MemoryKind::Flag => Expression::Flag(id),
            kind @ (MemoryKind::Queue | MemoryKind::Map) => {
                let message =
                    format!("the {} `{}` cannot be used as a single value", noun(kind), word.text);
                self.invalid(word.span, &message, &how_to_read(kind, word.text))
            }
        }
    }

    /// Evaluates the capacity of a queue or a map, or the count of a `prev`.
    pub(super) fn size_of(
        &mut self,
        count: &'s Pattern<'s>,
        frame: FrameId,
        too_few: &str,
    ) -> Lowered<usize> {
        match self.count(count, frame)?.unwrap_or(1) {
            ..1 => self.errors.add(count.span, too_few, "write a count of 1 or more"),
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
        let mut rule = UpdateRule {
            condition: self.evaluated(condition, frame, Sort::Formula)?,
            written: self.written(condition, frame),
            updates: Vec::new(),
        };
        for update in updates {
            self.grow(1, update.target.span)?;
            if let Some(id) = self.target_of(update, frame) {
                rule.updates.push(self.update(id, update, frame)?);
            }
        }
        self.output.rules.push(rule);
        Ok(())
    }

    /// The memory that an update changes, or `None` after reporting that it cannot.
    fn target_of(&mut self, update: &Update<'s>, frame: FrameId) -> Option<MemoryId> {
        let (name, id) = (update.target.text, self.memory_named(update.target, frame));
        let (message, help) = match id.map(|id| &self.output.memory[id.index()]) {
            None => (
                format!("`{name}` is not a `var`, a `queue` or a `map`"),
                format!(
                    "declare it above, as in `var {name} = 0;`, `queue {name}[4];` or `map {name}[4];`"
                ),
            ),
            Some(memory) if memory.frame != frame => (
                format!("this clause cannot update `{name}`, which is declared outside it"),
                "move this `on` to where the memory is declared".into(),
            ),
            Some(memory) => match misfit(memory.kind, update) {
                Some(help) => (format!("`{name}` cannot be updated in this way"), help.into()),
                None => return id,
            },
        };
        self.errors.add(update.target.span, message, help);
        None
    }

    fn update(
        &mut self,
        id: MemoryId,
        update: &'s Update<'s>,
        frame: FrameId,
    ) -> Lowered<WrittenUpdate> {
        let (change, kind) = (update.change, self.output.memory[id.index()].kind);
        let mut lower = |pattern: &'s Option<Pattern<'s>>, holder, sort| {
            let Some(pattern) = pattern else { return Ok(None) };
            let expression = self.evaluated(pattern, frame, sort)?;
            if sort == Sort::Term {
                self.require_number(&Expression::Var(id), update.target.span);
            }
            self.require_held_by(holder, &expression, pattern.span);
            Ok(Some(expression))
        };
        let key = lower(&update.key, Holder::Keys(id), Sort::Value)?;
        let (holder, sort) = match (kind, change) {
            (MemoryKind::Flag, _) => (Holder::Values(id), Sort::Formula),
            (_, Change::Add | Change::Subtract) => (Holder::Values(id), Sort::Term),
            (MemoryKind::Map, Change::Remove) => (Holder::Keys(id), Sort::Value),
            _ => (Holder::Values(id), Sort::Value),
        };
        let value = lower(&update.value, holder, sort)?;
        let MemoryDecl { name, label, .. } = &self.output.memory[id.index()];
        let text = |part: &Option<Expression>| part.as_ref().map(|part| self.output.text(part));
        let written =
            |part: &'s Option<Pattern<'s>>| part.as_ref().map(|part| self.written(part, frame));
        Ok(WrittenUpdate {
            memory: id,
            change,
            text: update_text(name, change, text(&key), text(&value)),
            written: update_text(label, change, written(&update.key), written(&update.value)),
            key,
            value: value.unwrap_or(Expression::Number(0)),
        })
    }

    /// Drops the updates of memory that no rule reads, which is an error outside a used file.
    pub(super) fn drop_unread_memory(&mut self) {
        let output = &mut self.output;
        let mut sources = vec![Vec::new(); output.memory.len()];
        for rule in &output.rules {
            let mut read = Vec::new();
            rule.condition.memory(&mut read);
            read.sort_unstable();
            read.dedup();
            for WrittenUpdate { memory, key, value, .. } in &rule.updates {
                let sources = &mut sources[memory.index()];
                sources.extend_from_slice(&read);
                key.iter().chain([value]).for_each(|part| part.memory(sources));
            }
        }
        let mut mark_read = |unknowns: &[Expression]| {
            let mut found = Vec::new();
            unknowns.iter().for_each(|unknown| unknown.memory(&mut found));
            while let Some(id) = found.pop() {
                output.memory[id.index()].is_read = true;
                found.append(&mut sources[id.index()]);
            }
            Vec::from_iter(output.memory.iter().map(|memory| memory.is_read))
        };
        let (of_rules, of_covers) = output.unknowns.split_at(output.rule_unknowns);
        let is_read_by_rules = mark_read(of_rules);
        mark_read(of_covers);
        for rule in &mut output.rules {
            rule.updates.retain(|update| output.memory[update.memory.index()].is_read);
        }
        // A clause that is waived may have been the only reader.
        let is_whole = self.tree.waived.is_empty() && self.selection.is_none();
        if !is_whole || !self.errors.is_empty() {
            return;
        }
        for (memory, is_read_by_rules) in output.memory.iter().zip(is_read_by_rules) {
            let has_capacity = matches!(memory.kind, MemoryKind::Queue | MemoryKind::Map);
            if !memory.is_read && !memory.imported {
                let help = "memory checks nothing by itself: use it in a `must` or a trigger, or remove it";
                self.errors.add(memory.span, format!("no rule reads `{}`", memory.name), help);
            } else if memory.is_read && !is_read_by_rules && has_capacity {
                let help = "a queue or a map can overflow, and a cover must never make a run \
                    fail. Count with a `var` instead, or use this memory in a rule too";
                let message = format!("only a `cover` reads `{}`", memory.name);
                self.errors.add(memory.span, message, help);
            }
        }
    }
}

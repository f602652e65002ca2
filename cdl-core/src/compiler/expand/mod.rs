//! Expands clauses, loops and names, and lowers the syntax tree to terms. Start at [`expand`].
//!
//! A formula becomes a decision diagram over attempts and *unknowns*, which are the comparisons
//! that the monitor evaluates at run time. Expansion also runs after errors, to find more, and
//! skips names that were reported already. It knows nothing of how tables are laid out in bytes.

mod actions;
mod condition;
mod contract;
mod copies;
mod covers;
mod expression;
mod fields;
mod frames;
mod kinds;
mod lower;
mod memory;
mod norm;
mod operators;
mod regex;
mod selection;
mod spans;
mod templates;
mod text;
mod written;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use copies::CopyState;
pub(super) use copies::{BoundValue, CopiedTrigger};
use covers::WrittenCover;
pub(super) use expression::{Expression, MemoryId};
use frames::{FrameId, Frames};
use kinds::Kinds;
pub(super) use memory::{MemoryDecl, UpdateRule};
pub(super) use selection::{KeptRule, Selection};
pub(super) use written::{NormText, Spelling};

use super::automaton::{Term, TermId, Terms};
use super::diagnostic::{Diagnostic, Diagnostics, too_deep, too_much_work};
use super::syntax::Role;
use super::syntax::ast::{Expr, SyntaxTree};
use super::{Interface, NamedAction, Span, limits};
use crate::diagram::{Diagram, Exhausted};
use crate::party::{Parties, Party};
use crate::tables::{ClauseId, NormKind, RemarkKind, Timing};

/// How and where a norm was written. The steps that break the norm are kept in [`Terms`].
pub(super) struct WrittenNorm {
    pub kind: NormKind,
    pub subject: Party,
    pub operand: String,
    /// The action of an `O`, `F` or `P`.
    pub action: u8,
    pub timing: Timing,
    /// What follows the norm, as in ` until done`.
    pub suffix: String,
    /// The operand and the suffix as reports show them. The fields above are for `Display`.
    pub written: NormText,
    /// The `f` of `must_p(f -> g)`.
    pub premise: Diagram,
    /// The left side of every other `->` in the formula, with its text.
    pub inner_premises: Vec<(Diagram, String)>,
    /// The count of a `within` or a `during`.
    pub steps: u32,
    /// The steps in which an enclosing `unless` ends the norm.
    pub escape: Diagram,
    /// If the norm is under triggers, a bit for each action that they name.
    pub triggers: Option<u64>,
    /// The span of time of a `within` or a `during`, and the condition that the span has passed.
    pub time: Option<(Expression, Diagram)>,
    pub assumptions: Vec<(Diagram, String)>,
    /// Whether the norm is on the right of a `|>`.
    pub is_repair: bool,
    /// The parties that a reparation of this norm can blame.
    pub repair_blames: Parties,
    pub clause: Option<ClauseId>,
    pub span: Span,
}

pub(super) struct ClauseUse<'s> {
    pub name: &'s str,
    /// The arguments in parentheses as `Display` shows them, or nothing if there are none.
    pub arguments: String,
    /// The arguments as reports show them.
    pub written_arguments: String,
    pub description: &'s str,
    pub parent: Option<ClauseId>,
    pub is_general: bool,
}

/// A part of the contract that may not mean what it seems to, and may become a doubt.
pub(super) struct WrittenRemark {
    pub kind: RemarkKind,
    pub term: TermId,
    /// For a `Numbered` remark, the term and the number that it is compared with.
    pub compared: Option<(Expression, i128)>,
    pub clause: Option<ClauseId>,
    pub span: Span,
}

impl WrittenRemark {
    fn new(kind: RemarkKind, clause: Option<ClauseId>, span: Span) -> Self {
        Self { kind, term: TermId::TOP, compared: None, clause, span }
    }
}

#[derive(Default)]
pub(super) struct Expanded<'s> {
    pub terms: Terms,
    pub root: TermId,
    pub parties: Vec<&'s str>,
    pub has_lists: bool,
    pub interface: Interface,
    pub norms: Vec<WrittenNorm>,
    pub clauses: Vec<ClauseUse<'s>>,
    /// A remark of the kind `Ends` is only a candidate until the automaton confirms it.
    pub remarks: Vec<WrittenRemark>,
    pub constants: Vec<(&'s str, i128)>,
    /// The clauses that were left out.
    pub waived: Vec<&'s str>,
    pub unknowns: Vec<Expression>,
    /// For each unknown, how it was first written.
    pub spellings: Vec<Spelling>,
    /// Each `Value` and `Field` that is compared with a hexadecimal constant.
    pub hex_values: Vec<Expression>,
    /// Each different text or byte literal.
    pub literals: Vec<Rc<[u8]>>,
    kinds: Kinds,
    /// The index of the unknown at each use of one, outside covers and triggers that start copies.
    pub unknown_uses: Vec<usize>,
    /// The number of unknowns that rules read. Only covers read the rest, and monitors skip those.
    pub rule_unknowns: usize,
    pub covers: Vec<WrittenCover<'s>>,
    pub triggers: Vec<CopiedTrigger>,
    pub bound: Vec<BoundValue>,
    pub memory: Vec<MemoryDecl>,
    pub rules: Vec<UpdateRule>,
}

impl Expanded<'_> {
    fn action(&self, action: u8) -> &NamedAction {
        &self.interface.actions[usize::from(action)]
    }

    fn action_mut(&mut self, action: u8) -> &mut NamedAction {
        &mut self.interface.actions[usize::from(action)]
    }

    /// The parties that breaking the norm with this index can blame.
    pub fn blamable(&self, norm: usize) -> Parties {
        let blames = self.terms.norms[norm].blames.iter().zip(0..);
        blames.filter(|entry| entry.0.is_possible()).map(|entry| Party(entry.1)).collect()
    }
}

/// The context of a part of the contract, which is passed down the syntax tree.
#[derive(Clone, Copy, Default)]
struct Context {
    frame: FrameId,
    /// Clauses from this index on are not declared yet.
    visible_clauses: usize,
    clause: Option<ClauseId>,
    /// Whether the part is a conjunct of the whole contract.
    is_outermost: bool,
    /// Whether a waived clause here can be left out of a conjunction, or is the whole contract.
    is_waivable: bool,
    /// Whether a trigger that starts copies is allowed here.
    may_copy: bool,
    /// Whether the part is a conjunct under a trigger of one step, where a span of time is allowed.
    may_have_span: bool,
    /// Whether leaving the part out would not change what the other parts demand.
    is_separable: bool,
    /// Whether the part is inside the one rule that a [`Selection`] keeps.
    is_selected: bool,
    triggers: Option<u64>,
}

struct Expander<'s> {
    tree: &'s SyntaxTree<'s>,
    signatures: &'s [Vec<Option<Role>>],
    clause_indices: FxHashMap<&'s str, usize>,
    /// For each waived clause, whether a use of it has been met.
    waivers: FxHashMap<&'s str, bool>,
    action_indices: FxHashMap<String, u8>,
    /// A key for each of the interface's demands.
    demands: FxHashSet<(usize, String, String)>,
    unknown_variables: FxHashMap<Expression, u32>,
    errors: Diagnostics,
    /// Whether the earlier stages found no error, so that an unresolved word must be reported here.
    is_valid: bool,
    output: Expanded<'s>,
    frames: Frames<'s>,
    /// The main contract's use of a clause that is being expanded. Limits are reported there.
    outermost_use: Option<Span>,
    /// The innermost use of a clause that is being expanded.
    clause: Option<ClauseId>,
    /// The number of uses of recursion variables so far.
    jumps: usize,
    /// The span of the part that was just lowered, if that part was a waived clause.
    left_out: Option<Span>,
    size: usize,
    /// The operators and operands that were repeated without being lowered again.
    repeated: usize,
    depth: usize,
    expression_depth: usize,
    /// How many comparisons and calls enclose the expression that is being lowered. Inside any, redundant
    /// parentheses are dropped, so that they do not make two unknowns differ.
    unknown_depth: usize,
    /// How the formulas that may become unknowns or premises were last written.
    spellings: FxHashMap<Expression, Spelling>,
    /// The set of `output.literals`.
    literals: FxHashSet<Rc<[u8]>>,
    copying: CopyState,
    /// A bit for each action that formulas have named since the current trigger began.
    named_actions: u64,
    selection: Option<Selection<'s>>,
}

/// An `Err` means that a limit was passed, which ends expansion. Other errors are collected.
type Lowered<T> = Result<T, Diagnostic>;

pub(super) fn expand<'s>(
    tree: &'s SyntaxTree<'s>,
    signatures: &'s [Vec<Option<Role>>],
    selection: Option<Selection<'s>>,
    errors: &mut Diagnostics,
) -> Expanded<'s> {
    let clause_names = tree.clauses.iter().map(|clause| clause.name.text);
    let output = Expanded {
        terms: Terms::new(tree.parties.len().max(2)),
        parties: tree.parties.iter().map(|party| party.name.text).collect(),
        has_lists: tree.parties.iter().any(|party| party.actions.is_some()),
        ..Expanded::default()
    };
    let mut expander = Expander {
        tree,
        signatures,
        clause_indices: clause_names.zip(0..).collect(),
        is_valid: errors.is_empty(),
        errors: std::mem::take(errors),
        output,
        selection,
        waivers: tree.waived.iter().map(|name| (name.text, false)).collect(),
        action_indices: FxHashMap::default(),
        demands: FxHashSet::default(),
        unknown_variables: FxHashMap::default(),
        frames: Frames::new(),
        outermost_use: None,
        clause: None,
        jumps: 0,
        left_out: None,
        size: 0,
        repeated: 0,
        depth: 0,
        expression_depth: 0,
        unknown_depth: 0,
        spellings: FxHashMap::default(),
        literals: FxHashSet::default(),
        copying: CopyState::default(),
        named_actions: 0,
    };
    if let Err(error) = expander.whole() {
        expander.errors.push(error);
    }
    *errors = expander.errors;
    expander.output
}

fn out_of_work(span: Span) -> impl Fn(Exhausted) -> Diagnostic {
    move |Exhausted| too_much_work(span, "this formula")
}

impl<'s> Expander<'s> {
    fn whole(&mut self) -> Lowered<()> {
        let tree = self.tree;
        self.declare_actions()?;
        self.locals(&tree.locals, FrameId::GLOBAL)?;
        let cx = Context {
            visible_clauses: tree.clauses.len(),
            is_outermost: true,
            is_waivable: true,
            may_copy: true,
            is_separable: true,
            ..Context::default()
        };
        self.output.root = self.expr(&tree.main, cx)?;
        if let Some(span) = self.left_out {
            let help = "waive fewer clauses";
            self.errors.add(span, "waiving this clause leaves nothing of the contract", help);
        }
        self.covers()?;
        self.drop_unread_memory();
        Ok(())
    }

    fn intern(&mut self, term: Term) -> TermId {
        self.output.terms.store.intern(term)
    }

    /// Charges `amount` against the size limit.
    fn grow(&mut self, amount: usize, span: Span) -> Lowered<()> {
        self.size = self.size.saturating_add(amount);
        if self.size <= limits::SIZE {
            return Ok(());
        }
        let culprit = if amount > limits::SIZE { span } else { self.outermost_use.unwrap_or(span) };
        let message = format!(
            "this makes the contract exceed the size limit of {} operators and operands",
            limits::SIZE
        );
        let help = "the contract is measured with every clause, `let`, repetition and `for` \
            written out in full, so use fewer or smaller ones";
        Err(Diagnostic::new(culprit, message, help))
    }

    /// Charges for one more copy of an expression of this `size`. Nested copies grow exponentially.
    fn repeat(&mut self, size: usize, span: Span) -> Lowered<()> {
        self.repeated += size;
        if self.repeated <= limits::REPEATED {
            return Ok(());
        }
        let what = "repeated operators and operands";
        let help = "each use of a bound name repeats the term that it stands for, \
            and `bit` repeats its index, so make those terms shorter";
        Err(Diagnostic::over_limit(span, limits::REPEATED, what, help))
    }

    fn nested(&mut self, body: &'s Expr<'s>, cx: Context) -> Lowered<TermId> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(too_deep(self.outermost_use.unwrap_or(body.span)));
        }
        let term = self.expr(body, cx);
        self.depth -= 1;
        term
    }
}

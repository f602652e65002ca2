//! Replaces clauses and names, and lowers the syntax tree to terms, in which all four norms are one
//! thing.
//!
//! It runs after errors too, to find further ones. A name that did not resolve has been reported
//! already, and is passed over.

mod actions;
mod condition;
mod contract;
mod copies;
mod expression;
mod fields;
mod frames;
mod lower;
mod memory;
mod norm;
mod operators;
mod regex;
mod selection;
mod spans;
mod templates;
mod text;

use rustc_hash::FxHashMap;

use copies::CopyState;
pub(super) use copies::{BoundValue, CopiedTrigger};
pub(super) use expression::{Expression, MemoryId};
use frames::{FrameId, Frames};
pub(super) use memory::{MemoryDecl, UpdateRule};
pub(super) use selection::{KeptRule, Selection};

use super::automaton::{Term, TermId, Terms};
use super::diagnostic::{Diagnostic, Diagnostics, too_deep, too_much_work};
use super::syntax::Role;
use super::syntax::ast::{Expr, SyntaxTree};
use super::{Interface, NamedAction, Span, limits};
use crate::diagram::{Diagram, Exhausted};
use crate::party::{Parties, Party};
use crate::tables::{ClauseId, NormKind, RemarkKind, Timing};

/// How and where a norm was written. When it is broken is in [`Terms`].
pub(super) struct WrittenNorm {
    pub kind: NormKind,
    pub subject: Party,
    pub operand: String,
    /// For `O`, `F` and `P`.
    pub action: u8,
    pub timing: Timing,
    /// What follows the norm, as in ` until done`.
    pub suffix: String,
    /// The `f` of `must_p(f -> g)`.
    pub premise: Diagram,
    /// The left side of each other `->` in it, with its text.
    pub inner_premises: Vec<(Diagram, String)>,
    /// Those of a `within` or a `during`.
    pub steps: u32,
    /// The steps in which an `unless` above it ends.
    pub escape: Diagram,
    /// If triggers stand above it, a bit for each action that they name.
    pub triggers: Option<u64>,
    /// The span of a `within` or a `during`, if it has one, and the steps that are past it.
    pub time: Option<(Expression, Diagram)>,
    pub assumptions: Vec<(Diagram, String)>,
    /// It stands on the right of a `|>`.
    pub is_repair: bool,
    /// The parties that a reparation of it can blame.
    pub repair_blames: Parties,
    pub clause: Option<ClauseId>,
    pub span: Span,
}

pub(super) struct ClauseUse<'s> {
    pub name: &'s str,
    pub arguments: String,
    pub description: &'s str,
    pub parent: Option<ClauseId>,
    pub is_general: bool,
}

/// A part that may not mean what it seems to.
pub(super) struct WrittenRemark {
    pub kind: RemarkKind,
    pub term: TermId,
    /// For `Numbered`, the term and the number.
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
    /// Those of the kind `Ends` are only candidates.
    pub remarks: Vec<WrittenRemark>,
    pub constants: Vec<(&'s str, i128)>,
    /// The clauses that were left out.
    pub waived: Vec<&'s str>,
    pub unknowns: Vec<Expression>,
    /// The index of an unknown, for each use of one outside the triggers that start copies.
    pub unknown_uses: Vec<usize>,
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

/// Where a part stands.
#[derive(Clone, Copy, Default)]
struct Context {
    frame: FrameId,
    /// Clauses from this index on are not declared yet.
    visible_clauses: usize,
    clause: Option<ClauseId>,
    /// It is a conjunct of the whole contract.
    is_outermost: bool,
    /// If it were waived, a conjunction could leave it out, or else nothing would be left.
    is_waivable: bool,
    /// A trigger that starts copies may stand here.
    may_copy: bool,
    /// A span may stand here, since it is a conjunct under a trigger of one step.
    may_have_span: bool,
    /// It could be left out with no change to what the other parts demand.
    is_separable: bool,
    /// It stands in the one rule that is to be kept.
    is_selected: bool,
    triggers: Option<u64>,
}

struct Expander<'s, 'e> {
    tree: &'s SyntaxTree<'s>,
    signatures: &'s [Vec<Option<Role>>],
    clause_indices: FxHashMap<&'s str, usize>,
    action_indices: FxHashMap<String, u8>,
    unknown_variables: FxHashMap<Expression, u32>,
    errors: &'e mut Diagnostics,
    /// No earlier stage found an error, so a word that does not resolve is news.
    is_valid: bool,
    output: Expanded<'s>,
    frames: Frames<'s>,
    /// The clause use in the main contract that is being replaced.
    outermost_use: Option<Span>,
    /// The innermost clause use that is being replaced.
    clause: Option<ClauseId>,
    /// How often a recursion variable was used so far.
    jumps: usize,
    /// The use of a waived clause that was last lowered, if nothing has been lowered after it.
    left_out: Option<Span>,
    size: usize,
    depth: usize,
    expression_depth: usize,
    /// Within an unknown, whose identity must not depend on needless parentheses.
    in_unknown: bool,
    copying: CopyState,
    /// A bit for each action that a formula has named, since this was last cleared.
    named_actions: u64,
    selection: Option<Selection<'s>>,
}

/// An error here is a limit, past which there is no going on.
type Lowered<T> = Result<T, Diagnostic>;

pub(super) fn expand<'s>(
    tree: &'s SyntaxTree<'s>,
    signatures: &'s [Vec<Option<Role>>],
    selection: Option<Selection<'s>>,
    errors: &mut Diagnostics,
) -> Expanded<'s> {
    let clause_names = tree.clauses.iter().map(|clause| clause.name.text);
    let mut expander = Expander {
        tree,
        signatures,
        clause_indices: clause_names.zip(0..).collect(),
        action_indices: FxHashMap::default(),
        unknown_variables: FxHashMap::default(),
        is_valid: errors.is_empty(),
        errors,
        output: Expanded {
            terms: Terms::new(tree.parties.len().max(2)),
            parties: tree.parties.iter().map(|party| party.name.text).collect(),
            has_lists: tree.parties.iter().any(|party| party.actions.is_some()),
            ..Expanded::default()
        },
        frames: Frames::new(),
        outermost_use: None,
        clause: None,
        jumps: 0,
        left_out: None,
        size: 0,
        depth: 0,
        expression_depth: 0,
        in_unknown: false,
        copying: CopyState::default(),
        named_actions: 0,
        selection,
    };
    if let Err(error) = expander.whole() {
        expander.errors.push(error);
    }
    expander.output
}

fn out_of_work(span: Span) -> impl Fn(Exhausted) -> Diagnostic {
    move |Exhausted| too_much_work(span, "this formula")
}

impl<'s> Expander<'s, '_> {
    fn whole(&mut self) -> Lowered<()> {
        let tree = self.tree;
        if !self.take_interface() {
            self.list_actions()?;
        }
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
            self.errors.add(span, "with this waived, nothing is left of the contract", help);
        }
        self.drop_unread_memory();
        Ok(())
    }

    fn intern(&mut self, term: Term) -> TermId {
        self.output.terms.store.intern(term)
    }

    fn grow(&mut self, amount: usize, span: Span) -> Lowered<()> {
        self.size = self.size.saturating_add(amount);
        if self.size <= limits::SIZE {
            return Ok(());
        }
        let culprit = if amount > limits::SIZE { span } else { self.outermost_use.unwrap_or(span) };
        let message = format!(
            "with this, the contract passes the size limit of {} operators and operands",
            limits::SIZE
        );
        let help = "each use of a clause or a `let`, each repetition and each turn of a `for` counts in full: use fewer";
        Err(Diagnostic::new(culprit, message, help))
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

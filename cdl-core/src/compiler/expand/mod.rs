//! Replaces clauses and lowers the syntax tree to terms, in which all four norms are one thing.
//!
//! It runs after errors too, to find further ones. A name that did not resolve has been reported
//! already, and is passed over.

mod pattern;

use rustc_hash::FxHashMap;

use super::automaton::{Term, TermId, Terms};
use super::diagnostic::{Diagnostic, Diagnostics, too_deep, too_much_work};
use super::syntax::Role;
use super::syntax::ast::{Expr, ExprKind, Source, Word};
use super::{NamedAction, Span, action_key, limits};
use crate::compiler::automaton::{Blames, NO_BLAME};
use crate::diagram::{Diagram, Exhausted};
use crate::facts::Fact;
use crate::party::{PARTIES, Party, partner_of};
use crate::tables::{ClauseId, NormKind};

/// How and where a norm was written. Its meaning is in [`Terms`].
pub(super) struct WrittenNorm {
    pub kind: NormKind,
    pub subject: Party,
    pub operand: String,
    pub clause: Option<ClauseId>,
    pub span: Span,
}

pub(super) struct ClauseUse<'s> {
    pub name: &'s str,
    pub arguments: String,
    pub description: &'s str,
    pub parent: Option<ClauseId>,
}

pub(super) struct Expanded<'s> {
    pub terms: Terms,
    pub root: TermId,
    pub parties: Vec<&'s str>,
    pub actions: Vec<NamedAction>,
    pub norms: Vec<WrittenNorm>,
    pub clauses: Vec<ClauseUse<'s>>,
}

/// What names mean inside one use of a clause, or in the main contract.
#[derive(Default)]
struct Scope<'s> {
    /// Clauses from this index on are not declared yet.
    visible_clauses: usize,
    arguments: FxHashMap<&'s str, Word<'s>>,
    variables: Vec<(&'s str, TermId)>,
    clause: Option<ClauseId>,
}

struct Expander<'s, 'e> {
    source: &'s Source<'s>,
    signatures: &'s [Vec<Option<Role>>],
    clause_indices: FxHashMap<&'s str, usize>,
    action_indices: FxHashMap<&'s str, u32>,
    errors: &'e mut Diagnostics,
    output: Expanded<'s>,
    scope: Scope<'s>,
    /// The clause use in the main contract that is being replaced.
    outermost_use: Option<Span>,
    size: usize,
    depth: usize,
}

/// An error here is a limit, past which there is no going on.
type Lowered<T> = Result<T, Diagnostic>;

pub(super) fn expand<'s>(
    source: &'s Source<'s>,
    signatures: &'s [Vec<Option<Role>>],
    errors: &mut Diagnostics,
) -> Expanded<'s> {
    let clause_names = source.clauses.iter().map(|clause| clause.name.text);
    let mut expander = Expander {
        source,
        signatures,
        clause_indices: clause_names.zip(0..).collect(),
        action_indices: FxHashMap::default(),
        errors,
        output: Expanded {
            terms: Terms::new(),
            root: TermId::TOP,
            parties: source.parties.iter().map(|party| party.text).collect(),
            actions: Vec::new(),
            norms: Vec::new(),
            clauses: Vec::new(),
        },
        scope: Scope { visible_clauses: source.clauses.len(), ..Scope::default() },
        outermost_use: None,
        size: 0,
        depth: 0,
    };
    match expander.expr(&source.main) {
        Ok(root) => expander.output.root = root,
        Err(error) => expander.errors.push(error),
    }
    expander.output
}

fn out_of_work(span: Span) -> impl Fn(Exhausted) -> Diagnostic {
    move |Exhausted| too_much_work(span, "this formula")
}

impl<'s> Expander<'s, '_> {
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
        let help = "each use of a clause and each repetition counts in full: use fewer";
        Err(Diagnostic::new(culprit, message, help))
    }

    fn nested(&mut self, body: &'s Expr<'s>) -> Lowered<TermId> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(too_deep(self.outermost_use.unwrap_or(body.span)));
        }
        let term = self.expr(body);
        self.depth -= 1;
        term
    }

    fn expr(&mut self, expr: &'s Expr<'s>) -> Lowered<TermId> {
        self.grow(1, expr.span)?;
        let term = match &expr.kind {
            ExprKind::Top | ExprKind::Invalid => TermId::TOP,
            ExprKind::Bottom | ExprKind::Norm { .. } | ExprKind::Must { .. } => self.norm(expr)?,
            ExprKind::Sequence(_) | ExprKind::Reparation(_) | ExprKind::Conjunction(_) => {
                self.chain(expr)?
            }
            ExprKind::Trigger(regex, body) | ExprKind::Guard(regex, body) => {
                let build = match expr.kind {
                    ExprKind::Trigger(..) => Term::Trigger,
                    _ => Term::Guard,
                };
                let term = build(self.regex(regex)?, self.nested(body)?);
                self.output.terms.store.intern(term)
            }
            ExprKind::Always(body) => {
                let body = self.nested(body)?;
                self.output.terms.store.intern(Term::Always(body))
            }
            ExprKind::Rec { variable, body, .. } => {
                let jump = self.output.terms.store.new_jump();
                self.scope.variables.push((variable.text, jump));
                let body = self.nested(body)?;
                self.scope.variables.pop();
                self.output.terms.store.aim(jump, body);
                body
            }
            ExprKind::Use { name, arguments } => self.use_of(*name, arguments, expr.span)?,
        };
        self.output.terms.store.note_origin(term, expr.span);
        Ok(term)
    }

    fn chain(&mut self, expr: &'s Expr<'s>) -> Lowered<TermId> {
        let strength = |expr: &Expr<'_>| match expr.kind {
            ExprKind::Sequence(_) => 0,
            ExprKind::Conjunction(_) => 1,
            ExprKind::Reparation(_) => 2,
            _ => 3,
        };
        let mut parts = Vec::new();
        for part in expr.children() {
            let was_bracketed = strength(part) <= strength(expr);
            parts.push(if was_bracketed { self.nested(part)? } else { self.expr(part)? });
        }
        let store = &mut self.output.terms.store;
        let join = match expr.kind {
            ExprKind::Sequence(_) => Term::Then,
            ExprKind::Reparation(_) => Term::Else,
            _ => return Ok(store.conjoin(&parts)),
        };
        let joined = parts.into_iter().rev().reduce(|rest, part| store.intern(join(part, rest)));
        Ok(joined.unwrap_or(TermId::TOP))
    }

    fn use_of(&mut self, name: Word<'s>, arguments: &[Word<'s>], span: Span) -> Lowered<TermId> {
        if let Some(&(_, jump)) = self.scope.variables.iter().rfind(|bound| bound.0 == name.text) {
            return Ok(jump);
        }
        let index = self.clause_indices.get(name.text).copied().filter(|&index| {
            index < self.scope.visible_clauses && self.signatures[index].len() == arguments.len()
        });
        let Some(index) = index else { return Ok(TermId::TOP) };
        self.grow(arguments.len(), span)?;
        let clause = &self.source.clauses[index];
        let values: Vec<_> = arguments.iter().map(|&argument| self.resolve(argument)).collect();
        let mut shown = Vec::new();
        for (&argument, role) in arguments.iter().zip(&self.signatures[index]) {
            shown.push(match role {
                Some(Role::Party) => self.party_name(self.party(argument)).to_owned(),
                Some(Role::Action) => format!("{{{}}}", self.action(argument)?),
                _ => self.resolve(argument).text.to_owned(),
            });
        }
        let scope = Scope {
            visible_clauses: index,
            arguments: clause.parameters.iter().map(|word| word.text).zip(values).collect(),
            variables: Vec::new(),
            clause: Some(ClauseId(self.output.clauses.len() as u32)),
        };
        self.output.clauses.push(ClauseUse {
            name: clause.name.text,
            arguments: if shown.is_empty() {
                String::new()
            } else {
                format!("({})", shown.join(", "))
            },
            description: &clause.description,
            parent: self.scope.clause,
        });
        let outer = (std::mem::replace(&mut self.scope, scope), self.outermost_use);
        self.outermost_use.get_or_insert(span);
        let body = self.nested(&clause.body)?;
        (self.scope, self.outermost_use) = outer;
        Ok(body)
    }

    fn norm(&mut self, expr: &'s Expr<'s>) -> Lowered<TermId> {
        let (kind, subject, operand, blames) = match &expr.kind {
            ExprKind::Norm { kind, party, action } => {
                let (subject, action) = (self.party(*party), self.action(*action)?);
                let blames = self.blames(*kind, subject, action).map_err(out_of_work(expr.span))?;
                (*kind, subject, format!("{{{action}}}"), blames)
            }
            ExprKind::Must { party, formula } => {
                let (subject, met) = (self.party(*party), self.formula(formula)?);
                if !met.is_possible() {
                    let help =
                        "its formula is false in every step; to forbid going on, write `bottom`";
                    self.errors.add(formula.span, "this `must` can never be met", help);
                }
                let broken = self.output.terms.diagrams.not(met).map_err(out_of_work(expr.span))?;
                let mut text = String::new();
                self.write_formula(formula, 0, &mut text)?;
                (NormKind::Duty, subject, text, Some([broken, Diagram::FALSE]))
            }
            _ => (NormKind::Bottom, Party::P0, String::new(), None),
        };
        let (clause, span) = (self.scope.clause, expr.span);
        self.output.norms.push(WrittenNorm { kind, subject, operand, clause, span });
        let by_party = |[own, other]: [Diagram; 2]| {
            let mut blames: Blames = NO_BLAME;
            (blames[subject.index()], blames[partner_of(subject).index()]) = (own, other);
            blames
        };
        self.output.terms.add_norm(blames.map(by_party)).map_err(out_of_work(span))
    }

    /// The steps that break a norm on one action: those that blame its subject, and the partner.
    fn blames(
        &mut self,
        kind: NormKind,
        subject: Party,
        action: u32,
    ) -> Result<Option<[Diagram; 2]>, Exhausted> {
        let (own, other) =
            (self.attempt(action, subject), self.attempt(action, partner_of(subject)));
        let diagrams = &mut self.output.terms.diagrams;
        Ok(Some(match kind {
            NormKind::Obligation => [diagrams.not(own)?, diagrams.without(own, other)?],
            NormKind::Prohibition => [diagrams.and(own, other)?, Diagram::FALSE],
            _ => [Diagram::FALSE, diagrams.without(own, other)?],
        }))
    }

    fn attempt(&mut self, action: u32, party: Party) -> Diagram {
        let (terms, fact) = (&mut self.output.terms, Fact::attempt(party, action as u8));
        let variable = terms.facts.iter().position(|&known| known == fact).unwrap_or(0);
        terms.diagrams.variable(variable as u32)
    }

    /// The argument, if `word` is a parameter.
    fn resolve(&self, word: Word<'s>) -> Word<'s> {
        self.scope.arguments.get(word.text).copied().unwrap_or(word)
    }

    fn party(&self, word: Word<'s>) -> Party {
        let text = self.resolve(word).text;
        PARTIES[usize::from(text == "1" || self.output.parties.get(1) == Some(&text))]
    }

    fn party_name(&self, party: Party) -> &'s str {
        self.output.parties.get(party.index()).unwrap_or(&["0", "1"][party.index()])
    }

    /// The action's number. They are numbered as they appear, which keeps related ones together.
    fn action(&mut self, word: Word<'s>) -> Lowered<u32> {
        let word = self.resolve(word);
        if word.is_number() {
            return Ok(0);
        } else if let Some(&index) = self.action_indices.get(word.text) {
            return Ok(index);
        }
        let (key, actions) = (action_key(word.text), &mut self.output.actions);
        let index = actions.iter().position(|action| action.key == key).unwrap_or(actions.len());
        if index == limits::ACTIONS {
            let message = format!("`{}` passes the limit of {index} different actions", word.text);
            return Err(Diagnostic::new(word.span, message, "check the spelling of each"));
        } else if index == actions.len() {
            actions.push(NamedAction { spelling: word.text.into(), key, span: word.span });
            self.output.terms.facts.extend(PARTIES.map(|party| Fact::attempt(party, index as u8)));
        }
        self.action_indices.insert(word.text, index as u32);
        Ok(index as u32)
    }
}

//! The meaning of each operator: what one step does to a term, for all steps at once.

use std::rc::Rc;

use super::regex::{Nfa, NfaNode, Regex};
use super::store::{Outcome, Term, TermId, TermStore, certainly, decode, encode};
use super::subsume::Subsumption;
use crate::compiler::{Span, limits};
use crate::diagram::{Budget, Diagram, Diagrams, Exhausted};
use crate::party::{Blame, MAX_PARTIES, Party};
use crate::tables::facts::Fact;
use crate::tables::{LiveNorm, NormId, Target};

/// For each party, the steps that break a norm and blame that party.
pub(in crate::compiler) type Blames = [Diagram; MAX_PARTIES];

pub(in crate::compiler) const NO_BLAME: Blames = [Diagram::FALSE; MAX_PARTIES];

/// The steps that break a norm.
#[derive(Clone, Copy)]
pub(in crate::compiler) struct Violation {
    pub broken: Diagram,
    pub blames: Blames,
}

#[derive(Clone)]
pub(super) struct Derivative {
    /// The diagram from a step's facts to its encoded [`Outcome`].
    pub next: Diagram,
    /// The norms in force, sorted by their ids.
    pub live: Rc<[LiveNorm<Diagram>]>,
}

/// The terms of a contract, with everything that is needed to derive them.
pub(in crate::compiler) struct Terms {
    pub store: TermStore,
    pub diagrams: Diagrams,
    pub norms: Vec<Violation>,
    /// What each variable stands for, with actions numbered as in the contract.
    pub facts: Vec<Fact>,
    pub parties: usize,
    /// Whether the term being derived is under an `unless`, where conflicts are not detected. A
    /// term with a norm has one place in the contract, so caching its derivative is safe.
    pub(super) is_under_unless: bool,
    pub(super) nfa: Nfa,
    pub(super) subsumption: Subsumption,
    derivatives: Vec<Option<Derivative>>,
}

pub(super) type Derived = Result<Derivative, Exhausted>;

const NOBODY_BLAMED: Outcome = Target::Violated(Blame(0));

impl Default for Terms {
    fn default() -> Self {
        Self::new(2)
    }
}

impl Terms {
    pub fn new(parties: usize) -> Self {
        Self {
            store: TermStore::new(),
            diagrams: Diagrams::new(Budget(limits::WORK)),
            norms: Vec::new(),
            facts: Vec::new(),
            parties,
            is_under_unless: false,
            nfa: Nfa::default(),
            subsumption: Subsumption::new(),
            derivatives: Vec::new(),
        }
    }

    /// Adds a norm, given the steps that blame each party. `None` adds a `bottom`.
    pub fn add_norm(&mut self, blames: Option<Blames>) -> Result<NormId, Exhausted> {
        self.norms.push(match blames {
            Some(blames) => Violation { broken: self.diagrams.any(blames.into())?, blames },
            None => Violation { broken: Diagram::TRUE, blames: NO_BLAME },
        });
        Ok(NormId(self.norms.len() as u32 - 1))
    }

    /// Adds a regex that does not match zero steps.
    pub fn add_regex(&mut self, regex: &Regex, span: Span) -> Result<TermId, Exhausted> {
        let start = self.nfa.add(regex, span);
        match self.nfa.closure(start, &mut self.store, &mut self.diagrams.budget)? {
            Target::State(positions) => Ok(positions),
            Target::Satisfied | Target::Violated(_) => Ok(TermId::TOP),
        }
    }

    /// Runs optional `work` on a separate budget, at no cost to the contract's own.
    pub(super) fn with_budget<T>(
        &mut self,
        budget: &mut Budget,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        std::mem::swap(&mut self.diagrams.budget, budget);
        let result = work(self);
        std::mem::swap(&mut self.diagrams.budget, budget);
        result
    }

    /// The derivative of a term, which is cached.
    pub(super) fn derive(&mut self, id: TermId) -> Derived {
        if let Some(Some(known)) = self.derivatives.get(id.index()) {
            return Ok(known.clone());
        }
        self.diagrams.budget.spend(8)?;
        let silent = |next| Derivative { next, live: Rc::default() };
        let derivative = match self.store.get(id) {
            Term::Top => silent(certainly(Target::Satisfied)),
            Term::Jump(_) => self.derive(self.store.start(id))?,
            Term::Norm(norm) | Term::Within(norm, 1) | Term::During(norm, 1) => self.norm(norm)?,
            Term::Until(norm, end) => {
                let going_on = self.repeated(norm, certainly(Target::State(id)))?;
                self.ended_by(end, going_on)?
            }
            Term::Through(norm, end) => {
                let then = self.branch(end, Target::Satisfied, Target::State(id))?;
                self.repeated(norm, then)?
            }
            Term::During(norm, steps) => {
                let rest = self.store.intern(Term::During(norm, steps - 1));
                self.repeated(norm, certainly(Target::State(rest)))?
            }
            Term::Within(norm, steps) => {
                let rest = self.store.intern(Term::Within(norm, steps - 1));
                self.waiting(norm, rest)?
            }
            Term::Eventually(norm) => self.waiting(norm, id)?,
            Term::Deadline(norm, late, escape) => self.deadline(id, norm, late, escape)?,
            Term::Unless(escape, body) => self.unless(escape, body)?,
            Term::And(members) => self.conjunction(&members)?,
            Term::Guard(regex, body) => self.guard(regex, body)?,
            Term::Then(first, rest) => self.in_context(first, |store, outcome| match outcome {
                Target::Satisfied => Target::State(store.start(rest)),
                Target::State(first) => Target::State(store.intern(Term::Then(first, rest))),
                violated => violated,
            })?,
            Term::After(first, rest) => {
                let waiting = self.in_context(first, |store, outcome| match outcome {
                    Target::Satisfied => Target::State(store.start(rest)),
                    Target::State(first) => Target::State(store.intern(Term::After(first, rest))),
                    Target::Violated(_) => Target::Satisfied,
                })?;
                silent(waiting.next)
            }
            Term::Else(first, repair) => self.reparation(first, repair)?,
            Term::Trigger(regex, body) => {
                self.in_context(regex, |store, outcome| match outcome {
                    Target::Violated(_) => Target::State(store.start(body)),
                    Target::State(regex) => Target::State(store.intern(Term::Trigger(regex, body))),
                    Target::Satisfied => Target::Satisfied,
                })?
            }
            Term::Always(body) => self.in_context(body, |store, outcome| match outcome {
                Target::Satisfied => Target::State(id),
                Target::State(copy) => Target::State(store.conjoin(&[id, copy])),
                violated => violated,
            })?,
            Term::Position(node) => silent(match self.nfa.get(node) {
                NfaNode::Step(condition, next) => {
                    let next =
                        self.nfa.closure(next, &mut self.store, &mut self.diagrams.budget)?;
                    self.branch(condition, next, Target::Satisfied)?
                }
                NfaNode::Match | NfaNode::Fork(..) => certainly(Target::Satisfied),
            }),
        };
        if self.derivatives.len() <= id.index() {
            self.derivatives.resize(2 * id.index() + 1, None);
        }
        self.derivatives[id.index()] = Some(derivative.clone());
        Ok(derivative)
    }

    /// The diagram that leads to `then` in the steps that meet `condition`, and else to `otherwise`.
    pub(super) fn branch(
        &mut self,
        condition: Diagram,
        then: Outcome,
        otherwise: Outcome,
    ) -> Result<Diagram, Exhausted> {
        self.diagrams.choose(condition, certainly(then), certainly(otherwise))
    }

    /// The derivative of `inner`, with each outcome put in its context.
    pub(super) fn in_context(
        &mut self,
        inner: TermId,
        wrap: impl Fn(&mut TermStore, Outcome) -> Outcome,
    ) -> Derived {
        let Derivative { next, live } = self.derive(inner)?;
        let next = self.diagrams.zip(next, Diagram::FALSE, &mut |leaf, _, budget| {
            budget.spend(4)?;
            Ok(encode(wrap(&mut self.store, decode(leaf))))
        })?;
        Ok(Derivative { next, live })
    }

    pub(super) fn norm(&mut self, norm: NormId) -> Derived {
        let Violation { broken, blames } = self.norms[norm.index()];
        let mut next = self.branch(broken, NOBODY_BLAMED, Target::Satisfied)?;
        let mut blamed = Diagram::FALSE;
        for (steps, party) in blames.into_iter().zip(0..).filter(|blame| blame.0.is_possible()) {
            let mut violated = certainly(Target::Violated(Party(party).into()));
            // With two parties no step blames both. Skipping this work for them also keeps their
            // stored layouts, which depend on the budget spent.
            if self.parties > 2 {
                let shared = self.diagrams.map(next, |leaf| leaf | 1 << party)?;
                violated = self.diagrams.choose(blamed, shared, violated)?;
                blamed = self.diagrams.or(blamed, steps)?;
            }
            next = self.diagrams.choose(steps, violated, next)?;
        }
        let (always, clashes) = (Diagram::TRUE, Diagram::truth(next == certainly(NOBODY_BLAMED)));
        let live = LiveNorm { norm, judged: always, counts: always, fatal: always, clashes };
        Ok(Derivative { next, live: Rc::new([live]) })
    }

    fn reparation(&mut self, first: TermId, repair: TermId) -> Derived {
        let Derivative { next, live } = self.in_context(first, |store, outcome| match outcome {
            Target::Violated(_) => Target::State(store.start(repair)),
            Target::State(first) => Target::State(store.intern(Term::Else(first, repair))),
            Target::Satisfied => Target::Satisfied,
        })?;
        self.diagrams.budget.spend(live.len())?;
        let live = live.iter().map(|&live| LiveNorm { fatal: Diagram::FALSE, ..live }).collect();
        Ok(Derivative { next, live })
    }

    fn guard(&mut self, regex: TermId, body: TermId) -> Derived {
        let (regex, body) = (self.derive(regex)?.next, self.derive(body)?);
        let next = self.diagrams.zip(regex, body.next, &mut |regex, body, budget| {
            budget.spend(4)?;
            Ok(encode(match (decode(regex), decode(body)) {
                (Target::State(regex), Target::State(body)) => {
                    Target::State(self.store.intern(Term::Guard(regex, body)))
                }
                (Target::State(_), decided) => decided,
                _ => Target::Satisfied,
            }))
        })?;
        let open =
            self.diagrams.map(regex, |leaf| matches!(decode(leaf), Target::State(_)) as u32)?;
        Ok(Derivative { next, live: self.only_while(open, &body.live)? })
    }

    /// The norms, judged only in the steps that meet `open`.
    pub(super) fn only_while(
        &mut self,
        open: Diagram,
        norms: &[LiveNorm<Diagram>],
    ) -> Result<Rc<[LiveNorm<Diagram>]>, Exhausted> {
        self.diagrams.budget.spend(4 * norms.len())?;
        let mut live = Vec::new();
        for inner in norms {
            let guarded = inner.combine([open; 4], |own, open| self.diagrams.and(own, open))?;
            live.extend(guarded.judged.is_possible().then_some(guarded));
        }
        Ok(live.into())
    }

    fn conjunction(&mut self, members: &[TermId]) -> Derived {
        let (mut nexts, mut copies) = (Vec::new(), Vec::new());
        for &member in members {
            let Derivative { next, live } = self.derive(member)?;
            self.diagrams.budget.spend(1 + live.len())?;
            nexts.push(next);
            copies.extend_from_slice(&live);
        }
        let next = self.diagrams.fold(nexts, certainly(Target::Satisfied), |diagrams, a, b| {
            diagrams.zip(a, b, &mut |a, b, budget| self.store.conjoin_outcomes(a, b, budget))
        })?;
        // Copies of one norm count once.
        copies.sort_by_key(|live| live.norm);
        let mut live: Vec<LiveNorm<Diagram>> = Vec::new();
        for copy in copies {
            match live.last_mut().filter(|last| last.norm == copy.norm) {
                Some(last) => {
                    *last = last.combine(copy.conditions(), |a, b| self.diagrams.or(a, b))?
                }
                None => live.push(copy),
            }
        }
        let survives = |leaf| !matches!(decode(leaf), Target::Violated(_));
        if live.is_empty()
            || self.is_under_unless
            || self.diagrams.map(next, |leaf| survives(leaf) as u32)?.is_possible()
        {
            return Ok(Derivative { next, live: live.into() });
        }
        self.mark_conflict(&mut live)?;
        Ok(Derivative { next: certainly(NOBODY_BLAMED), live: live.into() })
    }

    /// Marks a minimal set of norms that clash. In a conflict no norm counts against a party.
    fn mark_conflict(&mut self, live: &mut [LiveNorm<Diagram>]) -> Result<(), Exhausted> {
        let mut violations = Vec::new();
        for live in live.iter_mut() {
            live.counts = Diagram::FALSE;
            violations.push(self.diagrams.and(live.fatal, self.norms[live.norm.index()].broken)?);
        }
        for index in self.diagrams.minimal_cover(&violations)?.unwrap_or_default() {
            live[index].clashes = Diagram::TRUE;
        }
        Ok(())
    }
}

impl LiveNorm<Diagram> {
    pub(in crate::compiler) fn conditions(&self) -> [Diagram; 4] {
        [self.judged, self.counts, self.fatal, self.clashes]
    }

    fn combine(
        &self,
        others: [Diagram; 4],
        mut join: impl FnMut(Diagram, Diagram) -> Result<Diagram, Exhausted>,
    ) -> Result<Self, Exhausted> {
        Ok(Self {
            norm: self.norm,
            judged: join(self.judged, others[0])?,
            counts: join(self.counts, others[1])?,
            fatal: join(self.fatal, others[2])?,
            clashes: join(self.clashes, others[3])?,
        })
    }
}

//! An agent's view of a step.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::{Action, ActionSet, Party};

use super::scene::Scene;
use super::tape::Answers;
use super::trouble::{MAX_BRANCHES, Trouble, guarded};

/// What an agent may know in a step: the others' attempts, and the answers to its free choices.
///
/// A search runs the step once for each combination of answers. A simulation draws them.
pub struct Input<A> {
    scene: RefCell<Scene>,
    others: Vec<Party>,
    actions: PhantomData<fn() -> A>,
}

impl<A: Action> Input<A> {
    /// Whether another party attempted `action`.
    pub fn attempted(&self, action: A) -> bool {
        let (position, mut scene) =
            (action.__mask().trailing_zeros() as u8, self.scene.borrow_mut());
        self.others.iter().any(|&party| scene.attempted(Fact::attempt(party, position)))
    }

    /// All that the other parties attempted.
    ///
    /// This asks about every action, so a search must try every subset of those that a missing
    /// party may attempt. Prefer [`attempted`](Self::attempted) where the enum is large.
    pub fn attempts(&self) -> ActionSet<A> {
        let open = self.scene.borrow().open & Facts::by(self.others.iter().copied().collect());
        if open.iter().map(Fact::topic).collect::<Facts>().len() > MAX_BRANCHES.ilog2() as usize {
            self.scene.borrow_mut().tape.refuse(Trouble::TooManyBranches);
        }
        (0..A::__NAMES.len())
            .map(|position| A::__make(1 << position, 0))
            .filter(|&action| self.attempted(action))
            .collect()
    }

    /// A free choice between false and true.
    pub fn flip(&mut self) -> bool {
        self.scene().tape.draw(2) == 1
    }

    /// A free choice in `0..n`. With `n` zero there is none, and the check fails.
    #[track_caller]
    pub fn choose(&mut self, n: usize) -> usize {
        if n == 0 {
            self.scene().tape.refuse(Trouble::NothingToChoose(Location::caller()));
        }
        self.scene().tape.draw(n)
    }
}

impl<A> Input<A> {
    pub(crate) fn new(automaton: Automaton<'_>, party: Party, answers: Answers) -> Self {
        let others = automaton.parties().filter(|&other| other != party).collect();
        Self { scene: RefCell::new(Scene::new(answers)), others, actions: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn scene(&mut self) -> &mut Scene {
        self.scene.get_mut()
    }

    /// Runs the agent's code once, in the scene as it is set.
    #[inline]
    pub(crate) fn run<T>(&mut self, code: impl FnOnce(&mut Self) -> T) -> Result<T, Trouble> {
        self.scene().rewind();
        let result = guarded(|| code(self));
        self.scene().tape.finish()?;
        result
    }
}

// Shows no attempts, since an agent could then depend on them without asking.
impl<A> fmt::Debug for Input<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}

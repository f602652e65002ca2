//! Keeps an agent from being shown steps that the contract forbids.
//!
//! An agent learns what the generated parties do one question at a time. A filter offers it only the
//! answers that some allowed step agrees with.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use cdl_core::__private::monitor::Fact;
use cdl_core::__private::symbolic::Diagram;
use rustc_hash::{FxHashMap, FxHashSet};

use super::generated::GeneratedParties;
use crate::agent::{Drawn, StepFilter};

/// A node of a decision diagram on the generated parties' attempts.
struct Test {
    attempt: Fact,
    /// The bit of the value's index that is tested, or `None` to test whether the attempt is made.
    value_bit: Option<u32>,
    without: Diagram,
    with: Diagram,
}

/// A set of allowed steps. It has its own copy of the diagram, so that any thread can read it.
pub(crate) struct AllowedSteps {
    root: Diagram,
    tests: FxHashMap<Diagram, Test>,
    /// The options for each list of earlier answers, followed by the first answer to the new question.
    known_options: Mutex<FxHashMap<Vec<Drawn>, Arc<[u16]>>>,
}

impl AllowedSteps {
    pub fn new(root: Diagram, generated: &GeneratedParties) -> Self {
        let mut tests = FxHashMap::default();
        let mut pending = vec![root];
        while let Some(diagram) = pending.pop() {
            if diagram.leaf().is_none() && !tests.contains_key(&diagram) {
                let node = generated.logic.root(diagram);
                let (attempt, value_bit) = generated.meaning_of(node.variable);
                let (without, with) = (node.without, node.with);
                tests.insert(diagram, Test { attempt, value_bit, without, with });
                pending.extend([without, with]);
            }
        }
        Self { root, tests, known_options: Mutex::default() }
    }

    /// Whether some allowed step agrees with all the `answers`.
    fn permits(&self, answers: &[Drawn]) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![self.root];
        while let Some(diagram) = pending.pop() {
            if diagram == Diagram::TRUE {
                return true;
            }
            let Some(test) = self.tests.get(&diagram).filter(|_| seen.insert(diagram)) else {
                continue;
            };
            let truth = answers.iter().find_map(|&answer| match (answer, test.value_bit) {
                (Drawn::Attempted(fact, is_made), None) if fact == test.attempt => Some(is_made),
                (Drawn::Value(fact, index), Some(bit)) if fact == test.attempt => {
                    Some(index >> bit & 1 != 0)
                }
                _ => None,
            });
            pending.extend((truth != Some(false)).then_some(test.with));
            pending.extend((truth != Some(true)).then_some(test.without));
        }
        false
    }
}

impl StepFilter for AllowedSteps {
    fn options(
        &self,
        drawn: &[Drawn],
        count: usize,
        answer: &dyn Fn(usize) -> Drawn,
    ) -> Arc<[u16]> {
        let with = |index: usize| [drawn, &[answer(index)]].concat();
        let mut known = self.known_options.lock().unwrap_or_else(PoisonError::into_inner);
        let options = known.entry(with(0)).or_insert_with(|| {
            let permitted = (0..count).filter(|&index| self.permits(&with(index)));
            permitted.map(|index| index as u16).collect()
        });
        debug_assert!(!options.is_empty(), "the earlier answers agree with some allowed step");
        options.clone()
    }
}

impl PartialEq for AllowedSteps {
    fn eq(&self, other: &Self) -> bool {
        self.root == other.root
    }
}

impl Eq for AllowedSteps {}

impl Hash for AllowedSteps {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.root.hash(hasher);
    }
}

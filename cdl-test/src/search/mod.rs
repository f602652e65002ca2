//! The exhaustive search: explicit-state model checking of the given agents against a contract.
//!
//! Start with [`SearchSettings::check`]. It builds the [`Product`] of the agents and the contract,
//! [`driver`] runs [`bfs`] and the [`passes`] on that, and [`summary`] turns the findings into a report.
//!
//! Nothing here is generic over the action type, apart from the code in `agents::cloned` that touches
//! a user's own agent. The search knows nothing about simulations, builders or assertions.

pub(crate) mod agents;
mod bfs;
mod branches;
mod driver;
mod findings;
mod first_stage;
mod ids;
mod immediate;
mod limits;
mod longest_paths;
mod passes;
mod prefetch;
mod product;
mod progress;
mod sample_values;
mod settings;
mod space;
mod summary;
mod tree;
mod tuning;
mod visited;

pub(crate) use agents::GivenAgent;
use branches::BranchCursor;
use findings::{Cycle, Findings, Interruption, Survival, WitnessPath};
pub(crate) use first_stage::FirstStage;
use first_stage::StepMeter;
use ids::*;
use limits::{Limits, SearchBudget, Stop, TimeLimit};
pub(crate) use passes::score::Score;
use product::{
    AgentStates, JointOutput, MealyAnswers, Node, Product, RunEnding, Transition, WitnessError,
};
#[cfg(feature = "threads")]
pub(crate) use settings::SharedAgentFactory;
pub(crate) use settings::{AgentFactory, Request, SearchSettings};
pub(crate) use space::one_at_a_time;
use space::{Breadth, ContractCase, ContractSpace, Decision, GeneratedParties, StepQuery};
use tree::{SearchTree, TreeNode};
pub(crate) use tuning::Tuning;
use visited::Visited;

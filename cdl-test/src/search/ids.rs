//! The ids that a search gives to the things that it interns.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub u32);
    )*};
}

ids! {
    /// A state of one agent.
    AgentStateId;
    /// One branch of a step of a replayed agent.
    EdgeId;
    /// A fingerprint of a replayed agent.
    KeyId;
    /// What one agent attempts in a step.
    OutputId;
    /// What all given agents attempt in a step. Id 0 stands for no attempt.
    JointOutputId;
    /// The part of a joint output that one agent has ever asked about.
    ViewId;
    /// The guard of each of an agent's moves in a step: its condition on the generated parties.
    GuardsId;
    /// A state for each table.
    TablesId;
    /// A set of open copies. Id 0 is the empty set.
    CopiesId;
    /// A state of the whole contract.
    ContractId;
    /// The tables' verdicts on a set of steps.
    JudgementId;
    /// The contract's verdicts on all steps from the states that share it.
    ExpansionId;
    /// A node's index in the search tree.
    NodeId;
}

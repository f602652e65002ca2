//! The numbers that a search gives to what it meets.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub u32);
    )*};
}

ids! {
    /// A state of one agent.
    AgentId;
    /// One way in which a step of a replayed agent went.
    EdgeId;
    /// A fingerprint of a replayed agent.
    KeyId;
    /// What one agent attempts in a step.
    OutputId;
    /// What all given agents attempt in a step. The first is nothing.
    JointOutputId;
    /// The part of a joint output that one agent ever asks about.
    ViewId;
    /// The conditions on missing parties under which an agent takes each of its moves.
    ShapeId;
    /// A state for each table.
    TablesId;
    /// A set of open copies. The first is the empty one.
    CopiesId;
    /// A state of the whole contract.
    ContractId;
    /// What the tables make of some steps.
    JudgementId;
    /// What the contract makes of all steps from some nodes.
    ExpansionId;
    /// A node's place in the order of the search.
    NodeId;
}

//! The engine, as generated code and the other cdl crates see it. Anything here may change in any
//! release, which is why those crates ask for this one's exact version.

/// What the macros expand to.
///
/// Every function is `const`, so a contract costs nothing at run time. A function that panics
/// does so while rustc evaluates it, so its message becomes a compile error at the user's token.
pub mod generated {
    pub use core::compile_error;

    pub use crate::bind::{
        Spellings, bind, bind_field, bind_optional, bind_variant, contract, demand, refused,
        unrolled,
    };
    pub use crate::runtime::unrolled::{Constant, is_worth_unrolling};
    pub use crate::values::action::{Action, Mask, Names};
    pub use crate::values::layout::{Slot, lay_out};
    pub use crate::values::payload::{Index, Number, Payload};
    pub use crate::values::requirement::Requirement;
    pub use crate::values::types::{Field, ValueType};
}

/// From tokens to tables.
///
/// For any tokens the compiler returns tables or errors within its limits, and never panics. The same
/// tokens give the same tables on every machine.
#[cfg(feature = "compiler")]
pub mod compiler {
    pub use crate::compiler::owned::{
        compile_untyped, compile_untyped_with_files, compile_with_layout,
    };
    pub use crate::compiler::protocols::PROTOCOLS;
    pub use crate::compiler::{
        Compiled, Diagnostic, Interface, Layout, Location, Origin, Span, Token, compile_tokens,
    };
    pub use crate::tables::Binding;
}

/// Judging steps.
///
/// `RawMonitor::step_with` is the meaning of a contract: whatever reports a verdict has run its
/// steps through that function, which never allocates.
pub mod monitor {
    pub use crate::contract::stepper_of;
    pub use crate::runtime::copies::{Bindings, Copies, FlatCopies, InCopy, OpenCopy, Tally};
    pub use crate::runtime::memory::{Attempts, Cell, Overflow};
    pub use crate::runtime::stepping::RawMonitor;
    pub use crate::runtime::unrolled::Stepper;
    pub use crate::runtime::verdict::{Conclusion, OverflowStage, StepEffects};
    pub use crate::tables::StateId;
    pub use crate::tables::facts::{Fact, Facts};
    pub use crate::time::Time;
    pub use crate::util::bits::Member;
    pub use crate::values::action::{
        RawSet, bits_of, overwritten_of, position_made_by, position_of, reset_to_zeros,
        scalar_count, scalars_in_order, set_of, set_value, set_with, values_of,
    };
    pub use crate::values::bytes::{byte_len, hashed_text, is_bytes};
    pub use crate::values::opaque::{
        MAX_NUMBER_BITS, UNKNOWN_LEVEL, is_opaque, is_self_describing, is_unknown,
    };
    pub use crate::values::payload::ABSENT;
    #[cfg(feature = "compiler")]
    pub use crate::values::{
        bytes::bytes_scalar,
        literal::{Literal, first_difference, parse_literal},
        opaque::{digest, text, unknown_pattern, word},
        text::{contents, intern},
    };
}

/// What a contract says: its parties, actions, norms and clauses, in the user's words.
///
/// With `monitor`, this is all that a report or a reader of recordings needs. None of it depends
/// on how the contract was split into tables, except `Outline`, which is what `Display` prints.
pub mod description {
    pub use crate::contract::{automaton_of, untyped};
    pub use crate::party::{MAX_PARTIES, Parties, common, union};
    pub use crate::runtime::memory::map_entries;
    pub use crate::tables::{
        Ageing, Automaton, BoundId, BoundValue, Change, Cover, Memory, MemoryKind, MemoryTypes,
        NormId, NormKind, Operand, OperandKind, Operation, Remark, RemarkKind, SourceRange,
        Template, TemplateId, Timing, Update, WrittenNorm, WrittenUnknown,
    };
    pub use crate::util::names::nearest;
    pub use crate::util::sanitize::{Sanitized, is_display_control};
    pub use crate::values::layout::Slot;
    pub use crate::values::types::{ScalarKind, ValueType};
    #[cfg(feature = "compiler")]
    pub use crate::{
        compiler::owned::OwnedAutomaton,
        compiler::{RuleName, action_key},
        symbolic::{Arrow, Outline},
        values::text::{Blob, Text},
    };
}

/// The tables as conditions on steps, for questions about many steps at once.
///
/// A step meets an edge's condition exactly if the monitor takes that edge. Every operation draws
/// on a `Budget`, and gives an exact answer or `Exhausted`.
#[cfg(feature = "compiler")]
pub mod symbolic {
    pub use crate::diagram::{Budget, Diagram, Exhausted, TripleMap, connected};
    pub use crate::symbolic::{Logic, Reader, States};
    pub use crate::tables::{Edge, LiveNorm, NodeRef, TableId, Target};
}

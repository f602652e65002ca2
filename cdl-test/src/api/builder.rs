//! The methods that all builders share.
//!
//! Builders come in pairs. The first type of a pair (`Checker`, `BoundedChecker`, `ThreadedChecker`,
//! `Simulator`) holds settings. Its `with` makes the second (`System`, `BoundedSystem`, `ThreadedSystem`,
//! `Simulation`), which holds the agents too. The pairs differ only in what they ask of an agent's type.
//! Rust cannot abstract over trait bounds, so the shared methods are written once, in macros.

/// The type of the argument by which an agent of type `$M` is given.
macro_rules! agent_argument {
    (agent, $M:ident, $life:lifetime) => { $M };
    (make, $M:ident, $life:lifetime) => { impl FnMut() -> $M + $life };
}

/// Implements `with`, `with_mealy` and the entry point of `assert_keeps!` for a pair of builders.
///
/// `$argument` is `agent` if the pair takes agents by value, and `make` if it takes functions that make
/// them. `$bound`s are required of an agent's type. The pair itself provides:
///
/// - the fields `$settings` and `agents` of `$System`, where `agents` is a `Vec` of names and agents;
/// - `$Builder::settings`, which gives the value of `$settings`;
/// - `$System::__with`, which adds an agent of either kind;
/// - `$System::$check`, which returns the full report;
/// - `$System::assert`, which answers a question as an assertion needs it;
/// - `$Builder::for_assert_complies` and `for_assert_blameless`. They are not written here, because the
///   error for an agent that lacks a trait would then quote this macro.
macro_rules! builder_methods {
    ($Builder:ident, $System:ident { $settings:ident }.$check:ident(), $argument:ident $(: $($bound:ident),+)?, $doc:literal) => {
        const _: () = {
            use cdl_core::Action;
            use $crate::agent::{AsMealy, AsMoore, Mealy, Moore, Role};
            use $crate::api::builder::agent_argument;
            use $crate::judge::question::QuestionKind;
            use $crate::report::Report;

            impl<'a, A: Action> $Builder<'a, A> {
                #[doc = $doc]
                pub fn with<'m, M: Moore<Action = A> $($(+ $bound)+)? + 'm>(
                    &self, party: &str, $argument: agent_argument!($argument, M, 'm),
                ) -> $System<'m, A> where 'a: 'm {
                    self.__with::<AsMoore, M>(party, $argument)
                }

                /// Like [`with`](Self::with), but for a [`Mealy`] agent, which answers in the same step.
                pub fn with_mealy<'m, M: Mealy<Action = A> $($(+ $bound)+)? + 'm>(
                    &self, party: &str, $argument: agent_argument!($argument, M, 'm),
                ) -> $System<'m, A> where 'a: 'm {
                    self.__with::<AsMealy, M>(party, $argument)
                }

                /// What `assert_keeps!` calls, for either kind of agent.
                #[doc(hidden)]
                pub fn __with<'m, K, M: Role<A, K, Held: 'm $($(+ $bound)+)?>>(
                    &self, party: &str, $argument: agent_argument!($argument, M, 'm),
                ) -> $System<'m, A> where 'a: 'm {
                    $System { $settings: self.settings(), agents: Vec::new() }.__with(party, $argument)
                }
            }

            impl<'a, A: Action> $System<'a, A> {
                #[doc = $doc]
                pub fn with<M: Moore<Action = A> $($(+ $bound)+)? + 'a>(
                    self, party: &str, $argument: agent_argument!($argument, M, 'a),
                ) -> Self {
                    self.__with::<AsMoore, M>(party, $argument)
                }

                /// Like [`with`](Self::with), but for a [`Mealy`] agent, which answers in the same step.
                pub fn with_mealy<M: Mealy<Action = A> $($(+ $bound)+)? + 'a>(
                    self, party: &str, $argument: agent_argument!($argument, M, 'a),
                ) -> Self {
                    self.__with::<AsMealy, M>(party, $argument)
                }

                /// What `assert_keeps!` calls.
                #[doc(hidden)]
                pub fn for_assert_keeps(self) -> Report<A> {
                    self.assert(QuestionKind::Keeps)
                }
            }

            impl<A: Action> $crate::api::blames::FullCheck<A> for $System<'_, A> {
                fn full_report(self) -> Report<A> {
                    self.$check()
                }
            }

            impl<A> std::fmt::Debug for $System<'_, A> {
                fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                    let given: Vec<&String> = self.agents.iter().map(|(party, _)| party).collect();
                    let mut fields = f.debug_struct(stringify!($System));
                    fields.field(stringify!($settings), &self.$settings).field("given", &given).finish()
                }
            }

            impl<A> $crate::api::assert::Judge for $Builder<'_, A> {
                type Engine = Self;

                fn judge(&self) -> Self {
                    self.clone()
                }
            }
        };
    };
}

pub(super) use {agent_argument, builder_methods};

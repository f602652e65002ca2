//! Features that find more bugs: guided runs, covers, loopholes and the two-stage assertion.

mod cover_audits;
mod cover_syntax;
mod doubts;
mod forbidden;
mod guided;
mod loopholes;
mod shrinking;
mod two_stages;

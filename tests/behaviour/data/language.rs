//! Literals, `none`, `in` and `<->`.

//! Checks that a recursion variable occurs exactly once, in tail position, and after some step.

use super::ast::{Chain, Expr, ExprKind, Word};
use crate::compiler::Span;
use crate::compiler::diagnostic::Diagnostic;

/// One operator on the path from the body of a `rec` down to its variable.
#[derive(Clone, Copy, PartialEq)]
enum PathStep {
    AfterSequence,
    AfterReparation,
    Trigger,
    /// An operand that is not in tail position, with its description for the error.
    Blocked(&'static str),
}

/// Checks `rec variable. body`. Under a guard, `|>` counts as `;`.
pub(super) fn check(variable: Word<'_>, body: &Expr<'_>, guarded: bool) -> Result<(), Diagnostic> {
    let name = variable.text;
    let refuse = |span, message: String, help: String| Err(Diagnostic::new(span, message, help));
    let mut uses = Vec::new();
    find_uses(name, body, &mut Vec::new(), &mut uses);
    let (span, path) = match &uses[..] {
        [only] => only,
        [] => {
            let help = format!("end the body with `; {name}`, or remove `rec {name}.`");
            return refuse(variable.span, format!("`{name}` never occurs in its `rec`"), help);
        }
        [_, (second, _), ..] => {
            let help = "a recursion variable must occur exactly once, at the end of its `rec`";
            return refuse(*second, format!("`{name}` occurs a second time"), help.into());
        }
    };
    for step in path {
        if let PathStep::Blocked(place) = step {
            let help = "a recursion variable may only come after a trigger, or on the right of a \
                `;` or a `|>`. For rules that overlap in time, use `always(...)`";
            let message = format!("`{name}` is not in tail position: it is {place}");
            return refuse(*span, message, help.into());
        }
    }
    let waits = |step: &PathStep| {
        *step == PathStep::AfterSequence || (guarded && *step == PathStep::AfterReparation)
    };
    match path.iter().rfind(|&&step| step != PathStep::Trigger) {
        None => {
            let help = format!("put a contract before it, as in `top ; {name}`");
            refuse(*span, format!("no `;` comes before `{name}` in its `rec`"), help)
        }
        Some(last) if !waits(last) => {
            let help = format!("write `(A |> B) ; {name}`, or put the `rec` under a `guard`");
            refuse(
                *span,
                format!(
                    "`{name}` is on the right of a `|>`, so a party could break \
                the rule for ever without being blamed"
                ),
                help,
            )
        }
        Some(_) if !waits(&path[0]) && path[0] != PathStep::Trigger => {
            let message = format!("the outermost operator of `rec {name}` is `|>`");
            let help =
                "make the body a sequence with `;` or a trigger, or put the `rec` under a `guard`";
            refuse(body.span, message, help.into())
        }
        Some(_) => Ok(()),
    }
}

/// Collects the first two uses of `name`, each with the path that leads to it.
fn find_uses(
    name: &str,
    expr: &Expr<'_>,
    path: &mut Vec<PathStep>,
    uses: &mut Vec<(Span, Vec<PathStep>)>,
) {
    if let ExprKind::Use { name: used, .. } = expr.kind
        && used.text == name
        && uses.len() < 2
    {
        uses.push((used.span, path.clone()));
    }
    let children = expr.children();
    for (index, child) in children.iter().enumerate() {
        let last = index + 1 == children.len();
        path.push(match expr.kind {
            ExprKind::Chain(Chain::Sequence, _) if last => PathStep::AfterSequence,
            ExprKind::Chain(Chain::Sequence, _) => PathStep::Blocked("on the left of a `;`"),
            ExprKind::Chain(Chain::Reparation, _) if last => PathStep::AfterReparation,
            ExprKind::Chain(Chain::Reparation, _) => PathStep::Blocked("on the left of a `|>`"),
            ExprKind::Trigger(..) => PathStep::Trigger,
            ExprKind::Guard(..) => PathStep::Blocked("under a `guard`"),
            ExprKind::Always(_) => PathStep::Blocked("inside an `always`"),
            ExprKind::Unless(..) => PathStep::Blocked("under an `unless`"),
            ExprKind::Once(_) => PathStep::Blocked("inside a `once`"),
            ExprKind::For { .. } => PathStep::Blocked("inside a `for`"),
            ExprKind::Rec { .. } => PathStep::Blocked("inside another `rec`"),
            ExprKind::Chain(Chain::Conjunction, _) => PathStep::Blocked("inside a conjunction"),
            // These hold no contract in which the variable could occur.
            ExprKind::Top | ExprKind::Bottom | ExprKind::Invalid | ExprKind::Use { .. } => return,
            ExprKind::Norm { .. } | ExprKind::Must { .. } | ExprKind::Timed(..) => return,
        });
        find_uses(name, child, path, uses);
        path.pop();
    }
}

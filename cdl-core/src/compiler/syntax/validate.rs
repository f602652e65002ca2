//! Checks names: what each one refers to, what may be declared, and what must be used.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{
    Expr, ExprKind, Local, LocalKind, PartyList, Pattern, PatternKind, SyntaxTree, Values, Word,
    split_norm,
};
use super::hints::{self, misspelt_norm};
use super::recursion;
use crate::compiler::diagnostic::{Diagnostic, Diagnostics, did_you_mean};
use crate::compiler::{action_key, limits};
use crate::tables::Timing;
use crate::util::names::nearest;

const RESERVED: [&str; 11] =
    ["top", "bottom", "always", "guard", "rec", "clause", "parties", "both", "true", "false", "_"];

/// What a clause's parameter stands for, as inferred from its uses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::compiler) enum Role {
    Party,
    Action,
    Count,
    /// A formula or a term. A use in any other role overrides this one.
    Value,
}

impl Role {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Party => "a party",
            Self::Action => "an action",
            Self::Count => "a count",
            Self::Value => "an expression",
        }
    }
}

/// For each clause, the role of each parameter, or `None` if the parameter is unused.
pub(in crate::compiler) type Signatures = Vec<Vec<Option<Role>>>;

/// What a name in scope refers to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NameKind {
    Party,
    Clause(usize),
    Parameter(usize),
    /// A recursion variable.
    Variable,
    /// The variable of the `for` at this depth.
    Loop(usize),
    Let,
    Memory,
    /// A name that a trigger binds.
    Bound,
}

impl NameKind {
    /// Whether the name stands for a formula or a term that the contract declares.
    pub(super) fn is_declared_value(self) -> bool {
        matches!(self, Self::Let | Self::Memory | Self::Bound)
    }
}

/// The index of the enclosing clause, where the main contract counts as the last, and whether a
/// guard inside that clause encloses the site.
#[derive(Clone, Copy)]
struct UseSite {
    clause: usize,
    guarded: bool,
}

pub(super) struct Validator<'s, 't> {
    pub tree: &'s SyntaxTree<'t>,
    pub errors: &'s mut Diagnostics,
    pub scope: FxHashMap<&'t str, NameKind>,
    pub signatures: Signatures,
    /// The keys of the actions that parties list.
    pub listed: FxHashSet<String>,
    /// For each open `for`, the roles of its variable.
    pub loops: Vec<Vec<Role>>,
    /// The `let` names in scope that nothing has used yet.
    pub unused: FxHashMap<&'t str, Word<'t>>,
    /// The names that an error has reported or suggested. They get no further errors.
    pub reported: FxHashSet<&'t str>,
    /// The names whose `as` was refused. Their uses get no further errors.
    pub misbound: FxHashSet<&'t str>,
    /// The recursion variables declared so far in the current clause.
    variables: FxHashSet<&'t str>,
    /// For each clause, where it is used.
    uses: Vec<Vec<UseSite>>,
    recursions: Vec<(Word<'t>, &'s Expr<'t>, UseSite)>,
}

pub(in crate::compiler) fn validate(tree: &SyntaxTree<'_>, errors: &mut Diagnostics) -> Signatures {
    let listed = tree.parties.iter().flat_map(PartyList::listed);
    let numbers = (0..tree.parties.len().max(2)).map(|index| &"01234567"[index..=index]);
    let mut validator = Validator {
        listed: listed.map(|action| action_key(action.name.text)).collect(),
        loops: Vec::new(),
        unused: FxHashMap::default(),
        tree,
        errors,
        scope: numbers.map(|number| (number, NameKind::Party)).collect(),
        signatures: Vec::new(),
        variables: FxHashSet::default(),
        uses: vec![Vec::new(); tree.clauses.len()],
        reported: tree.skipped.clone(),
        misbound: FxHashSet::default(),
        recursions: Vec::new(),
    };
    for party in &tree.parties {
        validator.declare(party.name, NameKind::Party);
    }
    let (mut locals, mut declared) = (&tree.locals[..], Vec::new());
    for (index, clause) in tree.clauses.iter().enumerate() {
        let earlier = locals.partition_point(|local| local.span < clause.name.span);
        validator.locals(&locals[..earlier], &mut declared);
        locals = &locals[earlier..];
        validator.declare(clause.name, NameKind::Clause(index));
        validator.body(&clause.parameters, &clause.locals, &clause.body);
    }
    validator.locals(locals, &mut declared);
    validator.body(&[], &[], &tree.main);
    validator.close(declared);
    validator.check_uses_and_recursion();
    validator.check_waivers();
    validator.check_cover_names();
    validator.signatures
}

/// The names that a scope declared, each with what it shadows.
type Declared<'t> = Vec<(Word<'t>, Option<NameKind>)>;

impl<'s, 't> Validator<'s, 't> {
    /// Brings a name into scope, and returns what it shadows.
    fn declare(&mut self, name: Word<'t>, kind: NameKind) -> Option<NameKind> {
        let shadowed = self.scope.insert(name.text, kind);
        let problem = match shadowed {
            _ if RESERVED.contains(&name.text) => "is a reserved word",
            _ if split_norm(name.text).is_some() => {
                "is reserved, like every name that starts with `must_`, `O_`, `F_` or `P_`"
            }
            Some(NameKind::Party) => "already names a party",
            Some(NameKind::Clause(_)) => "already names a clause",
            Some(NameKind::Parameter(_)) => "already names a parameter",
            Some(NameKind::Loop(_)) => "already names the variable of a `for`",
            Some(NameKind::Let) => "already names a `let`",
            Some(NameKind::Bound) => "is already bound by `as`",
            Some(NameKind::Memory) => "already names a `var`, a `queue` or a `map`",
            _ if kind.is_declared_value() && self.listed.contains(&action_key(name.text)) => {
                "already names an action (names of actions ignore case and underscores)"
            }
            _ if kind == NameKind::Variable && !self.variables.insert(name.text) => {
                "already names another `rec` here"
            }
            Some(NameKind::Variable) | None => return shadowed,
        };
        self.reported.insert(name.text);
        self.errors.add(name.span, format!("`{}` {problem}", name.text), "choose another name");
        shadowed
    }

    fn restore(&mut self, name: Word<'t>, shadowed: Option<NameKind>) {
        match shadowed {
            Some(kind) => self.scope.insert(name.text, kind),
            None => self.scope.remove(name.text),
        };
    }

    /// Takes names out of scope, and refuses the `let` and bound names among them that nothing used.
    fn close(&mut self, declared: Declared<'t>) {
        for (name, shadowed) in declared.into_iter().rev() {
            if self.unused.remove(name.text).is_some() && !self.reported.contains(name.text) {
                let message = format!("`{}` is never used", name.text);
                let help =
                    "if a rule should use this name, add that rule. Otherwise remove the name";
                self.errors.add(name.span, message, help);
            }
            self.restore(name, shadowed);
        }
    }

    fn locals(&mut self, locals: &[Local<'t>], declared: &mut Declared<'t>) {
        for local in locals {
            match local.kind {
                LocalKind::Let(name) => {
                    self.pattern(&local.value);
                    declared.push((name, self.declare(name, NameKind::Let)));
                    self.unused.extend((!local.imported).then_some((name.text, name)));
                }
                LocalKind::Var(name) | LocalKind::Queue(name) | LocalKind::Map(name) => {
                    if local.first_truth().is_none() {
                        self.in_role(&local.value, Role::Count);
                    }
                    declared.push((name, self.declare(name, NameKind::Memory)));
                }
                LocalKind::Cover(_) => self.pattern(&local.value),
                LocalKind::On(ref updates) => {
                    self.pattern(&local.value);
                    let values =
                        updates.iter().flat_map(|update| update.key.iter().chain(&update.value));
                    values.for_each(|value| self.pattern(value));
                }
            }
        }
    }

    fn body(&mut self, parameters: &[Word<'t>], locals: &[Local<'t>], body: &'s Expr<'t>) {
        let clause = self.signatures.len();
        self.signatures.push(vec![None; parameters.len()]);
        self.variables = FxHashSet::default();
        let declare = |(index, &name)| (name, self.declare(name, NameKind::Parameter(index)));
        let mut declared = parameters.iter().enumerate().map(declare).collect();
        self.locals(locals, &mut declared);
        self.expr(body, UseSite { clause, guarded: false });
        self.close(declared);
    }

    fn for_loop(
        &mut self,
        variable: Word<'t>,
        values: &Values<'t>,
        body: &'s Expr<'t>,
        place: UseSite,
    ) {
        let shadowed = self.declare(variable, NameKind::Loop(self.loops.len()));
        self.loops.push(Vec::new());
        self.expr(body, place);
        self.restore(variable, shadowed);
        let roles = self.loops.pop().unwrap_or_default();
        if roles.is_empty() && !self.reported.contains(variable.text) {
            let message = format!("`{}` is never used", variable.text);
            let help =
                "every turn of the loop would be the same: use the variable, or remove the `for`";
            self.errors.add(variable.span, message, help);
        }
        match values {
            Values::Range(ends) => ends.iter().for_each(|end| self.in_role(end, Role::Count)),
            Values::List(values) => {
                for value in values {
                    self.argument(value, None);
                    roles.iter().for_each(|&role| self.in_role(value, role));
                }
            }
        }
    }

    /// Checks a trigger. A name that it binds is in scope in its later conjuncts and in `body`.
    fn trigger(&mut self, regex: &Pattern<'t>, body: &'s Expr<'t>, place: UseSite) {
        let mut declared = Vec::new();
        for conjunct in regex.conjuncts() {
            let PatternKind::Named(value, name) = &conjunct.kind else {
                self.pattern(conjunct);
                continue;
            };
            self.pattern(value);
            declared.push((*name, self.declare(*name, NameKind::Bound)));
            self.unused.insert(name.text, *name);
        }
        self.expr(body, place);
        self.close(declared);
    }

    fn expr(&mut self, expr: &'s Expr<'t>, mut place: UseSite) {
        // Suggestions cost a pass over the names, so stop making them when they would be dropped.
        if self.errors.is_full() {
            return;
        }
        match &expr.kind {
            ExprKind::Norm { party, action, .. } => {
                self.value(*party, Role::Party);
                self.value(*action, Role::Action);
            }
            ExprKind::Must { party, formula } => {
                self.value(*party, Role::Party);
                self.pattern(formula);
            }
            ExprKind::Trigger(regex, body) => return self.trigger(regex, body, place),
            ExprKind::Guard(regex, _) => {
                self.pattern(regex);
                place.guarded = true;
            }
            ExprKind::Rec { variable, body, intact } => {
                let shadowed = self.declare(*variable, NameKind::Variable);
                if *intact {
                    self.recursions.push((*variable, body, place));
                }
                self.expr(body, place);
                return self.restore(*variable, shadowed);
            }
            ExprKind::Timed(_, Timing::Within | Timing::During, count) => {
                self.in_role(&count[0], Role::Count)
            }
            ExprKind::Timed(_, _, formulas) | ExprKind::Unless(_, formulas) => {
                formulas.iter().for_each(|formula| self.pattern(formula))
            }
            ExprKind::For { variable, values, body } => {
                return self.for_loop(*variable, values, body, place);
            }
            ExprKind::Use { name, arguments } => self.use_of(*name, arguments, place),
            ExprKind::Top | ExprKind::Bottom | ExprKind::Invalid => {}
            ExprKind::Chain(..) | ExprKind::Always(_) | ExprKind::Once(_) => {}
        }
        for child in expr.children() {
            self.expr(child, place);
        }
    }

    fn use_of(&mut self, name: Word<'t>, arguments: &[Pattern<'t>], place: UseSite) {
        let text = name.text;
        match self.scope.get(text).copied() {
            Some(NameKind::Clause(index)) if index < place.clause => {
                self.uses[index].push(place);
                self.arguments(name, index, arguments);
            }
            Some(NameKind::Variable) if arguments.is_empty() => {}
            _ if self.tree.skipped.contains(text) => {}
            Some(NameKind::Variable) => {
                let message = format!("the recursion variable `{text}` takes no arguments");
                self.errors.add(name.span, message, "remove the arguments");
            }
            Some(NameKind::Clause(_)) => {
                let help = "a clause can only use clauses that are declared before it. To repeat \
                    something, write `rec X. ... ; X`";
                self.errors.add(name.span, format!("clause `{text}` uses itself"), help);
            }
            Some(NameKind::Let | NameKind::Memory | NameKind::Bound) => {
                self.reported.insert(text);
                self.errors.push(hints::formula_as_contract(name.span, text));
            }
            Some(NameKind::Party | NameKind::Parameter(_) | NameKind::Loop(_)) => {
                self.reported.insert(text);
                let help = format!(
                    "a parameter can be a party, an action or an expression, but not a contract. \
                     To require a formula, write `must_p({text})`"
                );
                self.errors.add(name.span, format!("`{text}` is not a contract"), help);
            }
            None => {
                arguments.iter().for_each(|argument| self.mention(argument));
                let error = self.unknown(name, arguments.len());
                self.errors.push(error);
            }
        }
    }

    fn arguments(&mut self, name: Word<'t>, clause: usize, arguments: &[Pattern<'t>]) {
        let parameters = &self.tree.clauses[clause].parameters;
        if arguments.len() == parameters.len() {
            for (index, argument) in arguments.iter().enumerate() {
                self.argument(argument, self.signatures[clause][index]);
            }
        } else if !self.reported.contains(name.text) {
            let (text, takes, given) = (name.text, parameters.len(), arguments.len());
            let plural = if takes == 1 { "" } else { "s" };
            let names: Vec<_> = parameters.iter().map(|parameter| parameter.text).collect();
            let list = if takes == 0 { String::new() } else { format!("({})", names.join(", ")) };
            let message =
                format!("clause `{text}` takes {takes} argument{plural}, but is given {given}");
            self.errors.add(name.span, message, format!("it is declared as `{text}{list}`"));
        }
    }

    fn unknown(&mut self, name: Word<'t>, argument_count: usize) -> Diagnostic {
        let text = name.text;
        if self.tree.clauses.iter().any(|clause| clause.name.text == text) {
            self.reported.insert(text);
            let message = format!("clause `{text}` is used before it is declared");
            return Diagnostic::new(
                name.span,
                message,
                "move the declaration of the clause above this use",
            );
        } else if let Some(error) = misspelt_norm(name).filter(|_| argument_count > 0) {
            return error;
        } else if self.is_attempt(name)
            || (argument_count > 0 && ["both", "stable", "prev"].contains(&text))
        {
            let formula = if argument_count > 0 { "..." } else { text };
            return hints::formula_as_contract(name.span, formula);
        }
        let mut candidates =
            self.names_that(|kind| matches!(kind, NameKind::Clause(_) | NameKind::Variable));
        candidates.extend(&RESERVED[..5]);
        let meant = match text {
            "true" => Some("top"),
            "false" => Some("bottom"),
            _ => nearest(text, &candidates).map(|index| candidates[index]),
        };
        // A misspelt recursion variable must not also be reported as never occurring.
        let open_variables = self.names_that(|kind| kind == NameKind::Variable);
        self.reported.extend(meant.into_iter().chain(open_variables));
        let help = match meant {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if hints::looks_like_a_constant(text) => {
                format!("a contract cannot use Rust constants; {}", hints::USE_FILES)
            }
            None => format!(
                "declare it above with `clause {text} {{ ... }}`, or bind it with `rec {text}.`"
            ),
        };
        let message = format!("no clause or recursion variable `{text}` is in scope");
        Diagnostic::new(name.span, message, help)
    }

    /// The names in scope whose kind passes `test`, sorted so that suggestions are reproducible.
    pub(super) fn names_that(&self, test: impl Fn(NameKind) -> bool) -> Vec<&'t str> {
        let entries = self.scope.iter().filter(|&(_, &kind)| test(kind));
        let mut names: Vec<_> = entries.map(|(&name, _)| name).collect();
        names.sort_unstable();
        names
    }

    /// `allow` takes the name of a cover or of a clause, so each must be different.
    fn check_cover_names(&mut self) {
        let mut names: FxHashSet<_> = self.tree.clauses.iter().map(|it| it.name.text).collect();
        for local in &self.tree.locals {
            if let LocalKind::Cover(name) = local.kind
                && !names.insert(name.text)
            {
                let message = format!("`{}` also names a clause or another cover", name.text);
                self.errors.add(name.span, message, "choose another name");
            }
        }
    }

    fn check_waivers(&mut self) {
        let names: Vec<&str> = self.tree.clauses.iter().map(|clause| clause.name.text).collect();
        let known = FxHashSet::from_iter(names.iter().copied());
        let unknown = self.tree.waived.iter().filter(|name| !known.contains(name.text));
        for name in unknown.take(limits::ERRORS) {
            let help =
                did_you_mean(name.text, &names).unwrap_or("only a clause can be waived".into());
            self.errors.add(name.span, format!("there is no clause `{}`", name.text), help);
        }
    }

    fn check_uses_and_recursion(&mut self) {
        // A clause is guarded if all its uses are. Uses are in later clauses, so go backwards.
        let mut guarded = vec![false; self.uses.len() + 1];
        for (index, clause) in self.tree.clauses.iter().enumerate().rev() {
            guarded[index] = self.uses[index].iter().all(|at| at.guarded || guarded[at.clause]);
            let name = clause.name.text;
            if self.uses[index].is_empty() && !clause.imported && !self.reported.contains(name) {
                let help = format!(
                    "a clause checks nothing until the contract uses it: add it, as in \
                        `... & {name}`, or remove it"
                );
                self.errors.add(clause.name.span, format!("clause `{name}` is never used"), help);
            }
        }
        for &(variable, body, place) in &self.recursions {
            if !self.reported.contains(variable.text)
                && let Err(error) =
                    recursion::check(variable, body, place.guarded || guarded[place.clause])
            {
                self.errors.push(error);
            }
        }
    }
}

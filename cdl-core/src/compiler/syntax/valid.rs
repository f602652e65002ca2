//! The rules on names: what each refers to, what may be declared, and what must be used.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Expr, ExprKind, Pattern, PatternKind, Source, Word, split_norm};
use super::parse::misspelt_norm;
use super::recursion;
use crate::compiler::diagnostic::{Diagnostic, Diagnostics};
use crate::names::nearest;

const RESERVED: [&str; 11] =
    ["top", "bottom", "always", "guard", "rec", "clause", "parties", "both", "true", "false", "_"];

/// What a parameter stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::compiler) enum Role {
    Party,
    Action,
    Count,
}

impl Role {
    fn noun(self) -> &'static str {
        ["a party", "an action", "a count"][self as usize]
    }
}

/// For each clause, the role of each parameter, or none if it is not used.
pub(in crate::compiler) type Signatures = Vec<Vec<Option<Role>>>;

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Party,
    Clause(usize),
    Parameter(usize),
    Variable,
}

/// Where a part stands: in which clause (one past the last for the main contract), and whether a
/// guard is above it there.
#[derive(Clone, Copy)]
struct Place {
    clause: usize,
    guarded: bool,
}

struct Validator<'s, 't> {
    source: &'s Source<'t>,
    errors: &'s mut Diagnostics,
    scope: FxHashMap<&'t str, Meaning>,
    signatures: Signatures,
    /// The variables declared so far in the current clause.
    variables: FxHashSet<&'t str>,
    /// For each clause, where it is used.
    uses: Vec<Vec<Place>>,
    /// Names that an error has been given for, or has offered as the mend.
    excused: FxHashSet<&'t str>,
    recursions: Vec<(Word<'t>, &'s Expr<'t>, Place)>,
}

pub(in crate::compiler) fn validate(source: &Source<'_>, errors: &mut Diagnostics) -> Signatures {
    let mut validator = Validator {
        source,
        errors,
        scope: [("0", Meaning::Party), ("1", Meaning::Party)].into_iter().collect(),
        signatures: Vec::new(),
        variables: FxHashSet::default(),
        uses: vec![Vec::new(); source.clauses.len()],
        excused: source.skipped.clone(),
        recursions: Vec::new(),
    };
    for &party in &source.parties {
        validator.declare(party, Meaning::Party);
    }
    for (index, clause) in source.clauses.iter().enumerate() {
        validator.declare(clause.name, Meaning::Clause(index));
        validator.body(&clause.parameters, &clause.body);
    }
    validator.body(&[], &source.main);
    validator.check_uses_and_recursion();
    validator.signatures
}

impl<'s, 't> Validator<'s, 't> {
    /// Brings a name into scope, and returns what it meant before.
    fn declare(&mut self, name: Word<'t>, meaning: Meaning) -> Option<Meaning> {
        let shadowed = self.scope.insert(name.text, meaning);
        let problem = match shadowed {
            _ if RESERVED.contains(&name.text) => "is a word of the language",
            _ if split_norm(name.text).is_some() => "looks like a norm",
            Some(Meaning::Party) => "already names a party",
            Some(Meaning::Clause(_)) => "already names a clause",
            Some(Meaning::Parameter(_)) => "already names a parameter",
            _ if meaning == Meaning::Variable && !self.variables.insert(name.text) => {
                "already names another `rec` here"
            }
            _ => return shadowed,
        };
        self.excused.insert(name.text);
        self.errors.add(name.span, format!("`{}` {problem}", name.text), "choose another name");
        shadowed
    }

    fn restore(&mut self, name: Word<'t>, shadowed: Option<Meaning>) {
        match shadowed {
            Some(meaning) => self.scope.insert(name.text, meaning),
            None => self.scope.remove(name.text),
        };
    }

    fn body(&mut self, parameters: &[Word<'t>], body: &'s Expr<'t>) {
        let clause = self.signatures.len();
        self.signatures.push(vec![None; parameters.len()]);
        self.variables.clear();
        let declare = |(index, &name)| (name, self.declare(name, Meaning::Parameter(index)));
        let shadowed: Vec<_> = parameters.iter().enumerate().map(declare).collect();
        self.expr(body, Place { clause, guarded: false });
        for (name, meaning) in shadowed.into_iter().rev() {
            self.restore(name, meaning);
        }
    }

    fn expr(&mut self, expr: &'s Expr<'t>, mut place: Place) {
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
            ExprKind::Trigger(regex, _) => self.pattern(regex),
            ExprKind::Guard(regex, _) => {
                self.pattern(regex);
                place.guarded = true;
            }
            ExprKind::Rec { variable, body, intact } => {
                let shadowed = self.declare(*variable, Meaning::Variable);
                if *intact {
                    self.recursions.push((*variable, body, place));
                }
                self.expr(body, place);
                return self.restore(*variable, shadowed);
            }
            ExprKind::Use { name, arguments } => self.use_of(*name, arguments, place),
            _ => {}
        }
        for child in expr.children() {
            self.expr(child, place);
        }
    }

    fn pattern(&mut self, pattern: &Pattern<'t>) {
        match &pattern.kind {
            _ if self.errors.is_full() => return,
            PatternKind::Attempt(word) => self.attempt(*word),
            PatternKind::Both(action) => self.value(*action, Role::Action),
            PatternKind::Repeat { min, max, .. } => {
                for count in [Some(*min), *max].into_iter().flatten() {
                    self.value(count, Role::Count);
                }
            }
            _ => {}
        }
        for child in pattern.children() {
            self.pattern(child);
        }
    }

    fn attempt(&mut self, word: Word<'t>) {
        let may_be_party = |text: &str| {
            matches!(self.scope.get(text), Some(Meaning::Party | Meaning::Parameter(_)))
        };
        if let Some((action, party)) = word.split_attempt(may_be_party) {
            self.value(action, Role::Action);
            return self.value(party, Role::Party);
        }
        let parties = self.party_names();
        let meant_as_party =
            |text: &str| text.parse::<u32>().is_ok() || nearest(text, &parties).is_some();
        if let Some((_, party)) = word.split_attempt(meant_as_party) {
            return self.value(party, Role::Party);
        }
        let (action, [first, second]) = (word.text, parties);
        let help = format!("write `{action}_{first}`, `{action}_{second}` or `both({action})`");
        self.errors.add(word.span, format!("`{action}` does not say whose attempt it is"), help);
    }

    fn party_names(&self) -> [&'t str; 2] {
        match &self.source.parties[..] {
            [first, second] => [first.text, second.text],
            _ => ["0", "1"],
        }
    }

    /// Checks that `word` can be in `role`, and fixes the role of a parameter.
    fn value(&mut self, word: Word<'t>, role: Role) {
        let text = word.text;
        let (message, help) = match (self.scope.get(text), role) {
            (Some(&Meaning::Parameter(index)), _) => {
                let clause = self.signatures.len() - 1;
                let known = *self.signatures[clause][index].get_or_insert(role);
                if known == role || self.excused.contains(text) {
                    return;
                }
                let message =
                    format!("`{text}` is {} here, but {} before", role.noun(), known.noun());
                (message, "a parameter stands for one kind of thing: add another".into())
            }
            (Some(Meaning::Party), Role::Party) => return,
            (_, Role::Party) if self.excused.contains(text) => return,
            (_, Role::Party) => {
                let [first, second] = self.party_names();
                let help = format!("the parties are `{first}` and `{second}`");
                (format!("there is no party `{text}`"), help)
            }
            (_, Role::Action) if word.is_number() => {
                (format!("expected an action, found `{text}`"), "name a variant of the enum".into())
            }
            (_, Role::Count) if !word.is_number() => {
                let help = "a count is decimal digits or a parameter; Rust constants are not seen";
                (format!("expected a count, found `{text}`"), help.into())
            }
            _ => return,
        };
        self.errors.add(word.span, message, help);
    }

    fn use_of(&mut self, name: Word<'t>, arguments: &[Word<'t>], place: Place) {
        let text = name.text;
        match self.scope.get(text).copied() {
            Some(Meaning::Clause(index)) if index < place.clause => {
                self.uses[index].push(place);
                self.arguments(name, index, arguments);
            }
            Some(Meaning::Variable) if arguments.is_empty() => {}
            _ if self.source.skipped.contains(text) => {}
            Some(Meaning::Variable) => {
                let message = format!("the recursion variable `{text}` takes no arguments");
                self.errors.add(name.span, message, "remove them");
            }
            Some(Meaning::Clause(_)) => {
                let help = "a clause may use only earlier clauses; to loop, write `rec X. ... ; X`";
                self.errors.add(name.span, format!("clause `{text}` uses itself"), help);
            }
            Some(Meaning::Party | Meaning::Parameter(_)) => {
                let help = "a parameter stands for a party, an action or a count";
                self.errors.add(name.span, format!("`{text}` is not a contract"), help);
            }
            None => {
                let error = self.unknown(name, arguments.len());
                self.errors.push(error);
            }
        }
    }

    fn arguments(&mut self, name: Word<'t>, clause: usize, arguments: &[Word<'t>]) {
        let parameters = &self.source.clauses[clause].parameters;
        if arguments.len() == parameters.len() {
            for (index, &argument) in arguments.iter().enumerate() {
                if let Some(role) = self.signatures[clause][index] {
                    self.value(argument, role);
                }
            }
        } else if !self.excused.contains(name.text) {
            let (text, takes, given) = (name.text, parameters.len(), arguments.len());
            let plural = if takes == 1 { "" } else { "s" };
            let names: Vec<_> = parameters.iter().map(|parameter| parameter.text).collect();
            let list = if takes == 0 { String::new() } else { format!("({})", names.join(", ")) };
            let message =
                format!("clause `{text}` takes {takes} argument{plural}, but gets {given}");
            self.errors.add(name.span, message, format!("it is declared as `{text}{list}`"));
        }
    }

    fn unknown(&mut self, name: Word<'t>, argument_count: usize) -> Diagnostic {
        let text = name.text;
        if self.source.clauses.iter().any(|clause| clause.name.text == text) {
            self.excused.insert(text);
            let message = format!("clause `{text}` is used before it is declared");
            return Diagnostic::new(name.span, message, "move its declaration up");
        } else if let Some(error) = misspelt_norm(name).filter(|_| argument_count > 0) {
            return error;
        }
        let is_contract =
            |meaning: &Meaning| matches!(meaning, Meaning::Clause(_) | Meaning::Variable);
        let in_scope = self.scope.iter().filter(|(_, meaning)| is_contract(meaning));
        let mut candidates: Vec<&str> = in_scope.map(|(&name, _)| name).collect();
        candidates.sort_unstable();
        candidates.extend(&RESERVED[..5]);
        let meant = match text {
            "true" => Some("top"),
            "false" => Some("bottom"),
            _ => nearest(text, &candidates).map(|index| candidates[index]),
        };
        // A loop whose variable is mistyped is one mistake, however far off the spelling.
        let open_variables =
            self.scope.iter().filter(|(_, meaning)| **meaning == Meaning::Variable);
        self.excused.extend(meant.into_iter().chain(open_variables.map(|(&name, _)| name)));
        let help = match meant {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!(
                "declare it above with `clause {text} {{ ... }}`, or bind it with `rec {text}.`"
            ),
        };
        Diagnostic::new(
            name.span,
            format!("no clause or recursion variable `{text}` is in scope"),
            help,
        )
    }

    fn check_uses_and_recursion(&mut self) {
        // A clause is guarded if all its uses are. They are in later clauses, so go backwards.
        let mut guarded = vec![false; self.uses.len() + 1];
        for (index, clause) in self.source.clauses.iter().enumerate().rev() {
            guarded[index] = self.uses[index].iter().all(|at| at.guarded || guarded[at.clause]);
            let name = clause.name.text;
            if self.uses[index].is_empty() && !self.excused.contains(name) {
                let help =
                    format!("it would check nothing: use it, as in `... & {name}`, or remove it");
                self.errors.add(clause.name.span, format!("clause `{name}` is never used"), help);
            }
        }
        for &(variable, body, place) in &self.recursions {
            if !self.excused.contains(variable.text)
                && let Err(error) =
                    recursion::check(variable, body, place.guarded || guarded[place.clause])
            {
                self.errors.push(error);
            }
        }
    }
}

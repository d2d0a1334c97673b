//! Makes a well-typed program from a seed, by choosing among the rules that fit each hole's type.

use std::collections::BTreeSet;
use std::mem::take;
use std::ops::Range;

use fastrand::Rng;

use crate::grammar::{GRAMMAR, Offer, Piece, Rule};
use crate::subject::Subject;
use crate::text::prune;
use crate::types::{Solution, Type};

const PRELUDE: &str = include_str!("../grammar/Prelude.pi");

/// `Big` has its numerals here, so it is a type only where this feature is allowed.
const EDGES: &str = "word-edges";
const WIDE: &str = "wide-arithmetic";

const INDICES: &[&str] = &["Zero", "Succ Zero", "Succ (Succ Zero)", "Succ (Succ (Succ Zero))"];
const SIMPLE: &[&str] = &["Nat", "Nat", "Nat", "Nat", "Nat", "Bool", "Bool", "Shape", "Tally"];
const PRINTABLE: &[&str] =
    &["List A", "List A", "Pair A B", "Pair A B", "Maybe A", "Tree A", "Vec A N", "Fin (Succ N)"];
const FUNCTIONS: &[&str] = &["A -> B", "A -> B", "A -> A -> B"];

pub struct Generated {
    pub subject: Subject,
    pub features: BTreeSet<&'static str>,
}

/// The name of every feature that a program can have.
pub fn features() -> impl Iterator<Item = &'static str> {
    GRAMMAR.iter().map(|feature| feature.name)
}

/// A program that applies about as many rules as a number drawn from `sizes`.
pub fn generate(seed: u64, sizes: Range<usize>) -> Generated {
    let mut generator = Generator::new(seed);
    let size = generator.random.usize(sizes);
    let (main, arguments) = generator.main(size);
    let prelude = PRELUDE.split_once("\n\n").expect("a header").1;
    let Generator { declarations, features, .. } = generator;
    let source =
        format!("-- args: {arguments}\nmodule Main where\n\n{prelude}\n{declarations}{main}");
    Generated { subject: Subject::new(prune(&source)), features }
}

#[derive(Clone)]
struct Binding {
    term: String,
    ty: Type,
}

#[derive(Default)]
struct Generator {
    random: Rng,
    /// Leaving features out of a program lets the others meet more often.
    rules: Vec<&'static Rule>,
    has_big: bool,
    locals: Vec<Binding>,
    globals: Vec<Binding>,
    declarations: String,
    features: BTreeSet<&'static str>,
    uses: usize,
}

/// One use of a rule.
struct Use {
    /// What makes its names fresh.
    suffix: usize,
    solution: Solution,
    /// The size of each hole to come.
    sizes: Vec<usize>,
}

impl Use {
    fn rename(&self, text: &str) -> String {
        let mut parts = text.split('$');
        let mut renamed = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let end = part.find(|it: char| !it.is_alphabetic()).unwrap_or(part.len());
            renamed += &format!("{}{}{}", &part[..end], self.suffix, &part[end..]);
        }
        renamed
    }
}

impl Generator {
    fn new(seed: u64) -> Generator {
        let mut random = Rng::with_seed(seed);
        let allowed = GRAMMAR.iter().filter(|feature| random.u32(..100) < feature.percent);
        let mut allowed: BTreeSet<_> = allowed.map(|feature| feature.name).collect();
        if allowed.contains(WIDE) {
            allowed.insert(EDGES);
        }
        let rules = GRAMMAR.iter().filter(|it| allowed.contains(it.name)).flat_map(|it| &it.rules);
        let has_big = allowed.contains(EDGES);
        Generator { random, rules: rules.collect(), has_big, ..Generator::default() }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.random.usize(..items.len())]
    }

    fn one_of(&mut self, types: &[&'static str]) -> Type {
        Type::parse(types[self.random.usize(..types.len())])
    }

    /// An index below `count`, likelier to be near the end.
    fn recent(&mut self, count: usize) -> usize {
        self.random.usize(..count).max(self.random.usize(..count))
    }

    /// `main` and its arguments, which keep the optimiser from folding everything.
    fn main(&mut self, size: usize) -> (String, String) {
        let wide = if self.has_big { "Big" } else { "Nat" };
        let binding = |(term, ty): (&str, _)| Binding { term: term.into(), ty: Type::parse(ty) };
        self.locals = [("flag", "Bool"), ("m", "Nat"), ("n", wide)].map(binding).into();
        let edge =
            if self.has_big { (1u128 << self.pick(&[32, 61, 61, 61, 62, 63, 64])) - 4 } else { 0 };
        let (flag, m) = (self.pick(&["True", "False"]), self.random.u32(..7));
        let arguments = format!("{flag} {m} {}", edge + self.random.u128(..7));
        let is_wide = self.rules.iter().any(|rule| rule.feature == WIDE) && self.chance(50);
        let ty = if is_wide { Type::parse("Pair Big Big") } else { self.any_type(2, true) };
        let body = self.term(&ty, size);
        (format!("main : Bool -> Nat -> Nat -> {ty}\nmain = \\flag m n. {body}\n"), arguments)
    }

    fn any_type(&mut self, depth: u32, is_printed: bool) -> Type {
        if depth == 0 || self.chance(55) {
            let is_big = self.has_big && self.chance(50);
            return self.one_of(if is_big { &["Big"] } else { SIMPLE });
        }
        let shapes = if !is_printed && self.chance(30) { FUNCTIONS } else { PRINTABLE };
        self.one_of(shapes).substitute(&mut |variable| match variable {
            "N" => self.one_of(INDICES),
            _ => self.any_type(depth - 1, is_printed),
        })
    }

    fn term(&mut self, ty: &Type, size: usize) -> String {
        let percent = [90, 55, 35].get(size).copied().unwrap_or(12);
        if self.chance(percent)
            && let Some(term) = self.use_binding(ty, size)
        {
            return term;
        }
        let fits = |rule: &&Rule| (size > 0 || rule.is_leaf) && rule.result.could_fit(ty);
        // A rule with no hole would waste the size that is left.
        let is_worthy = |rule: &&Rule| size < 2 || !rule.is_leaf || holes(&rule.term) > 0;
        let rules: Vec<_> = self.rules.iter().copied().filter(fits).filter(is_worthy).collect();
        let mut ticket = self.random.u32(..rules.iter().map(|rule| rule.weight).sum::<u32>());
        let mut draw =
            |rule: &&Rule| ticket.checked_sub(rule.weight).map(|it| ticket = it).is_none();
        let rule = rules.into_iter().find(&mut draw).expect("a ticket within the total");
        self.apply(rule, ty, size.saturating_sub(1))
    }

    /// Something in scope, applied to as many arguments as it takes to have this type.
    fn use_binding(&mut self, ty: &Type, size: usize) -> Option<String> {
        let usable = self.globals.iter().chain(&self.locals).filter_map(|binding| {
            let (mut result, mut parameters) = (&binding.ty, Vec::new());
            while result != ty {
                let (parameter, rest) = result.as_function()?;
                parameters.push(parameter.clone());
                result = rest;
            }
            Some((binding.term.clone(), parameters))
        });
        let mut usable: Vec<_> = usable.collect();
        // Calls in leaves are rare enough to die out, and a bare name would waste a large size.
        let may_call = size > 0 || self.chance(20);
        usable.retain(|(_, parameters)| {
            if parameters.is_empty() {
                size < 3
            } else {
                may_call && (size > 0 || parameters.len() < 3)
            }
        });
        if usable.is_empty() {
            return None;
        }
        let (head, parameters) = usable.swap_remove(self.recent(usable.len()));
        if parameters.is_empty() {
            return Some(head);
        }
        let sizes = self.share(size.saturating_sub(1), parameters.len());
        let arguments: Vec<_> =
            parameters.iter().zip(sizes).map(|(ty, it)| self.term(ty, it)).collect();
        Some(format!("({head} {})", arguments.join(" ")))
    }

    fn share(&mut self, size: usize, count: usize) -> Vec<usize> {
        let mut sizes = vec![0; count.max(1)];
        for _ in 0..size {
            sizes[self.random.usize(..count.max(1))] += 1;
        }
        sizes
    }

    fn apply(&mut self, rule: &'static Rule, ty: &Type, size: usize) -> String {
        self.features.insert(rule.feature);
        self.uses += 1;
        let count = holes(&rule.term) + rule.declarations.iter().map(|it| holes(it)).sum::<usize>();
        let mut this =
            Use { suffix: self.uses, solution: Solution::new(), sizes: self.share(size, count) };
        assert!(rule.result.fits(ty, &mut this.solution));
        self.aim_at_local(rule, &mut this.solution);

        let outer = take(&mut self.locals);
        let lines: Vec<_> = rule.declarations.iter().map(|it| self.line(it, &mut this)).collect();
        if !lines.is_empty() {
            self.declarations += &(lines.join("\n") + "\n\n");
        }
        let exports = self.bindings(&rule.exports, &mut this);
        self.globals.extend(exports);
        self.locals = outer;
        self.line(&rule.term, &mut this)
    }

    /// Lets a rule's first hole have the type of a variable, so that variables get taken apart.
    fn aim_at_local(&mut self, rule: &Rule, solution: &mut Solution) {
        let Some(Piece::Hole { ty, .. }) =
            rule.term.iter().find(|it| matches!(it, Piece::Hole { .. }))
        else {
            return;
        };
        let aimed = self.locals.iter().rev().find_map(|local| {
            let mut aimed = solution.clone();
            (self.random.bool() && ty.fits(&local.ty, &mut aimed)).then_some(aimed)
        });
        solution.extend(aimed.unwrap_or_default());
    }

    fn instance(&mut self, pattern: &Type, this: &mut Use) -> Type {
        pattern.substitute(&mut |variable| {
            let choose = || match variable {
                "N" => self.one_of(INDICES),
                _ => self.any_type(1, false),
            };
            this.solution.entry(variable).or_insert_with(choose).clone()
        })
    }

    fn bindings(&mut self, offers: &[Offer], this: &mut Use) -> Vec<Binding> {
        let bind =
            |(term, ty): &Offer| Binding { term: this.rename(term), ty: self.instance(ty, this) };
        offers.iter().map(bind).collect()
    }

    fn line(&mut self, pieces: &[Piece], this: &mut Use) -> String {
        let outer = self.locals.len();
        let text = pieces.iter().map(|piece| self.piece(piece, this)).collect();
        self.locals.truncate(outer);
        text
    }

    fn piece(&mut self, piece: &Piece, this: &mut Use) -> String {
        match piece {
            Piece::Text(text) => this.rename(text),
            Piece::Type(pattern) => self.instance(pattern, this).to_string(),
            Piece::Choice(options) => {
                let option = self.pick(options);
                self.line(option, this)
            }
            Piece::Offers(offers) => {
                let bindings = self.bindings(offers, this);
                self.locals.extend(bindings);
                String::new()
            }
            Piece::Hole { ty, is_inferred, offers } => {
                let (ty, outer) = (self.instance(ty, this), self.locals.len());
                let bindings = self.bindings(offers, this);
                self.locals.extend(bindings);
                let term = self.term(&ty, this.sizes.pop().unwrap_or(0));
                self.locals.truncate(outer);
                if *is_inferred { format!("({term} : {ty})") } else { term }
            }
        }
    }
}

/// The most holes that these pieces can have.
fn holes(pieces: &[Piece]) -> usize {
    let count = |piece: &Piece| match piece {
        Piece::Hole { .. } => 1,
        Piece::Choice(options) => options.iter().map(|it| holes(it)).max().unwrap_or(0),
        _ => 0,
    };
    pieces.iter().map(count).sum()
}

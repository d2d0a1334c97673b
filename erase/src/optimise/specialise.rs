//! Clones a higher-order function for the known functions that a call passes it. The clone takes
//! what they captured in their place, so their calls become direct and can be inlined. A
//! constructor counts too, if it holds a function or decides the callee's first branch.

use rustc_hash::FxHashMap;

use super::graph::{Graph, total_size};
use super::lineage::{Lineage, Site};
use super::parameters::{each_inspected, origins, reaching};
use crate::ir::{Atom, Builder, ConId, Exit, Function, GlobalId, Op, Program, Supply, Var, VarMap};

const MAX_SIZE: usize = 400;
const MAX_PARAMETERS: usize = 10;

/// The clones may be as large as the program was, and this much more.
const FREE_GROWTH: usize = 3000;

/// What a clone knows of one argument.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Argument {
    Unknown,
    /// A function or static data.
    Static(GlobalId),
    /// A constructor, whose fields are passed to the clone.
    Built(ConId),
    /// A function with its first arguments. Those that are variables are passed to the clone.
    Partial(GlobalId, Vec<Option<Atom>>),
}

/// What a caller knows of an operand.
#[derive(Clone)]
enum Value {
    Static(GlobalId),
    Built(ConId, Vec<Atom>),
    Partial(GlobalId, Vec<Atom>),
}

/// The arguments that are worth a clone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Known {
    Functions,
    FunctionsAndData,
}

pub(super) struct Specialiser {
    known: Known,
    clones: FxHashMap<(GlobalId, Vec<Argument>), GlobalId>,
    room: usize,
}

/// A function that gains from knowing some of its arguments, as it was when the run began.
struct Original {
    function: Function,
    gains: Vec<bool>,
    opens: Option<usize>,
}

impl Specialiser {
    pub(super) fn new(program: &Program, known: Known) -> Specialiser {
        Specialiser { known, clones: FxHashMap::default(), room: FREE_GROWTH + total_size(program) }
    }

    pub(super) fn run(&mut self, program: &mut Program, lineage: &mut Lineage) -> bool {
        let gains = reaching(program, |_, function, seed| each_inspected(&function.body, seed));
        let original = |(id, gains): (GlobalId, Vec<bool>)| {
            let function = program
                .function(id)
                .filter(|it| gains.contains(&true) && it.body.fits(MAX_SIZE))?;
            let opens = opened_first(function).filter(|_| self.known == Known::FunctionsAndData);
            Some(Original { function: function.clone(), gains, opens })
        };
        let originals: Vec<Option<Original>> = program.ids().zip(gains).map(original).collect();
        let (mut pending, mut changed) = (Graph::of(program).bottom_up, false);
        while let Some(id) = pending.pop() {
            let count = program.definitions.len();
            changed |= self.definition(program, lineage, id, &originals);
            pending.extend(program.ids().skip(count));
        }
        changed
    }

    fn definition(
        &mut self,
        program: &mut Program,
        lineage: &mut Lineage,
        id: GlobalId,
        originals: &[Option<Original>],
    ) -> bool {
        let mut known: VarMap<Option<Value>> = VarMap::default();
        let mut changed = false;
        program.edit_code(id, |program, code| {
            let uses = code.count_uses();
            code.edit_blocks(|block| {
                for statement in &mut block.statements {
                    let result = statement.results[0];
                    known[result] = match &statement.op {
                        Op::Force(atom) => value(program, &known, *atom)
                            .filter(|it| !matches!(it, Value::Built(..))),
                        // With no other use, its allocation at worst moves into the clone.
                        Op::Construct(con, fields) if uses[result] == 1 => {
                            Some(Value::Built(*con, fields.clone()))
                        }
                        op => op
                            .partial()
                            .map(|(function, given)| Value::Partial(function, given.to_vec())),
                    };
                    if let Op::Call(callee, arguments) = &statement.op
                        && let Some(Some(original)) = originals.get(callee.index())
                        && let site = (Site { caller: id, callee: *callee })
                        && let Some(call) =
                            self.call(program, lineage, site, original, arguments, &known)
                    {
                        statement.op = call;
                        changed = true;
                    }
                }
            });
        });
        changed
    }

    fn call(
        &mut self,
        program: &mut Program,
        lineage: &mut Lineage,
        site: Site,
        original: &Original,
        arguments: &[Atom],
        known: &VarMap<Option<Value>>,
    ) -> Option<Op> {
        let (mut pattern, mut passed) = (Vec::new(), Vec::new());
        for (at, &argument) in arguments.iter().enumerate() {
            let opened = original.opens == Some(at);
            let is_function = |atom: Atom| holds_function(program, known, atom, 2);
            let gains = original.gains[at] && (opened || is_function(argument));
            pattern.push(match gains.then(|| value(program, known, argument)).flatten() {
                Some(Value::Static(id)) => Argument::Static(id),
                Some(Value::Partial(function, given)) => {
                    passed.extend(given.iter().filter(|it| it.var().is_some()));
                    let closed = given.iter().map(|&it| it.var().is_none().then_some(it));
                    Argument::Partial(function, closed.collect())
                }
                Some(Value::Built(con, fields)) => {
                    passed.extend(fields);
                    Argument::Built(con)
                }
                None => {
                    passed.push(argument);
                    Argument::Unknown
                }
            });
        }
        if pattern.iter().all(|it| *it == Argument::Unknown) || passed.len() > MAX_PARAMETERS {
            return None;
        }
        let key = (site.callee, pattern);
        if let Some(&clone) = self.clones.get(&key) {
            return Some(Op::Call(clone, passed));
        }
        let room = self.room.checked_sub(original.function.body.size() + 1);
        self.room = room.filter(|_| lineage.allows(program, site))?;
        let clone = lineage.add(program, site, clone(program, &original.function, &key.1));
        self.clones.insert(key, clone);
        Some(Op::Call(clone, passed))
    }
}

fn value(program: &Program, known: &VarMap<Option<Value>>, atom: Atom) -> Option<Value> {
    match atom {
        Atom::Var(var) => known[var].clone(),
        Atom::Global(id) if !program.is_constant(id) => Some(Value::Static(id)),
        _ => None,
    }
}

/// Whether an operand is a known function, or is data with one within `depth` fields.
fn holds_function(
    program: &Program,
    known: &VarMap<Option<Value>>,
    atom: Atom,
    depth: usize,
) -> bool {
    let any = |fields: &[Atom]| {
        depth > 0 && fields.iter().any(|&it| holds_function(program, known, it, depth - 1))
    };
    value(program, known, atom).is_some_and(|value| match value {
        Value::Partial(..) => true,
        Value::Built(_, fields) => any(&fields),
        Value::Static(id) => program
            .static_data(Atom::Global(id))
            .map_or(program.function(id).is_some(), |it| any(it.1)),
    })
}

/// The parameter that a function takes apart before it does anything else.
fn opened_first(function: &Function) -> Option<usize> {
    let Exit::Case(case) = &function.body.exit else { return None };
    let only_forces = function.body.statements.iter().all(|it| matches!(it.op, Op::Force(_)));
    origins(function)[case.scrutinee.var()?].filter(|_| only_forces)
}

fn clone(program: &Program, original: &Function, pattern: &[Argument]) -> Function {
    let (mut supply, mut code) = (Supply::default(), Builder::default());
    let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
    for (&model, argument) in original.parameters.iter().zip(pattern) {
        let mut parameter = |model: Var| Atom::Var(*parameters.push_mut(supply.like(model)));
        arguments.push(match argument {
            Argument::Unknown => parameter(model),
            Argument::Static(id) => Atom::Global(*id),
            Argument::Built(con) => {
                let fields = program
                    .constructor(*con)
                    .fields
                    .iter()
                    .map(|_| parameter(Var::new(0)))
                    .collect();
                code.bind(supply.like(model), Op::Construct(*con, fields))
            }
            Argument::Partial(function, given) => {
                let models = program.definition(*function).body.parameters();
                let given: Vec<Atom> = given
                    .iter()
                    .zip(models)
                    .map(|(it, &model)| it.unwrap_or_else(|| parameter(model)))
                    .collect();
                let closure = supply.partial(*function, &given, models.len() - given.len());
                code.bind(supply.like(model), closure)
            }
        });
    }
    let body = code.finish_with(supply.instance(original, &arguments));
    Function { parameters, results: original.results, body }
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    const REPEAT: &str = "
        fn @repeat(f, !n, !x) {
          if n == 0 { return x } else {
            g = force f  y = apply g(x)  m = n - 1  r = call @repeat(g, m, y)  return r } }
        fn @add(!k, x) { y = force x  r = y + k  return r }";

    fn specialise(program: &mut Program) -> bool {
        Specialiser::new(program, Known::FunctionsAndData).run(program, &mut Lineage::new(2))
    }

    #[test]
    fn a_recursive_function_is_cloned_once_and_takes_what_the_closure_captured() {
        let main = "fn @main(!n) {
            f = lambda(x) { r = call @add(n, x)  return r }  r = call @repeat(f, n, 1)  return r }";
        let code = after(specialise, &format!("{REPEAT} {main}")).simplified().code("@repeat");
        assert!(code.starts_with("fn @repeat(!k, !n, !x)") && code.contains("x + k"), "{code}");
        assert!(code.contains("call @repeat(k, m, r)") && !code.contains("apply"), "{code}");
    }

    #[test]
    fn a_constructor_that_decides_the_first_branch_is_not_built() {
        let outcome = after(
            specialise,
            "data Nil | Cons(_, _)
             fn @last(!xs, x) { case xs {
               Nil { r = force x  return r }
               Cons(y, ys) { rest = force ys  r = call @last(rest, y)  return r } } }
             fn @f(x, xs) { c = Cons(x, xs)  r = call @last(c, 0)  return r }
             fn @main(!n) { g = lambda(xs) { r = call @f(n, xs)  return r }  return g }",
        );
        assert_eq!(
            outcome.simplified().code("@f"),
            "fn @f(x, xs) { rest = force xs r = call @last(rest, x) return r }"
        );
    }

    #[test]
    fn a_function_that_is_only_stored_causes_no_clone() {
        let text = "data Box(_) fn @f(x) { b = Box(x)  return b }
                    fn @main() { r = call @f(@f)  return r }";
        assert!(!after(specialise, text).changed);
    }
}

//! Finds the parameters that every call gives the same literal, and writes that in their place.
//! A modulus then needs no division, and the `Nil` that ends a fold no longer hinders fusion.

use super::dead_parameters::drop_dead_parameters;
use super::graph::{Graph, Worklist};
use crate::ir::{Atom, GlobalId, Op, Program, Supply, Var, VarMap};

/// What the calls so far have passed.
#[derive(Clone, Copy, PartialEq)]
enum Passed {
    Nothing,
    Only(Atom),
    Several,
}

impl Passed {
    fn and(self, other: Passed) -> Passed {
        match (self, other) {
            (Passed::Nothing, passed) | (passed, Passed::Nothing) => passed,
            _ if self == other => self,
            _ => Passed::Several,
        }
    }

    fn literal(self) -> Option<Atom> {
        if let Passed::Only(literal) = self { Some(literal) } else { None }
    }
}

pub(super) fn fix_constant_parameters(program: &mut Program) -> bool {
    let mut changed = false;
    for (id, passed) in program.ids().zip(analyse(program)) {
        if passed.iter().any(|it| it.literal().is_some()) {
            let mut supply = Supply::after(&program.definition(id).body);
            let function = program.function_mut(id).expect("it has parameters");
            let value =
                |(passed, &var): (&Passed, &Var)| passed.literal().unwrap_or(Atom::Var(var));
            let values: Vec<Atom> = passed.iter().zip(&function.parameters).map(value).collect();
            supply.rebind(&mut function.body, &function.parameters, &values);
            changed = true;
        }
    }
    if changed {
        drop_dead_parameters(program);
    }
    changed
}

fn analyse(program: &Program) -> Vec<Vec<Passed>> {
    let references = Graph::of(program).references;
    let hopeful = |id: GlobalId| {
        let is_open = references[id.index()].may_change_signature();
        let start = |it: &Var| match is_open && !it.bracketed && !it.is_proof {
            true => Passed::Nothing,
            false => Passed::Several,
        };
        program.definition(id).body.parameters().iter().map(start).collect()
    };
    let mut passed: Vec<Vec<Passed>> = program.ids().map(hopeful).collect();
    let mut worklist = Worklist::of_all(program);
    while let Some(id) = worklist.pop() {
        let body = &program.definition(id).body;
        let mut own: VarMap<Option<Passed>> = VarMap::default();
        body.parameters()
            .iter()
            .zip(&passed[id.index()])
            .for_each(|(&var, &it)| own[var] = Some(it));
        for statement in body.block().into_iter().flat_map(|it| it.all_statements()) {
            let Op::Call(callee, arguments) = &statement.op else { continue };
            for (known, &argument) in passed[callee.index()].iter_mut().zip(arguments) {
                let now = known.and(match argument {
                    Atom::Var(var) => own[var].unwrap_or(Passed::Several),
                    Atom::Number(_) | Atom::Con(_) => Passed::Only(argument),
                    Atom::Global(_) => Passed::Several,
                });
                if std::mem::replace(known, now) != now {
                    worklist.extend(&[*callee]);
                }
            }
        }
    }
    passed
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    #[test]
    fn a_parameter_is_fixed_only_if_it_stays_the_same_round_the_loop() {
        let result = |modulus: &str, again: &str| {
            let text = format!(
                "fn @f(!n, !x, {modulus}) {{ if n == 0 {{ d = force m  r = x mod d  return r }} else {{
                   k = n - 1  r = call @f(k, n, {again})  return r }} }}
                 fn @main(!n) {{ r = call @f(n, 7, 3)  return r }}"
            );
            after(fix_constant_parameters, &text).simplified().code("@f")
        };
        assert!(result("m", "m").starts_with("fn @f(!n, !x) {"));
        assert!(result("m", "3").contains("x mod 3"));
        for (modulus, again) in [("m", "2"), ("m", "x"), ("[m]", "m")] {
            assert!(!result(modulus, again).contains("mod 3"), "{modulus} {again}");
        }
    }
}

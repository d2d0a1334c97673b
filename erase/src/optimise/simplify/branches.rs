//! Simplifies `case` and `if`.

use std::ops::ControlFlow::{Break, Continue};

use super::Mode;
use super::facts::Shape;
use super::rebuild::{Code, Rebuilder, Step};
use crate::ir::{Arm, Block, Builder, Case, Exit, Test, atoms};

fn is_unreachable(block: &Block) -> bool {
    block.exit == Exit::Unreachable && block.statements.iter().all(|it| it.op.is_pure())
}

impl<'a> Rebuilder<'a> {
    pub(super) fn case(&mut self, case: &'a Case, code: Code<'a>, out: &mut Builder) -> Step<'a> {
        let scrutinee = self.atom(code, case.scrutinee);
        if let Shape::Con(con, fields) = self.facts.shape(scrutinee) {
            let arm = case.arms.iter().find(|arm| arm.con == con);
            arm.inspect(|arm| self.substitute(code, &arm.fields, &fields));
            let body = arm.map(|arm| &arm.body).or(case.default.as_ref());
            return body.map_or(Break(Exit::Unreachable), |body| Continue(code.at(body)));
        }
        let mut arms = Vec::new();
        for Arm { con, fields, body } in &case.arms {
            let evaluated = &self.context.program.constructor(*con).evaluated;
            let fields = self.binders(code, fields, evaluated.iter().copied());
            let body = self.block_assuming(code.at(body), |facts| {
                facts.learn_constructor(scrutinee, *con, atoms(&fields).into());
            });
            if !is_unreachable(&body) {
                arms.push(Arm { con: *con, fields, body });
            }
        }
        let default = case.default.as_ref().map(|body| self.block(code.at(body)));
        let default = default.filter(|body| !is_unreachable(body));
        Break(match default {
            _ if !arms.is_empty() => Exit::Case(Box::new(Case { scrutinee, arms, default })),
            Some(default) => out.splice(default),
            None => Exit::Unreachable,
        })
    }

    pub(super) fn branch(
        &mut self,
        test: Test,
        [yes, no]: [Code<'a>; 2],
        out: &mut Builder,
    ) -> Step<'a> {
        let atom = |atom| self.atom(yes, atom);
        let test = match self.facts.decide(match test {
            Test::Equal(left, right) => Test::Equal(atom(left), atom(right)),
            Test::Less(left, right) => Test::Less(atom(left), atom(right)),
            Test::Shortcut(number) => Test::Shortcut(atom(number)),
            Test::Evaluated(value) => Test::Evaluated(atom(value)),
            Test::Small(value) => Test::Small(atom(value)),
        }) {
            Break(holds) => return Continue(if holds { yes } else { no }),
            Continue(test) => test,
        };
        // Only a variable can be known to have passed such a test.
        if matches!(test, Test::Evaluated(it) | Test::Small(it) if it.var().is_none()) {
            return Continue(no);
        }
        let [yes, no] = [(yes, true), (no, false)]
            .map(|(code, holds)| self.block_assuming(code, |facts| facts.assume(test, holds)));
        // Till the end, a test keeps the code that relies on it from moving ahead of a call.
        let may_go =
            self.context.mode == Mode::Closing && matches!(test, Test::Equal(..) | Test::Less(..));
        Break(match (is_unreachable(&yes), is_unreachable(&no)) {
            (true, true) => Exit::Unreachable,
            (true, false) if may_go => out.splice(no),
            (false, true) if may_go => out.splice(yes),
            _ => Exit::If(test, Box::new(yes), Box::new(no)),
        })
    }
}

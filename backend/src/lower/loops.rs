//! The start of a function, to which a tail call of itself jumps back.
//!
//! A loop with [counters](crate::plan::counters) has a second start, for the *short* version of its
//! body. That runs while every counter is within its bound, so a turn tests only those that grew.

use std::rc::Rc;

use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use pi_erase::ir::{Atom, Block, GlobalId, Var};

use super::bounds::Bound;
use super::flow::Version;
use super::{Lowering, Role};
use crate::plan::{counters, shapes};
use crate::target::REGISTER_ARGUMENTS;

pub(super) struct Loop {
    pub(super) id: GlobalId,
    /// For each parameter, whether it stays in the frame, and is not passed round.
    resident: Vec<bool>,
    start: clif::Block,
    short: Option<Short>,
}

struct Short {
    start: clif::Block,
    /// For each parameter.
    bounds: Vec<Bound>,
}

impl<'a> Lowering<'a> {
    pub(super) fn function(&mut self, id: GlobalId, parameters: &[Var], body: &'a Block) {
        let arguments = self.emit.receive(parameters.len(), parameters.len());
        let is_crowded = parameters.len() > REGISTER_ARGUMENTS;
        let unchanged = is_crowded.then(|| shapes::unchanged_parameters(id, parameters, body));
        let resident = unchanged.flatten().unwrap_or_else(|| vec![false; parameters.len()]);
        self.is_euclid = shapes::is_euclid(id, parameters, body);
        let short = counters::counter_bits(id, parameters, body).map(|bits| Short {
            start: self.emit.block(),
            bounds: bits.iter().map(|it| it.map_or(Bound::UNKNOWN, Bound::of_bits)).collect(),
        });
        let this = Loop { id, resident, start: self.emit.block(), short };

        self.define_all(parameters, &arguments);
        let kept = || parameters.iter().zip(&this.resident).filter(|it| *it.1).map(|it| it.0.id);
        kept().for_each(|local| self.save(local));
        let atoms: Vec<Atom> = parameters.iter().map(|&it| Atom::Var(it)).collect();
        self.turn(&this, &atoms, true);
        kept().for_each(|local| self.place(local).register = None);

        if let Some(short) = &this.short {
            let (state, point) = (self.state.clone(), self.point);
            self.begin_turn(&this, short.start, parameters);
            atoms.iter().zip(&short.bounds).for_each(|(&atom, &bound)| self.learn(atom, bound));
            self.point.version = Version::Short;
            self.go_to(body, &[], Vec::new(), false);
            (self.state, self.point) = (state, point);
        }
        self.begin_turn(&this, this.start, parameters);
        self.role = Role::Function(Rc::new(this));
        self.body(body);
    }

    fn begin_turn(&mut self, this: &Loop, start: clif::Block, parameters: &[Var]) {
        self.emit.switch_to_block(start);
        for (parameter, _) in parameters.iter().zip(&this.resident).filter(|it| !it.1) {
            self.place(parameter.id).register = Some(self.emit.parameter(start));
        }
    }

    /// Goes to the start of the loop. Once a turn is not short, no later one tries to be.
    pub(super) fn turn(&mut self, this: &Loop, arguments: &[Atom], may_be_short: bool) {
        let carried = arguments.iter().zip(&this.resident).filter(|it| !it.1);
        let values = self.atoms(&carried.map(|it| *it.0).collect::<Vec<Atom>>());
        let Some(short) = this.short.as_ref().filter(|_| may_be_short) else {
            let values = self.emit.detached(&values);
            return self.emit.jump(this.start, &values);
        };
        let mut limits = short.bounds.clone();
        limits.sort_unstable();
        limits.dedup();
        for limit in limits {
            let doubtful = arguments.iter().zip(&short.bounds);
            let doubtful = doubtful.filter(|it| *it.1 == limit && self.bound(*it.0) > limit);
            let words = self.atoms(&doubtful.map(|it| *it.0).collect::<Vec<Atom>>());
            if let Some(all) = words.into_iter().reduce(|all, it| self.emit.ins().bor(all, it)) {
                let is_long = self.emit.bits(all, limit.mask());
                self.leave_short_if(is_long, this.start, &values);
            }
        }
        self.emit.jump(short.start, &values);
    }

    fn leave_short_if(&mut self, condition: Value, start: clif::Block, values: &[Value]) {
        let (exit, next) = (self.emit.cold_block(), self.emit.block());
        self.emit.branch(condition, exit, next);
        self.emit.switch_to_block(exit);
        let was_cold = std::mem::replace(&mut self.emit.cold, true);
        let values = self.emit.detached(values);
        self.emit.jump(start, &values);
        self.emit.cold = was_cold;
        self.emit.switch_to_block(next);
    }
}

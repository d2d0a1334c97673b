//! The start of a function, to which a tail call of itself jumps back.
//!
//! A loop with [counters](Counter) has a second start, for the *short* version of its body. That
//! runs while every counter is within its bound, so a turn tests only those that may have left it.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use pi_erase::ir::{Atom, Block, GlobalId, Var};

use super::bounds::Bound;
use super::flow::Version;
use super::{Lowering, Role};
use crate::plan::{Counter, counters, shapes};
use crate::target::REGISTER_ARGUMENTS;

/// A third version of a longer body would compile slowly.
const LONGEST_SHORT_BODY: usize = 150;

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
    counters: Vec<Option<Counter>>,
}

impl Short {
    /// The arguments that are counters.
    fn counting(&self, arguments: &[Atom]) -> impl Iterator<Item = (Atom, Counter)> {
        arguments.iter().zip(&self.counters).filter_map(|(&atom, &it)| Some((atom, it?)))
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn function(&mut self, id: GlobalId, parameters: &[Var], body: &'a Block) {
        let is_crowded = parameters.len() > REGISTER_ARGUMENTS;
        let unchanged = is_crowded.then(|| shapes::unchanged_parameters(id, parameters, body));
        let resident = unchanged.flatten().unwrap_or_else(|| vec![false; parameters.len()]);
        self.is_euclid = shapes::is_euclid(id, parameters, body);
        let is_brief = self.plan.deaths(body).steps <= LONGEST_SHORT_BODY;
        let counters = is_brief.then(|| counters(id, parameters, body)).flatten();
        let short = counters.map(|counters| Short { start: self.emit.block(), counters });
        let this = Rc::new(Loop { id, resident, start: self.emit.block(), short });
        self.role = Role::Function(this.clone());

        // Each is saved as it is loaded, or they would crowd the loop out of its registers.
        for (position, parameter) in parameters.iter().enumerate() {
            let value = self.emit.receive(parameters.len(), position);
            self.define(parameter.id, value);
            if this.resident[position] {
                self.save(parameter.id);
                self.place(parameter.id).register = None;
            }
        }
        let atoms: Vec<Atom> = parameters.iter().map(|&it| Atom::Var(it)).collect();
        self.turn(&this, &atoms, None);
        self.state.places.iter_mut().for_each(|place| place.register = None);

        if let Some(short) = &this.short {
            let (state, point) = (self.state.clone(), self.point);
            self.begin_turn(&this, short.start, parameters);
            for (atom, counter) in short.counting(&atoms) {
                self.learn(atom, Bound::of_bits(counter.bits + u32::from(counter.is_paced)));
            }
            self.point.version = Version::Short;
            self.go_to(body, &[], Vec::new(), false);
            (self.state, self.point) = (state, point);
        }
        self.begin_turn(&this, this.start, parameters);
        self.body(body);
    }

    fn begin_turn(&mut self, this: &Loop, start: clif::Block, parameters: &[Var]) {
        self.emit.switch_to_block(start);
        for (parameter, _) in parameters.iter().zip(&this.resident).filter(|it| !it.1) {
            self.place(parameter.id).register = Some(self.emit.parameter(start));
        }
    }

    /// Goes to the start of the loop, from a version of its body or else from the function's entry.
    /// Once a turn is not short, no later one is.
    pub(super) fn turn(&mut self, this: &Loop, arguments: &[Atom], from: Option<Version>) {
        let carried = arguments.iter().zip(&this.resident).filter(|it| !it.1);
        let values = self.atoms(&carried.map(|it| *it.0).collect::<Vec<Atom>>());
        let may_be_short = from.is_none_or(|version| version == Version::Short);
        let Some(short) = this.short.as_ref().filter(|_| may_be_short) else {
            let values = self.emit.detached(&values);
            return self.emit.jump(this.start, &values);
        };
        let mut doubtful: BTreeMap<Bound, Vec<Atom>> = BTreeMap::new();
        for (atom, counter) in short.counting(arguments) {
            let limit = Bound::of_bits(counter.bits);
            if self.bound(atom) > limit && (from.is_none() || !counter.is_paced) {
                doubtful.entry(limit).or_default().push(atom);
            }
        }
        for (limit, atoms) in doubtful {
            let words = self.atoms(&atoms);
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

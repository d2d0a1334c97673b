//! The order in which code is written, and what happens where paths meet.
//!
//! A body is written twice. The *fast* version assumes that numbers are small. When a check finds
//! otherwise, control moves to the same point of the *general* version, which calls the runtime
//! and stays general until the function returns or loops. Since nothing flows back, the fast
//! version checks each number once, and no slow path disturbs its registers. A [loop](super::loops)
//! may also have a *short* version, which is the fast one with more known of its parameters.

use std::cmp::Reverse;

use cranelift_codegen::ir::{self as clif, Value};
use pi_erase::ir::{Block, Var};

use super::Lowering;
use super::bounds::Bound;
use super::state::{State, Whereabouts};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Version {
    Short,
    Fast,
    General,
}

/// A statement or the exit of a block. Every way to a point comes from a smaller one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Point {
    pub(super) version: Version,
    pub(super) rank: Reverse<usize>,
    /// Zero for the entry of the block, and otherwise one more than the statement's position.
    pub(super) step: usize,
}

/// A point whose code is still to be written.
pub(super) struct Pending<'a> {
    block: &'a Block,
    parameters: &'a [Var],
    edges: Vec<Edge>,
}

/// One way to a point: a Cranelift block that is still empty, and the state in it.
struct Edge {
    start: clif::Block,
    state: State,
    arguments: Vec<(Value, Bound)>,
    cold: bool,
}

impl<'a> Lowering<'a> {
    pub(super) fn entry_of(&self, block: &Block) -> Point {
        Point { version: self.point.version, rank: Reverse(self.plan.deaths(block).rank), step: 0 }
    }

    fn add_edge(&mut self, point: Point, block: &'a Block, parameters: &'a [Var], edge: Edge) {
        if edge.cold {
            self.emit.set_cold_block(edge.start);
        }
        let pending = || Pending { block, parameters, edges: Vec::new() };
        self.pending.entry(point).or_insert_with(pending).edges.push(edge);
    }

    fn edge(&mut self, cold: bool) -> Edge {
        let (start, state) = (self.emit.create_block(), self.state.clone());
        Edge { start, state, arguments: Vec::new(), cold: cold || self.emit.cold }
    }

    /// A Cranelift block that runs `block`, from the present state as `refine` changes it.
    pub(super) fn branch_to(
        &mut self,
        block: &'a Block,
        cold: bool,
        refine: impl FnOnce(&mut Self),
    ) -> clif::Block {
        let before = self.state.clone();
        refine(self);
        let (start, state) = (self.emit.create_block(), std::mem::replace(&mut self.state, before));
        let edge = Edge { start, state, arguments: Vec::new(), cold: cold || self.emit.cold };
        self.add_edge(self.entry_of(block), block, &[], edge);
        start
    }

    /// Goes to the start of a block.
    pub(super) fn go_to(
        &mut self,
        block: &'a Block,
        parameters: &'a [Var],
        arguments: Vec<(Value, Bound)>,
        cold: bool,
    ) {
        let edge = Edge { arguments, ..self.edge(cold) };
        self.emit.jump(edge.start, &[]);
        self.add_edge(self.entry_of(block), block, parameters, edge);
    }

    /// Leaves the fast version if the condition holds, to do the present step in the general one.
    pub(super) fn bail_out_if(&mut self, block: &'a Block, condition: Value) {
        self.limit_unsaved();
        let edge = self.edge(true);
        self.emit.leave_if(condition, edge.start);
        self.add_edge(Point { version: Version::General, ..self.point }, block, &[], edge);
    }

    /// Moves to a step. If other paths lead there too, it is written later, and this gives false.
    pub(super) fn advance(&mut self, block: &'a Block, step: usize) -> bool {
        self.point.step = step;
        let is_shared = self.pending.contains_key(&self.point);
        if is_shared {
            let edge = self.edge(true);
            self.emit.jump(edge.start, &[]);
            self.add_edge(self.point, block, &[], edge);
        }
        !is_shared
    }

    /// Writes the code of every point that can be reached.
    pub(super) fn drain(&mut self) {
        while let Some((point, Pending { block, parameters, edges })) = self.pending.pop_first() {
            self.point = point;
            let arguments = self.meet(edges);
            for (parameter, (value, bound)) in parameters.iter().zip(arguments) {
                self.define(parameter.id, value).bound = bound;
            }
            self.block(block);
        }
    }

    /// Brings the edges to one state in one block, and returns their arguments there.
    fn meet(&mut self, mut edges: Vec<Edge>) -> Vec<(Value, Bound)> {
        self.emit.cold = edges.iter().all(|edge| edge.cold);
        // A bail-out hands its variables over in the frame, and so asks nothing of the registers.
        let is_bail_out = self.point.step > 0;
        if edges.len() == 1 && !is_bail_out {
            let Edge { start, state, arguments, .. } = edges.remove(0);
            self.emit.switch_to_block(start);
            self.state = state;
            return arguments;
        }

        let mut placed: Vec<_> = edges.iter().flat_map(|it| it.state.select(|_| true)).collect();
        placed.sort_unstable();
        placed.dedup();
        for edge in &mut edges {
            placed.iter().for_each(|&local| self.frame.unpark(&mut edge.state, local));
        }
        let mut common = edges[0].state.clone();
        let target = self.emit.block();
        let mut carried = Vec::new();
        for (position, place) in common.places.iter_mut().enumerate() {
            *place = self.agree(&edges, position);
            if !place.saved && place.field.is_none() && place.register.is_none() {
                place.register = Some(self.emit.parameter(target));
                carried.push(place.local);
            }
        }
        let arguments = (0..edges[0].arguments.len())
            .map(|position| {
                let bounds = edges.iter().map(|edge| edge.arguments[position].1);
                (self.emit.parameter(target), bounds.max().unwrap_or(Bound::UNKNOWN))
            })
            .collect();

        for edge in edges {
            self.emit.switch_to_block(edge.start);
            self.state = edge.state;
            common.places.iter().filter(|it| it.saved).for_each(|it| self.save(it.local));
            let mut values: Vec<_> = carried.iter().map(|&local| self.local(local)).collect();
            values.extend(edge.arguments.iter().map(|&(value, _)| value));
            self.emit.jump(target, &values);
        }
        self.emit.switch_to_block(target);
        self.state = common;
        arguments
    }

    /// The places that a variable has on every edge. The cold edges follow the hot ones in saving it.
    fn agree(&self, edges: &[Edge], position: usize) -> Whereabouts {
        let mut agreed = Whereabouts { saved: true, ..edges[0].state.places[position] };
        for edge in edges {
            let place = edge.state.places[position];
            assert_eq!(place.local, agreed.local, "the same variables are live on every edge");
            agreed.saved &= place.saved || edge.cold && !self.emit.cold;
            agreed.register.take_if(|value| Some(*value) != place.register);
            agreed.field.take_if(|field| Some(*field) != place.field);
            agreed.bound = agreed.bound.max(place.bound);
        }

        agreed.saved |= self.point.step > 0 && agreed.owner().is_none();
        agreed.register.take_if(|_| self.point.step > 0);
        if agreed.saved {
            agreed.field = None;
        }
        agreed
    }
}

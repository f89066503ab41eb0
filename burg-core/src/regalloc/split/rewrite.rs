//! Places the stores, and writes the function out with a temporary for each web.

use super::{Event, Plan, Stay};
use crate::ids::{Id, IdVec};
use crate::regalloc::code::span;
use crate::regalloc::derived::{Derived, Origin};
use crate::regalloc::lists::Lists;
use crate::regalloc::slots::Slots;
use crate::regalloc::{Input, Kind, Reg, Role};

#[derive(Clone, Copy, Default)]
struct Web {
    /// What it would cost to store after its definitions, and before its evictions.
    at_definitions: f32,
    at_evictions: f32,
    /// Its temporary in the new function.
    name: Option<Reg>,
}

#[derive(Default)]
pub(super) struct Rewriter {
    webs: IdVec<Stay, Web>,
    /// The temporaries that some instruction reloads.
    reloaded: IdVec<Reg, bool>,
    stores: Vec<Event>,
    /// For each instruction, the stays to store, which are marked, and then those to reload.
    before: Lists<(Stay, bool)>,
    slots: Slots,
}

impl Rewriter {
    pub fn rewrite(&mut self, input: Input, weights: &[f32], plan: &mut Plan, split: &mut Derived) {
        let Input { code, flow, live, .. } = input;
        self.place_stores(input, weights, plan);
        let stores = self.stores.iter().map(|event| (event.before.0, (event.stay, true)));
        let reloads = plan.reloads.iter().map(|event| (event.before.0, (event.stay, false)));
        self.before.group(code.insts.len(), stores.chain(reloads));

        split.start(code);
        split.slots = self.slots.share(code, flow, live);
        for block in 0..code.blocks.len() {
            for inst in code.insts_of(block) {
                for at in self.before.span(inst.index()) {
                    self.transfer(input, plan, self.before.items[at], split);
                }
                let positions = span(&code.insts[inst].operands);
                for stay in &mut plan.operands[positions.clone()] {
                    if !stay.is_machine() {
                        let web = &mut self.webs[plan.webs.find(*stay)];
                        let class = || code.class(plan.stays[*stay]);
                        *stay = *web.name.get_or_insert_with(|| split.temporary(class()));
                    }
                }
                let operands = positions.map(|at| (code.operands[at].role, plan.operands[at]));
                split.push(Origin::Inst(inst), code.insts[inst].kind, operands);
            }
            split.end_block(block);
        }
    }

    /// A web's slot must be up to date wherever it is evicted. Storing after all its definitions
    /// does that, and so does storing before all its evictions; each web takes the cheaper way.
    fn place_stores(&mut self, Input { code, live, .. }: Input, weights: &[f32], plan: &mut Plan) {
        self.slots.reset(code);
        self.reloaded.refill(code.registers(), false);
        for event in &plan.reloads {
            let temporary = plan.stays[event.stay];
            if live.constant(code, temporary).is_none() {
                self.reloaded[temporary] = true;
                self.slots.own(temporary);
            }
        }
        plan.evictions.retain(|event| self.reloaded[plan.stays[event.stay]]);
        plan.definitions.retain(|event| self.reloaded[plan.stays[event.stay]]);
        self.webs.refill(plan.stays.len(), Web::default());
        for event in &plan.definitions {
            self.webs[plan.webs.find(event.stay)].at_definitions += weights[event.block as usize];
        }
        for event in &plan.evictions {
            self.webs[plan.webs.find(event.stay)].at_evictions += weights[event.block as usize];
        }
        self.stores.clear();
        for (events, early) in [(&plan.definitions, true), (&plan.evictions, false)] {
            self.stores.extend(events.iter().filter(|event| {
                let web = self.webs[plan.webs.find(event.stay)];
                early == (web.at_definitions <= web.at_evictions)
            }));
        }
    }

    /// Writes one store or reload.
    fn transfer(
        &mut self,
        input: Input,
        plan: &mut Plan,
        (stay, is_store): (Stay, bool),
        split: &mut Derived,
    ) {
        let (code, temporary) = (input.code, plan.stays[stay]);
        let web = &mut self.webs[plan.webs.find(stay)];
        let name = *web.name.get_or_insert_with(|| split.temporary(code.class(temporary)));
        if let Some(inst) = input.live.constant(code, temporary) {
            return split.push(Origin::Inst(inst), Kind::Constant, [(Role::Def, name)]);
        }
        let own = self.slots.own(temporary);
        let slot = self.slots.shared[own];
        if is_store {
            split.push(Origin::Spill(slot), Kind::Plain, [(Role::Use, name)]);
        } else {
            split.push(Origin::Reload(slot), Kind::Plain, [(Role::Def, name)]);
        }
    }
}

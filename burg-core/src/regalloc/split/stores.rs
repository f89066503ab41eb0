//! Where values are stored.
//!
//! A web's slot must be up to date wherever it is evicted. Storing before all its evictions does
//! that, and so does storing after all its definitions; each web takes the cheaper way. In the
//! second, a loop that does not evict it may store on the way out instead.

use super::{Event, Plan, Problem};
use crate::flow::LoopId;
use crate::regalloc::{Code, Reg};

/// Why a store could go somewhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Definition,
    Exit,
    Eviction,
}

/// A place where a value that may not be in its slot could be stored.
#[derive(Clone, Copy)]
pub(super) struct Chance {
    pub event: Event,
    pub reason: Reason,
    /// The loop that it is in, or that it has just left.
    pub region: Option<LoopId>,
}

/// Picks the stores of the plan from its chances.
pub(super) fn place(problem: Problem, plan: &mut Plan, is_reloaded: impl Fn(Reg) -> bool) {
    plan.chances.retain_mut(|Chance { event, .. }| {
        event.stay = plan.webs.find(event.stay);
        is_reloaded(plan.stays[event.stay])
    });
    plan.chances.sort_unstable_by_key(|c| {
        u64::from(c.event.stay.0) << 32 | c.region.map_or(0, |id| u64::from(id.0) + 1)
    });
    plan.stores.clear();
    for web in plan.chances.chunk_by(|a, b| a.event.stay == b.event.stay) {
        let start = plan.stores.len();
        let (mut early, mut late) = (0.0, 0.0);
        for region in web.chunk_by(|a, b| a.region == b.region) {
            let [definitions, exits, evictions] = costs(region, problem.input.code);
            let waits = region[0].region.is_some() && evictions == 0.0 && exits < definitions;
            early += if waits { exits } else { definitions };
            late += evictions;
            plan.stores
                .extend(events(region, if waits { Reason::Exit } else { Reason::Definition }));
        }
        if late < early {
            plan.stores.truncate(start);
            plan.stores.extend(events(web, Reason::Eviction));
        }
    }
}

/// How often the chances of each reason come.
fn costs(chances: &[Chance], code: &Code) -> [f32; 3] {
    let mut costs = [0.0; 3];
    chances.iter().for_each(|c| costs[c.reason as usize] += code.frequency(c.event.block as usize));
    costs
}

fn events(chances: &[Chance], reason: Reason) -> impl Iterator<Item = Event> {
    chances.iter().filter(move |chance| chance.reason == reason).map(|chance| chance.event)
}

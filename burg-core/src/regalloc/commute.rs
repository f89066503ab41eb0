//! Lets a commutative two-address instruction overwrite whichever input is the better to lose.

use super::liveness::{Liveness, NEVER};
use super::{Code, InstId, Kind};

/// Turns `t <- a; t += b` into `t <- b; t += a` where that saves a move. What comes before the two
/// then has next uses that are one instruction out, which can only sway a choice.
pub(super) fn commute(code: &mut Code, live: &mut Liveness) {
    for inst in code.insts.ids().skip(1) {
        // A block does not end with a copy, so the two are in one block.
        let copy = InstId(inst.0 - 1);
        if code.insts[inst].kind == Kind::Commutative && pays(code, live, copy, inst) {
            let [a, b] = [copy, inst].map(|inst| code.insts[inst].operands.end as usize - 1);
            code.operands.swap(a, b);
            live.next_use.swap(a, b);
            live.vars[code.operands[b].reg].may_be_in_slot |= code.may_be_in_slot[b];
        }
    }
}

/// It does if `b` dies and `a` does not, or if both die and `b` is the likelier to have the register
/// in which the result is wanted.
fn pays(code: &Code, live: &Liveness, copy: InstId, inst: InstId) -> bool {
    let (Some((to, a)), [result, b]) = (code.as_copy(copy), code.operands_of(inst)) else {
        return false;
    };
    let (a_next, next_uses, b) = (live.next_uses(code, copy)[1], live.next_uses(code, inst), b.reg);
    if to != result.reg || a == b || to == b || to == a || a.min(b).is_machine() {
        return false;
    }
    next_uses[1] == NEVER && (a_next != NEVER || live.is_parameter(b) && !live.is_parameter(a))
}

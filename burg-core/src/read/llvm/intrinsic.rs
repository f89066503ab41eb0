//! The functions whose names start with `llvm.`.

use smallvec::{SmallVec, smallvec};

use super::body::{Body, Typed};
use super::float::library_name;
use super::types::{NO_VECTORS, Ty};
use crate::ir::Type::{I32, I64};
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::{Width, Words};
use crate::ir::{Exit, Node, Op, Value};
use crate::read::error::{Result, excerpt, fault};

/// Hints, which do nothing.
const IGNORED: [&[u8]; 10] = [
    b"assume",
    b"dbg.",
    b"donothing",
    b"experimental.noalias.scope.decl",
    b"fake.use",
    b"invariant.",
    b"prefetch",
    b"sideeffect",
    b"va_end",
    b"var.annotation",
];

/// The name without the types at its end, as in `memcpy.p0.p0.i64`.
fn stem(mut name: &[u8]) -> &[u8] {
    while let Some(dot) = memchr::memrchr(b'.', name)
        && matches!(name[dot + 1..], [b'p' | b'i' | b'f' | b'v', b'0'..=b'9', ..])
    {
        name = &name[..dot];
    }
    name
}

impl Body<'_, '_> {
    /// Reads the arguments of the intrinsic `name`, which is at `at`.
    pub(super) fn intrinsic(&mut self, name: &[u8], result: &Ty, at: usize) -> Result<Words> {
        if IGNORED.iter().any(|start| name.starts_with(start)) && self.cursor.peek() == b'(' {
            return self.cursor.skip_group().map(|()| self.zeros(result));
        }
        let mut args = SmallVec::<[Typed; 4]>::new();
        self.each_argument(|_, value, _, _| {
            args.push(value);
            Ok(())
        })?;
        let found = match self.effect(stem(name), &args, at)? {
            true => Some(Typed { ty: Ty::Void, words: Words::new() }),
            false => self.function_of(stem(name), &args, result, at)?,
        };
        let Some(Typed { ty, words }) = found else {
            let has_vectors = args.iter().any(|arg| arg.ty.lanes().is_some());
            let advice = if has_vectors { format!("; {NO_VECTORS}") } else { String::new() };
            let name = excerpt(name);
            return Err(fault(
                at,
                format!(
                    "the intrinsic `@llvm.{name}` is not supported with these operands{advice}"
                ),
            ));
        };
        self.agree(at, "this intrinsic's result", &ty, result).map(|()| words)
    }

    /// Does the work of an intrinsic with no result, if this is one.
    fn effect(&mut self, name: &[u8], args: &[Typed], at: usize) -> Result<bool> {
        use Ty::{Int, Ptr};
        let types: SmallVec<[_; 4]> = args.iter().map(|arg| &arg.ty).collect();
        let word = |at: usize| args[at].words[0];
        let statement = |this: &mut Self, op, imm, operands: &[Value]| {
            this.emit(Node { imm, ..Node::new(op, I32, operands) });
        };
        match (name, &types[..]) {
            (b"lifetime.start" | b"lifetime.end", [.., Ptr]) => {
                self.mark_life(word(args.len() - 1), name == b"lifetime.start")
            }
            (b"memcpy" | b"memcpy.inline" | b"memmove", [Ptr, Ptr, Int(..=64), Int(1)])
            | (b"memset" | b"memset.inline", [Ptr, Int(8), Int(..=64), Int(1)]) => {
                let routine =
                    ["memcpy", "memmove"].into_iter().find(|it| name.starts_with(it.as_bytes()));
                let is_volatile = self.function.constant(word(3)) != Some(0);
                self.copy(routine.unwrap_or("memset"), [0, 1, 2].map(word), is_volatile, at)?;
            }
            (b"va_start", [Ptr]) if self.function.signature.variadic => {
                statement(self, Op::VaStart, 0, &[word(0)])
            }
            (b"va_copy", [Ptr, Ptr]) => {
                statement(self, Op::Blit, self.unit.machine.va_list.into(), &[word(0), word(1)])
            }
            (b"stackrestore", [Ptr]) => statement(self, Op::RestoreStack, 0, &[word(0)]),
            (b"clear_cache", [Ptr, Ptr]) => {
                _ = self.routine("__clear_cache", args, &Ty::Void, at)?
            }
            (b"trap" | b"debugtrap" | b"ubsantrap", _) => {
                self.block = self.function.add_block(Exit::Trap)
            }
            // Each machine has its own name for the hint that a loop is waiting.
            _ if name.ends_with(b".pause") || name.ends_with(b".hint") => self.barrier(None),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn function_of(
        &mut self,
        name: &[u8],
        args: &[Typed],
        result: &Ty,
        at: usize,
    ) -> Result<Option<Typed>> {
        use Ty::{Float, Int, Ptr};
        let types: SmallVec<[_; 4]> = args.iter().map(|arg| &arg.ty).collect();
        let word = |at: usize| args[at].words[0];
        let scalar = |ty: Ty, word| Typed { ty, words: smallvec![word] };
        Ok(Some(match (name, &types[..], result.width()) {
            (
                b"expect"
                | b"expect.with.probability"
                | b"threadlocal.address"
                | b"annotation"
                | b"ptr.annotation"
                | b"launder.invariant.group"
                | b"strip.invariant.group"
                | b"ssa.copy"
                | b"arithmetic.fence"
                | b"canonicalize",
                [_, ..],
                _,
            ) => args[0].clone(),
            (b"is.constant", [_], _) => scalar(Ty::BOOL, self.constant(I32, 0)),
            (b"objectsize", [Ptr, Int(1), ..], Some(width)) => {
                let wants_least = self.function.constant(word(1)) == Some(1);
                Typed {
                    ty: result.clone(),
                    words: self.integers(width).constant(if wants_least { 0 } else { -1 }),
                }
            }
            (b"stacksave", [], _) => scalar(Ptr, self.emit(Node::new(Op::SaveStack, I64, &[]))),
            (b"ptrmask", [Ptr, Int(64)], _) => scalar(Ptr, self.binary(Op::And, word(0), word(1))),
            (b"load.relative", [Ptr, Int(32 | 64)], _) => {
                let offset = reinterpret(self, word(1), I64);
                let entry = self.binary(Op::Add, word(0), offset);
                let distance = self.unary(Op::LoadS32, I64, entry);
                scalar(Ptr, self.binary(Op::Add, word(0), distance))
            }
            (b"is.fpclass", [Float(_), Int(32)], _)
                if let Some(classes) = self.function.constant(word(1)) =>
            {
                scalar(Ty::BOOL, self.is_in_class(word(0), classes))
            }
            (b"fptosi.sat" | b"fptoui.sat", [Float(_)], Some(width)) => Typed {
                ty: result.clone(),
                words: self.saturate(word(0), width, name == b"fptosi.sat", at)?,
            },
            (b"scmp" | b"ucmp", [a, b], Some(to))
                if let Some(from) = a.width().filter(|_| a == b) =>
            {
                let ops = if name == b"scmp" { [Op::Gt, Op::Lt] } else { [Op::UGt, Op::ULt] };
                let flags =
                    ops.map(|op| self.integers(from).compare(op, &args[0].words, &args[1].words));
                let [above, below] = flags.map(|flag| self.integers(to).small(flag));
                Typed {
                    ty: result.clone(),
                    words: self.integers(to).wrapping(Op::Sub, &above, &below),
                }
            }
            (_, [a, b], _)
                if let Some((name, width)) =
                    name.strip_suffix(b".with.overflow").zip(a.width()) =>
            {
                let words = (a == b)
                    .then(|| self.checked(name, width, &args[0].words, &args[1].words))
                    .flatten();
                return Ok(words.map(|words| Typed {
                    ty: self.types().structure(vec![args[0].ty.clone(), Ty::BOOL], false),
                    words,
                }));
            }
            (_, &[&Float(ty), ..], _) if let Some(routine) = library_name(name, ty) => {
                self.library(routine, args, result, at)?
            }
            (_, [_, ..], _) => return Ok(self.elementwise(name, args)),
            _ => return Ok(None),
        }))
    }

    /// A routine of the C library. It gives what are the members of a structure here through pointers,
    /// all but its own result.
    fn library(
        &mut self,
        routine: &'static str,
        args: &[Typed],
        result: &Ty,
        at: usize,
    ) -> Result<Typed> {
        let Some(whole) = result.composite().filter(|whole| whole.length == 2) else {
            return Ok(Typed {
                ty: result.clone(),
                words: self.routine(routine, args, result, at)?,
            });
        };
        let mut members = whole.members().map(|(ty, _)| ty);
        let own = if routine.starts_with("sincos") { None } else { members.next() };
        let (mut args, members): (_, Vec<_>) = (args.to_vec(), members.collect());
        for member in &members {
            let slot = self.slot(self.types().size(member), self.types().align(member), at)?;
            args.push(Typed { ty: Ty::Ptr, words: smallvec![slot] });
        }
        let mut words = self.routine(routine, &args, own.unwrap_or(&Ty::Void), at)?;
        for (member, slot) in members.iter().zip(&args[args.len() - members.len()..]) {
            self.load_from(member, (slot.words[0], 0), false, &mut words);
        }
        Ok(Typed { ty: result.clone(), words })
    }

    /// The wrapped result of `sadd` or its like, and then whether it overflowed.
    fn checked(&mut self, name: &[u8], width: Width, a: &[Value], b: &[Value]) -> Option<Words> {
        let (op, is_signed) = signed_arithmetic(name)?;
        let mut words = self.integers(width).wrapping(op, a, b);
        // An unsigned sum needs only a comparison with its result, which is cheaper than another sum.
        let has_operator = width.is_native() && (is_signed || op == Op::Mul);
        let test = Op::ALL.into_iter().find(|test| test.overflow_of() == Some((op, is_signed)));
        words.push(match test.filter(|_| has_operator) {
            Some(test) => {
                let overflows = self.binary(test, a[0], b[0]);
                self.with(Op::Ne, overflows, 0)
            }
            None => self.integers(width).overflows(op, is_signed, [a, b, &words]),
        });
        Some(words)
    }

    /// An intrinsic whose operands and result have one type, which may be a vector.
    fn elementwise(&mut self, name: &[u8], mut args: &[Typed]) -> Option<Typed> {
        // These have a flag that says what is poison.
        if matches!(name, b"abs" | b"ctlz" | b"cttz") {
            args = &args[..1];
        }
        let ty = args[0].ty.clone();
        (ty.bits().is_some() && args.iter().all(|arg| arg.ty == ty)).then_some(())?;
        let (step, mut words) = (ty.scalar().words(), Words::new());
        for lane in 0..args[0].words.len() / step {
            let lanes: SmallVec<[_; 3]> =
                args.iter().map(|arg| &arg.words[lane * step..][..step]).collect();
            match ty.scalar().width() {
                Some(width) => words.extend(self.integer_intrinsic(name, width, &lanes)?),
                None => words.push(self.float_intrinsic(name, &lanes.concat())?),
            }
        }
        Some(Typed { ty, words })
    }

    fn integer_intrinsic(
        &mut self,
        name: &[u8],
        width: Width,
        operands: &[&[Value]],
    ) -> Option<Words> {
        let mut integers = self.integers(width);
        Some(match (name, operands) {
            (b"abs", [a]) => integers.magnitude(a),
            (b"ctlz", [a]) => integers.count_bits(Op::Clz, a),
            (b"cttz", [a]) => integers.count_bits(Op::Ctz, a),
            (b"ctpop", [a]) => integers.count_bits(Op::Popcount, a),
            (b"bswap" | b"bitreverse", [a]) => integers.reverse(a, name == b"bitreverse"),
            (b"smin", [a, b]) => integers.binary(Op::Min, a, b)?,
            (b"smax", [a, b]) => integers.binary(Op::Max, a, b)?,
            (b"umin", [a, b]) => integers.binary(Op::UMin, a, b)?,
            (b"umax", [a, b]) => integers.binary(Op::UMax, a, b)?,
            (b"fshl" | b"fshr", [a, b, count]) => {
                integers.funnel(if name == b"fshl" { Op::RotL } else { Op::RotR }, a, b, count)
            }
            (_, [a, b]) => {
                let (op, is_signed) =
                    signed_arithmetic(name.strip_suffix(b".sat")?).filter(|it| it.0 != Op::Mul)?;
                integers.saturating(op, is_signed, a, b)
            }
            _ => return None,
        })
    }
}

/// The operator of `sadd`, `umul` and so on, and whether it is signed.
fn signed_arithmetic(name: &[u8]) -> Option<(Op, bool)> {
    let (sign, name) = name.split_first().filter(|(sign, _)| b"su".contains(sign))?;
    let ops = [(b"add", Op::Add), (b"sub", Op::Sub), (b"mul", Op::Mul)];
    ops.into_iter().find(|(known, _)| *known == name).map(|(_, op)| (op, *sign == b's'))
}

//! Calls: of functions, of the libraries' routines, and of assembly that is empty.

use super::attributes::{self, Behaviour, Passing};
use super::body::{Body, Typed};
use super::cursor::{Cursor, Name, decimal};
use super::types::Ty;
use crate::ir::emit::Emit;
use crate::ir::multiword::Words;
use crate::ir::{AbiType, Call, Node, Op, Type, Value};
use crate::read::error::{Result, fault};

pub(super) const NO_ASSEMBLY: &str = "inline assembly is not supported unless it is empty; move it to a file of its own, and link that in";

impl<'a> Body<'_, 'a> {
    pub(super) fn call(&mut self, at: usize) -> Result<Option<Typed>> {
        attributes::skip(&mut self.cursor)?;
        let (ty, named) = (self.result_type()?, self.named_count()?);
        let mut after = self.cursor;
        let (words, mut behaviour) = match after.name(b'@') {
            Ok(Name::Text(name)) if let Some(name) = name.strip_prefix(b"llvm.") => {
                let at = std::mem::replace(&mut self.cursor, after).at;
                (self.intrinsic(name, &ty, at)?, Behaviour::default())
            }
            _ if self.cursor.eat_word("asm") => (self.assembly(&ty)?, Behaviour::default()),
            name => {
                let global = name.ok().and_then(|name| self.unit.globals.by_name.get(&name));
                let returns_twice = global.is_some_and(|global| global.returns_twice);
                (
                    self.ordinary_call(&ty, named, at)?,
                    Behaviour { returns_twice, ..Behaviour::default() },
                )
            }
        };
        let groups = &self.unit.outline.groups;
        attributes::each(&mut self.cursor, |word, cursor| {
            behaviour.note(word, cursor, |number| groups.get(&number).copied())
        })?;
        self.function.may_resume |= behaviour.returns_twice;
        // Operand bundles.
        if self.cursor.peek() == b'[' {
            self.cursor.skip_group()?;
        }
        Ok((ty != Ty::Void).then_some(Typed { ty, words }))
    }

    /// Reads the parameters of the callee's type, if they are here. If it is variadic, gives their count.
    fn named_count(&mut self) -> Result<Option<usize>> {
        let (mut count, mut is_variadic) = (0, false);
        if self.cursor.eat(b'(') {
            Cursor::list(self, b')', |this| {
                is_variadic = this.cursor.eat_word("...");
                if is_variadic { Ok(()) } else { this.any_type().map(|_| count += 1) }
            })?;
        }
        Ok(is_variadic.then_some(count))
    }

    /// Calls `found` with each argument in brackets, and where it is.
    pub(super) fn each_argument(
        &mut self,
        mut found: impl FnMut(&mut Self, Typed, Passing, usize) -> Result<()>,
    ) -> Result<()> {
        self.cursor.expect(b'(')?;
        Cursor::list(self, b')', |this| {
            let (at, ty) = (this.cursor.at, this.value_type()?);
            let passing = Passing::read(&mut this.cursor, &this.unit.outline.types)?;
            let words = this.operand(&ty)?;
            found(this, Typed { ty, words }, passing, at)
        })
    }

    fn ordinary_call(&mut self, result: &Ty, named: Option<usize>, at: usize) -> Result<Words> {
        let (callee, mut call, mut count) = (self.operand(&Ty::Ptr)?[0], Call::default(), 0);
        call.named = named.map(|_| 0);
        self.each_argument(|this, value, passing, at| {
            this.pass(&value, &passing, at, &mut call.args)?;
            count += 1;
            if Some(count) <= named {
                call.named = Some(call.args.len() as u32);
            }
            Ok(())
        })?;
        self.invoke(callee, call, result, at)
    }

    fn invoke(&mut self, callee: Value, mut call: Call, result: &Ty, at: usize) -> Result<Words> {
        let abi = self.result_abi(result, at)?;
        let gives_address = call.args.iter().any(|&(ty, _)| ty == AbiType::ResultAddress);
        call.result = abi.or(gives_address.then_some(Type::I64.into()));
        let node = self.function.new_call(callee, call);
        let value = self.emit(node);
        Ok(self.received(result, abi, value))
    }

    /// Calls a routine of the C library or of the compiler's run-time library.
    pub(super) fn routine(
        &mut self,
        name: &'static str,
        args: &[Typed],
        result: &Ty,
        at: usize,
    ) -> Result<Words> {
        let (callee, mut call) = (self.emit(Node::leaf(Op::Extern, Type::I64, 0)), Call::default());
        self.routines.push((callee, name));
        args.iter()
            .try_for_each(|value| self.pass(value, &Passing::default(), at, &mut call.args))?;
        self.invoke(callee, call, result, at)
    }

    /// Empty assembly is a barrier to the compiler. Each output is the input that is tied to it.
    fn assembly(&mut self, result: &Ty) -> Result<Words> {
        while !self.cursor.word().is_empty() {}
        let (at, text) = (self.cursor.at, super::cursor::unescape(self.cursor.quoted()?));
        if !text.trim_ascii().is_empty() {
            return Err(fault(at, NO_ASSEMBLY));
        }
        self.cursor.expect(b',')?;
        let constraints = self.cursor.quoted()?.split(|&byte| byte == b',');
        // An output in memory has an argument too, its address.
        let has_argument =
            |it: &&[u8]| !it.starts_with(b"~") && (!it.starts_with(b"=") || it.contains(&b'*'));
        let mut ties = constraints.filter(has_argument).map(decimal);
        let mut outputs: Vec<_> = match result.composite().filter(|_| result.lanes().is_none()) {
            Some(whole) => whole
                .members()
                .map(|(ty, _)| Typed { ty: ty.clone(), words: self.zeros(ty) })
                .collect(),
            None => vec![Typed { ty: result.clone(), words: self.zeros(result) }],
        };
        self.barrier(None);
        self.each_argument(|this, value, _, _| {
            if value.ty == Ty::Ptr {
                this.barrier(Some(value.words[0]));
            }
            let output = ties.next().flatten().and_then(|at| outputs.get_mut(at as usize));
            if let Some(output) = output {
                output.words = match output.ty.width().zip(value.ty.width()) {
                    Some((to, from)) => this.integers(from).resize(&value.words, to, false),
                    None => {
                        this.agree(at, "an input", &value.ty, &output.ty).map(|()| value.words)?
                    }
                };
            }
            Ok(())
        })?;
        Ok(outputs.into_iter().flat_map(|output| output.words).collect())
    }
}

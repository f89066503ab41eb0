//! Random signatures, and both sides of a call.

use fastrand::Rng;

use crate::generator::{Generator, assign, bytes, emit};

/// The most lines that one call site may be expected to run.
const CALL_BUDGET: u32 = 5000;

#[derive(Clone)]
pub struct Aggregate {
    name: String,
    fields: Vec<char>,
}

impl Aggregate {
    pub fn new(random: &mut Rng, number: usize) -> Aggregate {
        let families: [&[char]; 4] =
            [&['s'], &['d'], &['w', 's', 'd'], &['b', 'h', 'w', 'l', 's', 'd']];
        let family = families[random.usize(..families.len())];
        let fields = (0..random.u32(1..6)).map(|_| family[random.usize(..family.len())]).collect();
        Aggregate { name: format!(":t{number}"), fields }
    }

    pub fn definition(&self) -> String {
        let fields: Vec<_> = self.fields.iter().map(char::to_string).collect();
        format!("type {} = {{ {} }}\n", self.name, fields.join(", "))
    }

    /// Each field's offset, its type in memory, and the type of its value.
    fn layout(&self) -> impl Iterator<Item = (u32, char, char)> {
        self.fields.iter().scan(0u32, |end, &stored| {
            let offset = end.next_multiple_of(bytes(stored));
            *end = offset + bytes(stored);
            Some((offset, stored, if bytes(stored) < 4 { 'w' } else { stored }))
        })
    }
}

/// What a parameter or a result is.
#[derive(Clone)]
enum Kind {
    Scalar(char),
    SubWord(&'static str),
    Aggregate(Aggregate),
    Array,
    Environment,
}

impl Kind {
    fn spelling(&self) -> String {
        match self {
            Kind::Scalar(ty) => ty.to_string(),
            Kind::SubWord(name) => name.to_string(),
            Kind::Aggregate(aggregate) => aggregate.name.clone(),
            Kind::Array => "l".into(),
            Kind::Environment => "env".into(),
        }
    }
}

#[derive(Clone)]
pub struct Callee {
    name: String,
    params: Vec<Kind>,
    /// If it is variadic, the types that every caller passes.
    extras: Option<Vec<char>>,
    result: Option<Kind>,
    pub cost: u32,
}

impl Callee {
    pub fn header(&self) -> String {
        let params =
            self.params.iter().enumerate().map(|(at, kind)| format!("{} %p{at}", kind.spelling()));
        let params: Vec<_> = params.chain(self.extras.iter().map(|_| "...".into())).collect();
        let result = self.result.as_ref().map(Kind::spelling).unwrap_or_default();
        format!("{result} {}({})", self.name, params.join(", "))
    }
}

impl Generator {
    pub fn signature(&mut self, number: usize) -> Callee {
        let count = self.pick(&[0, 1, 2, 3, 5, 9, 20]);
        let mut params: Vec<_> = (0..count).map(|_| self.kind()).collect();
        let mut extras = None;
        match self.random.u32(..8) {
            0 => params.insert(0, Kind::Environment),
            1 => {
                extras =
                    Some((0..self.random.u32(..16)).map(|_| self.pick(&['w', 'l', 'd'])).collect())
            }
            _ => params.extend(self.random.bool().then_some(Kind::Array)),
        }
        let result = (self.random.u32(..6) > 0).then(|| self.kind());
        Callee { name: format!("$f{number}"), params, extras, result, cost: 0 }
    }

    fn kind(&mut self) -> Kind {
        match self.random.u32(..8) {
            0 => Kind::SubWord(self.pick(&["sb", "ub", "sh", "uh"])),
            1..3 => Kind::Aggregate(self.pick(&self.aggregates.clone())),
            _ => Kind::Scalar(self.any_type()),
        }
    }

    /// The scalars that a function is given.
    pub fn receive(&mut self, callee: &Callee) -> Vec<(char, String)> {
        let mut inputs = Vec::new();
        for (at, kind) in callee.params.iter().enumerate() {
            inputs.extend(self.unpack(kind, format!("%p{at}")));
        }
        if let Some(extras) = &callee.extras {
            let list = assign!(self, 'l', "alloc8 32");
            emit!(self, "vastart {list}");
            inputs.extend(extras.iter().map(|&ty| (ty, assign!(self, ty, "vaarg {list}"))));
        }
        inputs
    }

    pub fn give_result(&mut self, callee: &Callee) {
        let value = callee.result.as_ref().map(|kind| self.pack(kind));
        emit!(self, "ret {}", value.unwrap_or_default());
    }

    pub fn call_if_cheap(&mut self) {
        let cheap =
            self.callees.iter().filter(|callee| callee.cost < CALL_BUDGET / self.local.repeats);
        if let Some(callee) = self.random.choice(cheap.cloned().collect::<Vec<_>>()) {
            self.call(&callee);
        }
    }

    pub fn call(&mut self, callee: &Callee) {
        let argument =
            |this: &mut Self, kind: &Kind| format!("{} {}", kind.spelling(), this.pack(kind));
        let mut args: Vec<_> = callee.params.iter().map(|kind| argument(self, kind)).collect();
        if let Some(extras) = &callee.extras {
            args.push("...".into());
            args.extend(extras.iter().map(|&ty| argument(self, &Kind::Scalar(ty))));
        }
        let call = format!("call {}({})", self.callee_address(&callee.name), args.join(", "));
        self.local.cost += callee.cost * self.local.repeats;
        let Some(kind) = &callee.result else { return self.line(call) };
        let result = assign!(self, kind.spelling(), "{call}");
        for (ty, value) in self.unpack(kind, result) {
            let variable = self.variable(ty);
            self.write(&variable, &value);
        }
    }

    /// The name itself, or the address plus a zero that the compiler cannot know.
    fn callee_address(&mut self, name: &str) -> String {
        if self.random.u32(..4) > 0 {
            return name.into();
        }
        let terminator = assign!(self, 'l', "add $format, 8");
        let zero = assign!(self, 'l', "loadub {terminator}");
        assign!(self, 'l', "add {name}, {zero}")
    }

    /// A random operand of this kind.
    fn pack(&mut self, kind: &Kind) -> String {
        match kind {
            Kind::Scalar(ty) => self.expression(*ty, 1),
            Kind::SubWord(_) => self.expression('w', 1),
            Kind::Environment => self.expression('l', 1),
            Kind::Array => self.array(),
            Kind::Aggregate(aggregate) => {
                let base = assign!(self, 'l', "alloc8 {}", 8 * aggregate.fields.len());
                for (offset, stored, ty) in aggregate.layout() {
                    let (value, address) =
                        (self.expression(ty, 0), assign!(self, 'l', "add {base}, {offset}"));
                    emit!(self, "store{stored} {value}, {address}");
                }
                base
            }
        }
    }

    /// The scalars in an operand of this kind.
    fn unpack(&mut self, kind: &Kind, operand: String) -> Vec<(char, String)> {
        match kind {
            Kind::Scalar(ty) => vec![(*ty, operand)],
            Kind::SubWord(name) => vec![('w', assign!(self, 'w', "ext{name} {operand}"))],
            Kind::Environment => vec![('l', operand)],
            Kind::Array => {
                self.local.arrays.push(operand);
                Vec::new()
            }
            Kind::Aggregate(aggregate) => (aggregate.layout())
                .map(|(offset, stored, ty)| {
                    let address = assign!(self, 'l', "add {operand}, {offset}");
                    (ty, self.load_from(ty, stored, &address))
                })
                .collect(),
        }
    }
}

//! Where the symbols that a module lacks are looked for.

use std::sync::{Arc, LazyLock, Weak};

use libloading::os::unix::Library;
use rustc_hash::FxHashMap;

use super::image::Image;

#[derive(Default)]
pub(super) struct Scope {
    supplied: FxHashMap<Box<str>, usize>,
    /// The modules that have exported each name, the latest last.
    exporters: FxHashMap<Box<str>, Vec<Weak<Image>>>,
    /// How many exports have been added since those of freed modules were last cleared out.
    added: usize,
}

impl Scope {
    pub(super) fn define(&mut self, name: &str, address: usize) {
        self.supplied.insert(name.into(), address);
    }

    pub(super) fn add(&mut self, image: &Arc<Image>) {
        // Clearing out takes as long as the table is, so it waits for as many additions.
        if 2 * self.added > self.exporters.len() {
            self.exporters.retain(|_, images| images.iter().any(|image| image.strong_count() > 0));
            self.added = 0;
        }
        for name in image.exports.keys() {
            let images = self.exporters.entry(name.clone()).or_default();
            while images.pop_if(|image| image.strong_count() == 0).is_some() {}
            images.push(Arc::downgrade(image));
        }
        self.added += image.exports.len();
    }

    /// A symbol's address, and the module that must stay alive for it.
    pub(super) fn find(&self, name: &str) -> Option<(usize, Option<Arc<Image>>)> {
        let images = self.exporters.get(name).into_iter().flatten();
        match images.rev().find_map(Weak::upgrade) {
            Some(image) => Some((image.exports[name], Some(image))),
            None => Some((self.supplied.get(name).copied().or_else(|| in_process(name))?, None)),
        }
    }
}

/// A program that uses no floats may not have loaded the mathematical library.
#[expect(unsafe_code)]
fn in_process(name: &str) -> Option<usize> {
    static PROCESS: LazyLock<Library> = LazyLock::new(Library::this);
    // SAFETY: loading the C library's own mathematics runs nothing that needs care.
    static MATHEMATICS: LazyLock<Option<Library>> =
        LazyLock::new(|| unsafe { Library::new("libm.so.6") }.ok());
    // SAFETY: the symbol is taken only as an address, and neither library is ever closed.
    let find = |library: &Library| unsafe { library.get::<*const u8>(name.as_bytes()) }.ok();
    find(&PROCESS).or_else(|| find(MATHEMATICS.as_ref()?)).map(|symbol| symbol.into_raw() as usize)
}
